"""The front end in ulab, or in NumPy on a laptop: both tones over a sliding one-bit window.

A four-step Goertzel recurrence runs across all quarter bits of all inputs at once, and four
quarters are joined into a window by adding. Everything is int16, where overflow wraps silently,
so each step states its range. `goertzel_viper` gives the same output without ulab.

On the chip, collecting a result costs five times as much as computing it. So the work is done in
place, on views that are made once. Only a shift or `abs` makes an array, and one at a time.
"""

from tocsin.compat import MICROPYTHON, TYPE_CHECKING

if TYPE_CHECKING:
    from array import array

if TYPE_CHECKING or not MICROPYTHON:
    import numpy as np
else:
    from ulab import numpy as np


class Kernel:
    """Filters `samples` in place, and fills `windows` with five values for every four of them.

    The values are space's I and Q, mark's I and Q, and the lean: mark's size less space's.
    Window n spans samples 4n to 4n + 17, so the last four windows mean nothing.
    """

    def __init__(self, samples: "array[int]", windows: "array[int]") -> None:
        x = np.frombuffer(samples, dtype=np.int16)
        self._apart = x[:-2], x[2:]
        self._steps = [x[n::4] for n in range(4)]
        self._windows = np.frombuffer(windows, dtype=np.int16)
        self._columns = [self._windows[n::5] for n in range(5)]
        # Each column, lined up with itself one window on and two windows on.
        self._joins = [(c[:-1], c[1:], c[:-2], c[2:]) for c in self._columns]

    def run(self) -> None:
        for x in self._steps:
            coarse = np.right_shift(x, 5)  # within 1,024
            x -= x
            x += coarse
        # Doubles the tones, and takes out DC, hum and most of a voice: within 2,047.
        earlier, later = self._apart
        earlier -= later
        x0, x1, x2, x3 = self._steps
        space_i, space_q, mark_i, mark_q, lean = self._columns
        self._windows -= self._windows

        # Mark turns once in a quarter bit. Its coefficient is 0, and its quarters simply add.
        mark_i += x0
        mark_i -= x2
        mark_q += x3
        mark_q -= x1
        for this, following, half, other_half in self._joins[2:4]:
            half += other_half
            this += following  # within 16,376

        # Space's coefficient, 2 cos 67.5 degrees, is taken as 3/4.
        space_i += np.right_shift(x0, 2)
        space_i -= x0
        space_i -= x1  # -s1
        space_q += np.right_shift(space_i, 2)
        space_q -= space_i
        space_q += x2
        space_q -= x0  # s2, within 4,500
        # The last step and the output together, with I = s3 - s2 / 4 and Q = s2. What these miss
        # of the exact s3 - s2 cos w and s2 sin w cancels when the quarters are joined.
        space_i += np.right_shift(space_q, 1)
        space_i += x3
        # Space turns three quarters in a quarter bit, so each quarter joins a right angle on.
        lean += space_i  # a spare copy
        i, q = self._joins[0][0], self._joins[1][0]
        i -= self._joins[1][1]
        q += self._joins[4][1]
        for _, _, half, other_half in self._joins[:2]:
            half -= other_half  # within 21,000, and the two sizes add to under 28,000

        lean -= lean
        lean += abs(mark_i)
        lean += abs(mark_q)
        lean -= abs(space_i)
        lean -= abs(space_q)
