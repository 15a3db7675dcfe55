"""Measurements on a simulated voltage."""

from collections.abc import Sequence

import numpy as np

from hardware.spice.bench import Array

_BAND_HZ = 200, 4000  # §11.32(a)(8)


def fit(wave: Array, step: float, tones: Sequence[float]) -> tuple[list[float], Array]:
    """The rms level of each tone, and what is left without the tones and the mean."""
    time = np.arange(len(wave)) * step
    columns = [f(2 * np.pi * hz * time) for hz in tones for f in (np.sin, np.cos)]
    basis = np.column_stack([*columns, np.ones(len(wave))])
    weights = np.linalg.solve(basis.T @ basis, basis.T @ wave)
    levels = np.hypot(weights[0:-1:2], weights[1:-1:2]) / np.sqrt(2)
    return levels.tolist(), wave - basis @ weights


def distortion(wave: Array, step: float, tones: Sequence[float]) -> float:
    """Everything but the tones, noise included, as a percentage of the weakest tone."""
    levels, rest = fit(wave, step, tones)
    return 100 * float(np.std(rest)) / min(levels)


def frequency(wave: Array, step: float, near: float) -> float:
    """A lone tone's frequency, from the times at which it rises through zero."""
    width = round(0.25 / near / step)
    smooth = np.convolve(wave - np.mean(wave), np.ones(width), "valid")
    before = np.flatnonzero((smooth[:-1] < 0) & (smooth[1:] >= 0))
    times = (before + smooth[before] / (smooth[before] - smooth[before + 1])) * step
    return float(1 / np.polyfit(np.arange(len(times)), times, 1)[0])


def outside_band(wave: Array, step: float) -> float:
    """The mean square of all components outside 200 to 4000 Hz together, except for DC."""
    power = 2 * np.abs(np.fft.rfft(wave - np.mean(wave)) / len(wave)) ** 2
    hz = np.fft.rfftfreq(len(wave), step)
    return float(power[(hz < _BAND_HZ[0]) | (hz > _BAND_HZ[1])].sum())


def dbm(volts_rms: float) -> float:
    """Into 600 ohms."""
    return float(10 * np.log10(volts_rms**2 / 600 / 1e-3))
