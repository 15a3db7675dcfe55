"""The NumPy twin of `resample_viper`, for CPython."""

from array import array

import numpy as np


def unpack(out: "array[int]", at: int, count: int, data: bytes, width: int, channels: int) -> None:
    """Mix `count` frames of WAV data, `width` bytes a sample, down to 16-bit mono."""
    raw = np.frombuffer(data, np.uint8).reshape(count, channels, width).astype(np.int32)
    if width == 1:
        samples = raw[:, :, 0] - 128 << 8
    else:
        samples = ((raw[:, :, -1] << 8 | raw[:, :, -2]) ^ 0x8000) - 0x8000
    np.frombuffer(out, np.int16)[at : at + count] = samples.sum(axis=1) >> channels - 1


def resample(
    out: "array[int]",
    count: int,
    source: "array[int]",
    position: int,
    step: int,
    table: "array[int]",
    taps: int,
) -> None:
    """Filter `source` at `position`, then every `step`, both in 1/65536 of a sample.

    `table` has a row of `taps` coefficients, scaled by 2**14, for each 1/128 of a sample.
    """
    positions = position + step * np.arange(count)
    windows = np.frombuffer(source, np.int16)[(positions >> 16)[:, None] + np.arange(taps)]
    rows = np.frombuffer(table, np.int16).reshape(-1, taps)[positions >> 9 & 127]
    totals = (windows.astype(np.int64) * rows).sum(axis=1) >> 14
    np.frombuffer(out, np.int16)[:count] = np.clip(totals, -32767, 32767)
