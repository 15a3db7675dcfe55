# mypy: allow-untyped-decorators
"""Sample-rate conversion in viper. `resample_numpy` describes it and gives the same results."""

import micropython

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any as ptr8
    from typing import Any as ptr16


@micropython.viper
def unpack(out: ptr16, at: int, count: int, data: ptr8, width: int, channels: int) -> int:
    top = width - 1
    for i in range(at, at + count):
        total = 0
        for _ in range(channels):
            if width == 1:
                total += data[top] - 128 << 8
            else:
                total += ((data[top] << 8 | data[top - 1]) ^ 0x8000) - 0x8000
            top += width
        out[i] = total >> channels - 1
    return 0


@micropython.viper
def resample(
    out: ptr16, count: int, source: ptr16, position: int, step: int, table: ptr16, taps: int
) -> int:
    for i in range(count):
        first = position >> 16
        row = (position >> 9 & 127) * taps
        total = 0  # a row's magnitudes sum to under 2**16, so this stays within 32 bits
        for tap in range(taps):
            sample = (source[first + tap] ^ 0x8000) - 0x8000
            total += sample * ((table[row + tap] ^ 0x8000) - 0x8000)
        total >>= 14
        if total > 32767:
            total = 32767
        elif total < -32767:
            total = -32767
        out[i] = total
        position += step
    return 0
