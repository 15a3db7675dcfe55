"""What the four monitor inputs carry in `tocsin bench chip`.

All four start with a header at once. The first is a tornado warning, which is relayed; the others
wait for the operator, so their voices are recorded too. While the warning's attention signal and
voice are on air, all four carry a header again, and four more recordings begin.
"""

import numpy as np
from numpy.typing import NDArray

from tocsin.same.dates import to_seconds
from tocsin_tools.emulator.chip import INPUT_RATE_HZ

Signal = NDArray[np.float64]

START = to_seconds(2026, 5, 3, 12, 1)
SETTINGS = {
    "call_sign": "WXYZ/FM",
    "time_zone": "America/New_York",
    "home": "012095",
    "counties": ["012095", "012117"],
    "plan": "florida-area-7",
    "mode": "automatic",
}
_EVENTS = (("TOR", "SVA"), ("SVR", "TOA"), ("FFW", "HWW"), ("FLW", "FFA"))
# The two headers of each input.
HEADERS = [
    [f"ZCZC-WXR-{event}-012095-012117+0030-1231200-KMLB/NWS-" for event in pair] for pair in _EVENTS
]
RELAYED = HEADERS[0][0].replace("KMLB/NWS", "WXYZ/FM ")
VOICE_SECONDS = 2.5
_SECOND_ROUND_SECONDS = 14.5
_BIT_SECONDS = 0.00192
_LEVEL, _NOISE = 8000, 80  # peak and rms, of 32,767


def _pause(seconds: float) -> Signal:
    return np.zeros(round(seconds * INPUT_RATE_HZ))


def bursts(text: str) -> Signal:
    """Three bursts, each followed by a second's pause, with a peak of 1."""
    data = np.frombuffer(b"\xab" * 16 + text.encode(), np.uint8)
    cycles = 3 + np.unpackbits(data, bitorder="little").astype(float)
    size = round(_BIT_SECONDS * INPUT_RATE_HZ)
    burst = np.sin(2 * np.pi * np.outer(cycles, np.arange(size) / size)).ravel()
    return np.tile(np.concatenate([burst, _pause(1)]), 3)


def voice(seconds: float) -> Signal:
    """A gliding buzz in syllables, which the box takes for speech."""
    t = np.arange(round(seconds * INPUT_RATE_HZ)) / INPUT_RATE_HZ
    phase = 2 * np.pi * (140 * t + 4 * np.sin(2 * np.pi * 1.3 * t))
    buzz: Signal = np.sum([np.sin(n * phase) / n for n in range(2, 18)], axis=0)
    return buzz * (0.55 - 0.45 * np.cos(2 * np.pi * 4 * t)) / float(np.abs(buzz).max())


def as_input(signal: Signal, seed: int = 0) -> NDArray[np.int16]:
    """A signal at a usual level, over a little noise."""
    noise = np.random.default_rng(seed).normal(0, _NOISE, len(signal))
    return np.round(_LEVEL * signal + noise).astype(np.int16)


def input_signal(index: int) -> NDArray[np.int16]:
    first, second = HEADERS[index]
    message = np.concatenate([_pause(0.3), bursts(first), voice(VOICE_SECONDS), _pause(1)])
    message = np.concatenate([message, bursts("NNNN")])
    gap = _pause(_SECOND_ROUND_SECONDS - len(message) / INPUT_RATE_HZ)
    parts = [message, gap, bursts(second), voice(VOICE_SECONDS), _pause(1), bursts("NNNN")]
    return as_input(np.concatenate(parts), seed=index)
