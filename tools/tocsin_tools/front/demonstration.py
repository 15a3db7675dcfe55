"""A made-up station, and a practice alert for it to hear."""

from typing import Any

import numpy as np
import soxr

from tocsin.same.header import Header, compose
from tocsin.same.timing import RATE_HZ
from tocsin.station import schema
from tocsin_tools.commands.encode import OVERSAMPLE, message
from tocsin_tools.simulator.simulation import Simulation
from tocsin_tools.simulator.track import Audio

RATE = RATE_HZ * OVERSAMPLE
_VOICE_SECONDS = 5
_VOWELS = ((730, 1090), (270, 2290), (570, 840), (530, 1840), (300, 870))  # two formants, in Hz


def settings(action: str) -> dict[str, Any]:
    """A station in Orlando whose filter for practice alerts has this action."""
    rule: dict[str, Any] = {"name": "practice", "events": ["DMO"], "action": action}
    station = {
        "call_sign": "WXYZ/FM",
        "time_zone": "America/New_York",
        "counties": ["012095", "012117"],
        "plan": "florida-area-7",
        "filter": [rule],
        "tests": {"automatic": False},
    }
    return schema.check(station)


def _voice() -> Audio:
    """Sung vowels that stand in for speech."""
    random = np.random.default_rng(1)
    syllables: list[Any] = []
    while sum(map(len, syllables)) < _VOICE_SECONDS * RATE:
        count = int(random.uniform(0.15, 0.35) * RATE)
        pitch = np.linspace(random.uniform(110, 170), random.uniform(100, 150), count)
        harmonics = np.arange(2, 20)[:, None] * pitch
        formants = _VOWELS[random.integers(len(_VOWELS))]
        gains = sum(1 / (1 + ((harmonics - hz) / 150) ** 2) for hz in formants)
        sound = (gains * np.sin(2 * np.pi * np.cumsum(harmonics, axis=1) / RATE)).sum(axis=0)
        loudness = random.uniform(7000, 14000) * np.sqrt(np.hanning(count))
        syllables.append(sound / np.abs(sound).max() * loudness)
    return np.concatenate(syllables).astype(np.int16)


def play(simulation: Simulation, at: float) -> Header:
    """Have another station send a Practice/Demo Warning on input 1."""
    box = simulation.box
    places = box.settings.counties[:2] or ["000000"]
    header = compose("CIV", "DMO", places, 15, box.clock.now, "DEMO/LP1")
    audio = np.concatenate(list(message(header.text, iter([_voice()])))) * 0.6
    noisy = (audio + np.random.default_rng(2).normal(0, 120, len(audio))).astype(np.int16)
    simulation.feed(1, lambda rate: [soxr.resample(noisy, RATE, rate)], at)
    return header
