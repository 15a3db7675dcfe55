"""The simulated box in a terminal: what `tocsin panel` and `tocsin demo` share."""
