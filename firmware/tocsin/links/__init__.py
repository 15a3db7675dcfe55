"""Connections to other equipment: serial ports, contacts, web console and fleet."""
