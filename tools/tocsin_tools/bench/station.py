"""The station, and the alerts that it hears, in the heap and speed benchmarks."""

import numpy as np

from tocsin.same.dates import to_seconds
from tocsin.same.header import compose
from tocsin.same.timing import RATE_HZ
from tocsin_tools.commands.encode import OVERSAMPLE, message
from tocsin_tools.simulator.track import Audio

START = to_seconds(2026, 5, 3, 12, 1)
ALERT_RATE_HZ = RATE_HZ * OVERSAMPLE
SETTINGS = {
    "call_sign": "WXYZ/FM",
    "time_zone": "America/New_York",
    "counties": ["012095", "012117"],
    "plan": "florida-area-7",
}


def alert(issued: int, voice_seconds: float, event: str = "TOR") -> Audio:
    """A whole message at `ALERT_RATE_HZ`, with a warble for its voice."""
    time = np.arange(round(voice_seconds * ALERT_RATE_HZ)) / ALERT_RATE_HZ
    voice = 9000 * np.sin(2 * np.pi * 500 * time + 60 * np.sin(2 * np.pi * 3 * time))
    header = compose("WXR", event, ["012095", "012117"], 30, issued, "KMLB/NWS")
    return np.concatenate(list(message(header.text, iter([voice.astype(np.int16)]))))
