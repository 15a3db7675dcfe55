"""The circuit, a function a schematic sheet."""
