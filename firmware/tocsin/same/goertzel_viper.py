"""The front end for MicroPython images without ulab. Its output equals `goertzel`'s exactly."""

from array import array

from tocsin.compat import MICROPYTHON

if not MICROPYTHON:
    from tocsin.same.plain import micropython, ptr16


@micropython.viper
def _swing(samples: ptr16, start: int, stop: int) -> int:
    low = 0xFFFF
    high = 0
    while start < stop:
        value = (samples[start] + 0x8000) & 0xFFFF
        if value < low:
            low = value
        if value > high:
            high = value
        start += 5
    return high - low


@micropython.viper
def _filter(samples: ptr16, filtered: ptr16, count: int) -> int:
    n = 0
    while n < count:
        later = ((samples[n + 2] + 0x8000) & 0xFFFF) >> 5
        filtered[n] = later - (((samples[n] + 0x8000) & 0xFFFF) >> 5)
        n += 1
    return 0


@micropython.viper
def _windows(
    x: ptr16, mark_i: ptr16, mark_q: ptr16, space_i: ptr16, space_q: ptr16, lean: ptr16, count: int
) -> int:
    # The last three quarters of each component, newest first.
    a1 = a2 = a3 = b1 = b2 = b3 = i1 = i2 = i3 = q1 = q2 = q3 = 0
    n = -3
    at = 0
    while n < count:
        x0 = ((x[at] + 0x8000) & 0xFFFF) - 0x8000
        x1 = ((x[at + 1] + 0x8000) & 0xFFFF) - 0x8000
        x2 = ((x[at + 2] + 0x8000) & 0xFFFF) - 0x8000
        x3 = ((x[at + 3] + 0x8000) & 0xFFFF) - 0x8000
        a0 = x0 - x2
        b0 = x3 - x1
        s1 = x0 - (x0 >> 2) + x1
        s2 = s1 - (s1 >> 2) + x2 - x0
        i0 = ((s2 - (s2 >> 2)) >> 1) + x3 - s1
        q0 = s2 - (s2 >> 4)
        if n >= 0:
            a = a0 + a1 + a2 + a3
            b = b0 + b1 + b2 + b3
            i = i3 - i1 - q2 + q0
            q = q3 - q1 + i2 - i0
            mark_i[n] = a
            mark_q[n] = b
            space_i[n] = i
            space_q[n] = q
            mark = (a if a > 0 else 0 - a) + (b if b > 0 else 0 - b)
            lean[n] = mark - (i if i > 0 else 0 - i) - (q if q > 0 else 0 - q)
        a3, a2, a1 = a2, a1, a0
        b3, b2, b1 = b2, b1, b0
        i3, i2, i1 = i2, i1, i0
        q3, q2, q1 = q2, q1, q0
        at += 4
        n += 1
    return 0


class Kernel:
    """Analyses `samples`, a buffer that the caller refills. It allocates nothing a block."""

    def __init__(self, samples: "array[int]") -> None:
        self._samples = samples
        filtered = len(samples) - 4
        sizes = [filtered] + [filtered // 4 - 3] * 5
        self._planes = tuple([array("h", bytearray(2 * size)) for size in sizes])

    def swing(self, start: int, stop: int) -> int:
        """As `goertzel.Kernel.swing`."""
        return _swing(self._samples, start, stop)

    def run(self) -> "tuple[array[int], ...]":
        """As `goertzel.Kernel.run`."""
        filtered, mark_i, mark_q, space_i, space_q, lean = self._planes
        _filter(self._samples, filtered, len(filtered))
        _windows(filtered, mark_i, mark_q, space_i, space_q, lean, len(lean))
        return self._planes
