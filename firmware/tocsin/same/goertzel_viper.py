"""The front end for MicroPython images without ulab. Its output equals `goertzel`'s exactly."""

from tocsin.compat import MICROPYTHON, TYPE_CHECKING

if TYPE_CHECKING:
    from array import array

if not MICROPYTHON:
    from tocsin.same.plain import micropython, ptr16


@micropython.viper
def _run(samples: ptr16, windows: ptr16, count: int) -> int:
    at = 0
    zero = 0x8000
    mask = 0xFFFF
    # The last three quarters of each component, newest first.
    a1 = a2 = a3 = b1 = b2 = b3 = i1 = i2 = i3 = q1 = q2 = q3 = 0
    out = -15
    even = ((samples[at] + zero) & mask) >> 5
    odd = ((samples[at + 1] + zero) & mask) >> 5
    while at < count:
        x2 = ((samples[at + 2] + zero) & mask) >> 5
        x3 = ((samples[at + 3] + zero) & mask) >> 5
        x0 = even - x2
        x1 = odd - x3
        at += 4
        even = ((samples[at] + zero) & mask) >> 5
        odd = ((samples[at + 1] + zero) & mask) >> 5
        x2 -= even
        x3 -= odd
        samples[at - 4] = x0
        samples[at - 3] = x1
        samples[at - 2] = x2
        samples[at - 1] = x3
        a0 = x0 - x2
        b0 = x3 - x1
        s1 = (x0 >> 2) - x0 - x1
        q0 = (s1 >> 2) - s1 + x2 - x0
        i0 = (q0 >> 1) + x3 + s1
        if out >= 0:
            i = i3 - i1 - q2 + q0
            q = q3 - q1 + i2 - i0
            a = a0 + a1 + a2 + a3
            b = b0 + b1 + b2 + b3
            windows[out] = i
            windows[out + 1] = q
            windows[out + 2] = a
            windows[out + 3] = b
            mark = (a if a > 0 else 0 - a) + (b if b > 0 else 0 - b)
            windows[out + 4] = mark - (i if i > 0 else 0 - i) - (q if q > 0 else 0 - q)
        a3, a2, a1 = a2, a1, a0
        b3, b2, b1 = b2, b1, b0
        i3, i2, i1 = i2, i1, i0
        q3, q2, q1 = q2, q1, q0
        out += 5
    return 0


class Kernel:
    """As `goertzel.Kernel`. It allocates nothing."""

    def __init__(self, samples: "array[int]", windows: "array[int]") -> None:
        self._samples = samples
        self._windows = windows

    def run(self) -> None:
        _run(self._samples, self._windows, len(self._samples) - 4)
