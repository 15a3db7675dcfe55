"""Simulation in ngspice, with decks made from the SKiDL circuit."""
