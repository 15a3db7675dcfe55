"""The few things that differ between MicroPython and CPython."""

import os
import sys

MICROPYTHON = sys.implementation.name == "micropython"

# MicroPython has no `typing`; type checkers take any flag of this name as true.
TYPE_CHECKING = False


def const(value: int) -> int:
    """Mark a constant. MicroPython's compiler folds the call away wherever the name came from."""
    return value


def unload(*names: str) -> None:
    """Give back the heap of rarely used modules. The next import loads them again.

    A module stays alive while anything holds one of its functions or instances. CPython and
    the ESP32 have memory to spare, and keep them: a second copy of a class breaks `except`.
    """
    if not MICROPYTHON or sys.platform == "esp32":
        return
    for name in names:
        if sys.modules.pop(name, None):
            package, _, leaf = name.rpartition(".")
            if hasattr(sys.modules.get(package), leaf):
                delattr(sys.modules[package], leaf)


def replace_file(path: str, content: bytes) -> None:
    """Write beside a file and rename, so that a power cut leaves the old contents or the new."""
    with open(path + ".new", "wb") as file:
        file.write(content)
    # Windows refuses to rename over a file, and MicroPython has no `replace`.
    getattr(os, "replace", os.rename)(path + ".new", path)
