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
    out: ptr32, samples: ptr16, start: int, gain: int, sine: ptr8, steps: ptr32, scratch: ptr16
) -> int:
    for row in range(0, 24, 6):
        mean = 0
        for i in range(128):
            mean += samples[start + i] ^ 0x8000
        mean >>= 7
        peak = 0
        power = 0  # at most 128 * 2047**2, under 2**29
        for i in range(128):
            value = (samples[start + i] ^ 0x8000) - mean
            if value > peak:
                peak = value
            elif 0 - value > peak:
                peak = 0 - value
            value = value * gain >> 8
            if value > 2047:
                value = 2047
            elif value < -2047:
                value = -2047
            scratch[i] = value + 2048
            power += value * value
        out[row] = peak
        out[row + 1] = power >> 6
        start += 128
        for tone in range(4):
            size = 3 if tone == 3 else 7  # the window is 2**size samples
            step = steps[tone]
            phase = 0
            power = 0
            i = 0
            while i < 128:
                end = i + (1 << size)
                real = 0
                imaginary = 0
                while i < end:
                    value = scratch[i] - 2048
                    high = phase >> 13 | 1  # the high byte of the table's entry
                    real += value * ((sine[high & 511] ^ 128) - 128)
                    imaginary += value * ((sine[high + 128 & 511] ^ 128) - 128)
                    phase += step
                    i += 1
                real >>= 6 + size
                imaginary >>= 6 + size
                power += real * real + imaginary * imaginary
            out[row + 2 + tone] = power >> 7 - size
    return 0
