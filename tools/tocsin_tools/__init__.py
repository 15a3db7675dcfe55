"""The `tocsin` command: simulator, installer, file input and benchmarks."""
