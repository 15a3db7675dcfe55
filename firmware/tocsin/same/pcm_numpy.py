"""The NumPy twin of `pcm_viper`, for CPython. The routines are described here."""

from array import array
from functools import cache

import numpy as np
from numpy.typing import NDArray


def _view(samples: "array[int]", start: int, count: int) -> NDArray[np.int16]:
    return np.frombuffer(samples, np.int16, count, 2 * start)


def clear(out: "array[int]", at: int, count: int) -> None:
    """Silence `count` samples."""
    _view(out, at, count)[:] = 0


def scale(
    out: "array[int]", at: int, count: int, source: "array[int]", start: int, gain: int
) -> None:
    """Copy samples times `gain` / 256, clipped. `gain` is under 2**16."""
    scaled = _view(source, start, count).astype(np.int32) * gain >> 8
    _view(out, at, count)[:] = np.minimum(np.maximum(scaled, -32767), 32767)


def add_sine(
    out: "array[int]", at: int, count: int, sine: "array[int]", phase: int, step: int, level: int
) -> int:
    """Add a tone whose peak is `level`, and return the phase that follows it."""
    table = np.frombuffer(sine, np.int16).astype(np.int64)
    phases = phase + step * np.arange(count) & 0x3FFFFF
    low, high = table[phases >> 14], table[(phases >> 14) + 1]
    tone = low + ((high - low) * (phases & 0x3FFF) >> 14)
    _view(out, at, count)[:] += (tone * level >> 15).astype(np.int16)
    return phase + step * count & 0x3FFFFF


def key(
    out: "array[int]",
    at: int,
    count: int,
    data: bytes,
    bits: int,
    done: int,
    pulses: "array[int]",
    shift: int,
    level: int,
) -> None:
    """Write the samples of the `bits` bits of `data` from sample `done` on, low bit first.

    A bit is 2**`shift` samples. `pulses` holds a space and then a mark, each three bits long with
    the bit itself in the middle, and peaking near 2**14. So the whole is two bits longer.
    """
    position = done + np.arange(count)
    back = np.arange(3)[:, None]
    bit = (position >> shift) - back
    sent = (bit >= 0) & (bit < bits)
    value = np.frombuffer(data, np.uint8)[bit * sent >> 3] >> (bit & 7) & 1
    index = (3 * value + back << shift) + (position & (1 << shift) - 1)
    total = (np.frombuffer(pulses, np.int16)[index] * sent).sum(axis=0) * level >> 14
    _view(out, at, count)[:] = np.minimum(np.maximum(total, -32767), 32767)


# Whole-number cosine and sine over eight samples at an eighth of the rate (1,042 Hz), and at
# 1,823 Hz, midway between mark and space. Each sums to zero, which removes DC.
_MIXERS = np.array(
    [
        [-5, -2, 2, 5, 5, 2, -2, -5],
        [2, 5, 5, 2, -2, -5, -5, -2],
        [1, -4, -1, 4, 4, -1, -4, 1],
        [3, 1, -3, -2, 2, 3, -1, -3],
    ]
)


@cache
def _references(sine: bytes, steps: bytes) -> NDArray[np.int64]:
    index = np.outer(np.arange(16), np.frombuffer(steps, np.int32)) >> 11
    table = np.frombuffer(sine, np.int16).astype(np.int64) >> 8
    return np.stack([table[index + 64 & 255], table[index & 255]])


def survey(
    samples: "array[int]",
    start: int,
    gain: int,
    out: "array[int]",
    sine: "array[int]",
    steps: "array[int]",
    scratch: "array[int]",
) -> None:
    """Measure the four 128-sample frames of a block, times `gain` / 256, six numbers each.

    They are the peak; the power; the power at each of three tones near 1 kHz, 65 Hz wide; and
    0.84 of the power around mark and space, 1,040 Hz wide. A power is the squared peak of the sine
    that would have it, without DC. A frame that peaks past 4,000 is clipped, and has no tones.
    """
    raw = _view(samples, start, 512).astype(np.int64).reshape(4, 128)
    frames = raw * gain >> 8
    peak = np.abs(frames).max(axis=1)
    frames = np.minimum(np.maximum(frames, -4000), 4000)
    frames -= frames.sum(axis=1, keepdims=True) >> 7
    mixed = (raw.reshape(4, 16, 8) @ _MIXERS.T >> 4) * gain >> 8
    cos, sin = _references(bytes(sine), bytes(steps))
    real = 3 * (mixed[..., 0] @ cos + mixed[..., 1] @ sin) >> 13
    imaginary = 3 * (mixed[..., 1] @ cos - mixed[..., 0] @ sin) >> 13
    result = np.frombuffer(out, np.int32).reshape(4, 6)
    result[:, 0] = peak
    result[:, 1] = (frames * frames).sum(axis=1) >> 6
    result[:, 2:5] = real * real + imaginary * imaginary
    result[:, 5] = (mixed[..., 2:] ** 2 >> 4).sum(axis=(1, 2))
    result[peak > 4000, 2:] = 0
