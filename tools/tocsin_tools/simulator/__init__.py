"""Peripherals for running the firmware on a computer."""
