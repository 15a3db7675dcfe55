"""Measurements on audio at `signals.RATE`."""

import numpy as np
from scipy import signal

from host_tests.support.signals import RATE

VOICE_BAND = signal.butter(8, (250, 3200), "band", fs=RATE, output="sos")


def _dither(count):
    return np.random.default_rng(0).random(count) * 1e-9


def locate(air, sound):
    """The sample of `air` at which `sound` fits best."""
    return int(np.argmax(signal.correlate(air, sound, "valid")))


def worst_match(air, voice, piece=0.1):
    """The correlation of the least well carried tenth of a second of `voice`, in one stretch."""
    # Dither keeps the filter's state from decaying into denormal numbers, which are slow.
    air, voice = (signal.sosfilt(VOICE_BAND, audio + _dither(len(audio))) for audio in (air, voice))
    start, size = locate(air, voice), round(piece * RATE)
    # Resampling leaves a delay of a fraction of a sample: allow for it with the signal's slope.
    slope = np.gradient(air)
    worst = 1.0
    for at in [*range(0, len(voice) - size, size), len(voice) - size]:
        sent, span = voice[at : at + size], slice(start + at, start + at + size)
        if sent.std() > voice.std() / 10:
            shifted = (air[span] + delay * slope[span] for delay in (-0.5, -0.25, 0, 0.25, 0.5))
            fit = max(sent @ aired / (np.linalg.norm(aired) + 1e-12) for aired in shifted)
            worst = min(worst, fit / np.linalg.norm(sent))
    return worst


def tone_seconds(air, *frequencies):
    """For how long these tones together are most of what sounds, to 50 ms."""
    size = RATE // 20
    frames = air[: len(air) // size * size].reshape(-1, size)
    power = (frames**2).mean(axis=1)
    time = np.arange(size) / RATE
    shares = [2 * np.abs(frames @ np.exp(2j * np.pi * f * time) / size) ** 2 for f in frequencies]
    found = (sum(shares) > 0.8 * power) & (np.min(shares, axis=0) > 0.2 * power) & (power > 1e-5)
    return found.sum() / 20


def sounding(air, gap=0.2):
    """[(from, to), ...] in seconds, for each stretch of sound."""
    loud = np.flatnonzero(np.abs(air) > 0.02)
    breaks = np.flatnonzero(np.diff(loud) > gap * RATE)
    starts, ends = np.r_[loud[0], loud[breaks + 1]], np.r_[loud[breaks], loud[-1]]
    return list(zip(starts / RATE, ends / RATE, strict=True))
