"""Loops over samples, in viper on MicroPython and in NumPy elsewhere, with identical results."""

import math
from array import array

from tocsin.compat import MICROPYTHON, TYPE_CHECKING

if MICROPYTHON and not TYPE_CHECKING:
    from tocsin.same import pcm_viper as native
else:
    from tocsin.same import pcm_numpy as native

__all__ = ["SINE", "native", "phase_step", "zeros"]

# One cycle at full scale, and its first entry again for interpolation.
SINE = array("h", (round(32767 * math.sin(math.pi * i / 128)) for i in range(257)))


def zeros(count: int) -> "array[int]":
    """A buffer of `count` silent samples."""
    return array("h", bytes(2 * count))


def phase_step(hz: float, oversample: int = 1) -> int:
    """How far a tone advances each sample, where a cycle is 2**22: good to 0.002 Hz."""
    return round(hz * (4194304 * 3 / 25000) / oversample)
