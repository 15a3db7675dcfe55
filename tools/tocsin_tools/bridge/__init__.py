"""`tocsin bridge`: the firmware's CAP client on a computer, for a box that has no network."""
