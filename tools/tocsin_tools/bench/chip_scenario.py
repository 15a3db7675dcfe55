"""What the four monitor inputs carry in `tocsin bench chip`.

All four start with a header at once, each its own, followed by a voice and an end of message. The
first is a tornado warning, which is relayed. While its attention signal and voice are on air, all
four carry another whole message. The other seven are for distant counties, so they are decoded and
logged; in the harder case they are for ours, so they wait for the operator and are recorded too.
"""

import numpy as np
from numpy.typing import NDArray

from tocsin.same.dates import to_seconds
from tocsin_tools.emulator.chip import INPUT_RATE_HZ

Signal = NDArray[np.float64]

START = to_seconds(2026, 5, 3, 12, 1)
SETTINGS: dict[str, object] = {
    "call_sign": "WXYZ/FM",
    "time_zone": "America/New_York",
    "home": "012095",
    "counties": ["012095", "012117"],
    "plan": "florida-area-7",
    "mode": "automatic",
}
WIRING: dict[str, object] = {
    "serial": [{"port": 1, "format": "character-generator"}],
    "relay": [{"number": 1, "when": "waiting"}],
}
_OTHER_EVENTS = ("SVR", "FFW", "FLW", "SVA", "TOA", "HWW", "FFA")
WARNING = "ZCZC-WXR-TOR-012095-012117+0030-1231200-KMLB/NWS-"
RELAYED = WARNING.replace("KMLB/NWS", "WXYZ/FM ")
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


def headers(record_all: bool) -> list[str]:
    """The first header of each input, then the second of each."""
    others = WARNING if record_all else WARNING.replace("012095-012117", "012033-012113")
    return [WARNING, *(others.replace("TOR", event) for event in _OTHER_EVENTS)]


def input_signal(first: str, second: str, seed: int) -> NDArray[np.int16]:
    message = np.concatenate([_pause(0.3), bursts(first), voice(VOICE_SECONDS), _pause(1)])
    message = np.concatenate([message, bursts("NNNN")])
    gap = _pause(_SECOND_ROUND_SECONDS - len(message) / INPUT_RATE_HZ)
    parts = [message, gap, bursts(second), voice(VOICE_SECONDS), _pause(1), bursts("NNNN")]
    return as_input(np.concatenate(parts), seed)
