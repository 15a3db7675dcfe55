"""The front end in ulab, or in NumPy on a laptop: both tones over a sliding one-bit window.

A four-step Goertzel recurrence runs across all quarter bits of several inputs at once, and four
quarters are joined into a window by adding. Everything is int16, where overflow wraps silently,
so each step states its range. `goertzel_viper` gives the same output without ulab.

On the chip, collecting a result costs many times as much as computing it, and breaks up the heap.
So the work is done in place, on views that are made once. ulab cannot shift or take a size in
place, so viper, which every chip has, does those two steps for it.
"""

# ruff: noqa: F821 (MicroPython's compiler supplies `micropython` and `ptr16`)

from tocsin.compat import MICROPYTHON, TYPE_CHECKING

if TYPE_CHECKING:
    from array import array
    from typing import Any

if TYPE_CHECKING or not MICROPYTHON:
    import numpy as np

    def _shift(values: "Any", count: int, step: int, to: int, source: int, bits: int) -> None:
        """In rows of `step` values, set column `to` to column `source` shifted right."""
        np.right_shift(values[source:count:step], bits, out=values[to:count:step])

    def _lean(windows: "Any", count: int) -> None:
        """In rows of five, set the last column to mark's size less space's."""
        sizes = np.abs(windows)
        windows[4:count:5] = sizes[2::5] + sizes[3::5] - sizes[0::5] - sizes[1::5]

else:
    from ulab import numpy as np

    @micropython.viper
    def _shift(values: ptr16, count: int, step: int, to: int, source: int, bits: int) -> int:
        zero = 0x8000
        mask = 0xFFFF
        while count:
            count -= step
            values[count + to] = (((values[count + source] + zero) & mask) - zero) >> bits
        return 0

    @micropython.viper
    def _lean(windows: ptr16, count: int) -> int:
        zero = 0x8000
        mask = 0xFFFF
        while count:
            count -= 5
            x = ((windows[count] + zero) & mask) - zero
            lean = x if x < 0 else 0 - x
            x = ((windows[count + 1] + zero) & mask) - zero
            lean += x if x < 0 else 0 - x
            x = ((windows[count + 2] + zero) & mask) - zero
            lean -= x if x < 0 else 0 - x
            x = ((windows[count + 3] + zero) & mask) - zero
            windows[count + 4] = lean - (x if x < 0 else 0 - x)
        return 0


class Kernel:
    """Filters `samples` in place, and fills `windows` with five values for every four of them.

    The values are space's I and Q, mark's I and Q, and the lean: mark's size less space's.
    Window n spans samples 4n to 4n + 17, so the last four windows mean nothing.
    """

    def __init__(self, samples: "array[int]", windows: "array[int]") -> None:
        x = self._samples = np.frombuffer(samples, dtype=np.int16)
        self._apart = x[:-2], x[2:]
        self._steps = [x[n::4] for n in range(4)]
        self._windows = np.frombuffer(windows, dtype=np.int16)
        self._columns = [self._windows[n::5] for n in range(5)]
        # Each column, lined up with itself one window on and two windows on.
        self._joins = [(c[:-1], c[1:], c[:-2], c[2:]) for c in self._columns]

    def run(self) -> None:
        windows, count = self._windows, len(self._windows)
        _shift(self._samples, len(self._samples), 1, 0, 0, 5)  # within 1,024
        # Doubles the tones, and takes out DC, hum and most of a voice: within 2,047.
        earlier, later = self._apart
        earlier -= later
        x0, x1, x2, x3 = self._steps
        space_i, space_q, mark_i, mark_q, lean = self._columns
        windows -= windows

        # Mark turns once in a quarter bit. Its coefficient is 0, and its quarters simply add.
        mark_i += x0
        mark_i -= x2
        mark_q += x3
        mark_q -= x1
        for column in 2, 3:
            this, following, half, other_half = self._joins[column]
            half += other_half
            this += following  # within 16,376

        # Space's coefficient, 2 cos 67.5 degrees, is taken as 3/4.
        space_i += x0
        _shift(windows, count, 5, 0, 0, 2)
        space_i -= x0
        space_i -= x1  # -s1
        _shift(windows, count, 5, 1, 0, 2)
        space_q -= space_i
        space_q += x2
        space_q -= x0  # s2, within 4,500
        # The last step and the output together, with I = s3 - s2 / 4 and Q = s2. What these miss
        # of the exact s3 - s2 cos w and s2 sin w cancels when the quarters are joined.
        _shift(windows, count, 5, 4, 1, 1)
        lean += x3
        lean += space_i  # I, kept here while the quarters are joined
        _shift(windows, count, 5, 0, 4, 0)
        # Space turns three quarters in a quarter bit, so each quarter joins a right angle on.
        i, q = self._joins[0][0], self._joins[1][0]
        i -= self._joins[1][1]
        q += self._joins[4][1]
        for column in 0, 1:
            _, _, half, other_half = self._joins[column]
            half -= other_half  # within 21,000, and the two sizes add to under 28,000
        _lean(windows, count)
