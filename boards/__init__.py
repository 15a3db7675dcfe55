"""One module for each board: its pins, and the drivers that it wires together."""
