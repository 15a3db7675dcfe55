"""The front end in ulab, or in NumPy on a laptop: both tones over a sliding one-bit window.

A four-step Goertzel recurrence runs across all quarter bits of all inputs at once, and four
quarters are joined into a window by adding. Everything is int16, where overflow wraps silently,
so each step states its range. `goertzel_viper` gives the same output without ulab.
"""

from tocsin.compat import MICROPYTHON, TYPE_CHECKING

if TYPE_CHECKING:
    from array import array
    from typing import Any

if TYPE_CHECKING or not MICROPYTHON:
    import numpy as np
else:
    from ulab import numpy as np


def _three_quarters(values: "Any") -> "Any":
    """The space tone's recurrence coefficient, 2 cos 67.5 degrees = 0.765, taken as 3/4."""
    return values - np.right_shift(values, 2)


class Kernel:
    """Analyses `samples`, a buffer that the caller refills."""

    def __init__(self, samples: "array[int]") -> None:
        self._samples = np.frombuffer(samples, dtype=np.int16)

    def swing(self, start: int, stop: int) -> int:
        """The peak-to-peak range of every fifth sample, a step that neither tone divides."""
        some = self._samples[start:stop:5]
        if MICROPYTHON:
            return int(np.max(some)) - int(np.min(some))
        return int(some.max()) - int(some.min())  # np.max() takes twice as long to get here

    def run(self) -> "tuple[Any, ...]":
        """Filtered samples, then for each window: mark I and Q, space I and Q, and the lean.

        Window n spans filtered samples 4n to 4n + 15. The lean is mark's size less space's.
        """
        coarse = np.right_shift(self._samples, 5)  # within 1,024
        # Doubles the tones, and takes out DC, hum and most of a voice: within 2,047.
        filtered = coarse[2:-2] - coarse[:-4]
        x0, x1, x2, x3 = filtered[0::4], filtered[1::4], filtered[2::4], filtered[3::4]

        # Mark turns once in a quarter bit. Its coefficient is 0, and its quarters simply add.
        mark_i = x0 - x2
        mark_i = mark_i[:-2] + mark_i[2:]
        mark_i = mark_i[:-1] + mark_i[1:]  # within 16,376
        mark_q = x3 - x1
        mark_q = mark_q[:-2] + mark_q[2:]
        mark_q = mark_q[:-1] + mark_q[1:]

        s1 = _three_quarters(x0)
        s1 += x1
        s2 = _three_quarters(s1)
        s2 += x2
        s2 -= x0  # within 4,500
        # The last step and the output stage together: I = s3 - s2 cos w, Q = s2 sin w.
        i = np.right_shift(_three_quarters(s2), 1)
        i += x3
        i -= s1
        s2 -= np.right_shift(s2, 4)
        # Space turns three quarters in a quarter bit, so each quarter joins a right angle on.
        i, q = i[:-2] - i[2:], s2[:-2] - s2[2:]
        space_i, space_q = i[:-1] - q[1:], q[:-1] + i[1:]  # sizes add to under 30,500

        lean = abs(mark_i)
        lean += abs(mark_q)
        lean -= abs(space_i)
        lean -= abs(space_q)
        planes = filtered, mark_i, mark_q, space_i, space_q, lean
        # Indexing a NumPy array would give int16 scalars, which are slow and overflow.
        return planes if MICROPYTHON else tuple([plane.data for plane in planes])
