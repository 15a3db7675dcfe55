# mypy: allow-untyped-decorators
"""Loops over samples in viper. `pcm_numpy` describes each routine and gives the same results.

Viper reads 16-bit words unsigned, so `(x ^ 0x8000) - 0x8000` restores the sign. It refuses
`-> None`, so a routine with no result returns 0.
"""

import micropython

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any as ptr8
    from typing import Any as ptr16
    from typing import Any as ptr32


@micropython.viper
def clear(out: ptr16, at: int, count: int) -> int:
    for i in range(at, at + count):
        out[i] = 0
    return 0


@micropython.viper
def scale(out: ptr16, at: int, count: int, source: ptr16, start: int, gain: int) -> int:
    for i in range(count):
        value = ((source[start + i] ^ 0x8000) - 0x8000) * gain >> 8
        if value > 32767:
            value = 32767
        elif value < -32767:
            value = -32767
        out[at + i] = value
    return 0


@micropython.viper
def add_sine(
    out: ptr16, at: int, count: int, sine: ptr16, phase: int, step: int, level: int
) -> int:
    for i in range(at, at + count):
        low = sine[phase >> 14] ^ 0x8000
        slope = (sine[(phase >> 14) + 1] ^ 0x8000) - low
        tone = low - 0x8000 + (slope * (phase & 0x3FFF) >> 14)
        out[i] = out[i] + (tone * level >> 15)
        phase = phase + step & 0x3FFFFF
    return phase


@micropython.viper
def key(
    out: ptr16,
    at: int,
    count: int,
    data: ptr8,
    bits: int,
    done: int,
    pulses: ptr16,
    shift: int,
    level: int,
) -> int:
    within = (1 << shift) - 1
    for i in range(at, at + count):
        total = 0
        for back in range(3):
            bit = (done >> shift) - back
            if bit >= 0 and bit < bits:
                row = 3 * (data[bit >> 3] >> (bit & 7) & 1) + back
                total += (pulses[(row << shift) + (done & within)] ^ 0x8000) - 0x8000
        total = total * level >> 14
        if total > 32767:
            total = 32767
        elif total < -32767:
            total = -32767
        out[i] = total
        done += 1
    return 0


@micropython.viper
def survey(
    samples: ptr16, start: int, gain: int, out: ptr32, sine: ptr8, steps: ptr32, scratch: ptr16
) -> int:
    for row in range(0, 24, 6):
        peak = 0
        limit = 0  # the peak so far or the clipping level, whichever is less
        total = 0
        power = 0  # at most 128 * 4000**2, under 2**31
        end = start + 128
        while start < end:
            value = ((samples[start] ^ 0x8000) - 0x8000) * gain >> 8
            if value > limit or 0 - value > limit:
                size = value if value > 0 else 0 - value
                if size > peak:
                    peak = size
                limit = peak if peak < 4000 else 4000
                if size > 4000:
                    value = 4000 if value > 0 else -4000
            total += value
            power += value * value
            start += 1
        mean = total >> 7
        out[row] = peak
        out[row + 1] = power - mean * total - mean * (total - (mean << 7)) >> 6

        # The mixers are even and odd about their middle, so samples pair up.
        start -= 128
        power = 0
        for i in range(0, 32, 2):
            even0 = samples[start] ^ 0x8000
            odd0 = even0 - (samples[start + 7] ^ 0x8000)
            even1 = samples[start + 1] ^ 0x8000
            odd1 = even1 - (samples[start + 6] ^ 0x8000)
            even2 = samples[start + 2] ^ 0x8000
            odd2 = even2 - (samples[start + 5] ^ 0x8000)
            even3 = samples[start + 3] ^ 0x8000
            odd3 = even3 - (samples[start + 4] ^ 0x8000)
            even0 += even0 - odd0
            even1 += even1 - odd1
            even2 += even2 - odd2
            even3 += even3 - odd3
            scratch[i] = ((5 * (even3 - even0) + 2 * (even2 - even1) >> 4) * gain >> 8) + 0x8000
            scratch[i + 1] = ((2 * (odd0 + odd3) + 5 * (odd1 + odd2) >> 4) * gain >> 8) + 0x8000
            real = (even0 - even2 + 4 * (even3 - even1) >> 4) * gain >> 8
            imaginary = (3 * (odd0 - odd2) + odd1 - 2 * odd3 >> 4) * gain >> 8
            power += (real * real >> 4) + (imaginary * imaginary >> 4)
            start += 8
        out[row + 5] = 0 if peak > 4000 else power

        for tone in range(3):
            phase = 0
            real = 0
            imaginary = 0
            for i in range(0, 32, 2):
                high = phase >> 10 | 1  # the high byte of the table's entry
                cos = (sine[high + 128 & 511] ^ 128) - 128
                sin = (sine[high & 511] ^ 128) - 128
                real += (scratch[i] - 0x8000) * cos + (scratch[i + 1] - 0x8000) * sin
                imaginary += (scratch[i + 1] - 0x8000) * cos - (scratch[i] - 0x8000) * sin
                phase += steps[tone]
            real = 3 * real >> 13
            imaginary = 3 * imaginary >> 13
            out[row + 2 + tone] = 0 if peak > 4000 else real * real + imaginary * imaginary
    return 0
