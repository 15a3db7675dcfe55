"""A station on the simulated board, seen as its engineer would see it."""

import subprocess

import numpy as np
import soxr

from host_tests.support import signals
from host_tests.support.shared import program
from tocsin.box import Box
from tocsin.same.dates import to_seconds
from tocsin.station import schema, settings_store
from tocsin_tools.simulator.simulation import Simulation

START = to_seconds(2026, 5, 3, 12, 1)  # day 123
ORLANDO = {
    "call_sign": "WXYZ/FM",
    "time_zone": "America/New_York",
    "home": "012095",
    "counties": ["012095", "012117"],
    "plan": "florida-area-7",
}


def header(event="TOR", place="012095", period="0100", issued="1231200", sender="KMLB/NWS"):
    originator = "PEP" if event in ("EAN", "NPT") else "WXR"
    return f"ZCZC-{originator}-{event}-{place}+{period}-{issued}-{sender}-"


def ours(text):
    """The header as this station sends it."""
    return text[: text.rindex("-", 0, -1)] + "-WXYZ/FM -"


def pcm(audio):
    return np.clip(np.rint(audio * 32767), -32767, 32767).astype(np.int16)


def multimon(audio):
    """Every burst that multimon-ng reads in audio at `signals.RATE`."""
    command = [program("multimon-ng"), "-q", "-v", "1", "-a", "EAS", "-t", "raw", "-"]
    run = subprocess.run(command, input=pcm(audio).tobytes(), capture_output=True, check=True)
    lines = (run.stdout + run.stderr).decode("latin-1").splitlines()
    parts = [line[len("EAS (part): ") :] for line in lines if line.startswith("EAS (part): ")]
    return parts, lines.count("EAS: NNNN")


class Rig(Simulation):
    """`Rig(tmp_path, mode="manual")`. A second Rig on the same folder is a restart."""

    def __init__(self, folder, start=START, model="rp2040_rack", inputs=4, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        if settings or not (folder / settings_store.NAME).exists():
            settings_store.save(str(folder), schema.check({**ORLANDO, **settings}))
        super().__init__(folder, start, model, inputs)
        self.events, self.pin_changes, self.air_blocks = [], [], []
        self.box.events.subscribe("rig", self._note)
        self.board.pins.on_change.append(lambda *c: self.pin_changes.append((self.seconds, *c)))
        self.on_block.append(self.air_blocks.append)

    def restart(self):
        """Boot again on the same board."""
        self.box = Box(self.board)
        self.box.events.subscribe("rig", self._note)
        return self

    def _note(self, event):
        event.seconds = self.seconds
        self.events.append(event)

    def hear(self, audio, number=1, at=None):
        """Put `signals` audio on an input, now or at a given second."""
        at = self.seconds if at is None else at
        self.feed(number, lambda rate: [pcm(soxr.resample(audio, signals.RATE, rate))], at)

    def run(self, seconds):
        self.run_until(self.seconds + seconds)
        return self

    def logged(self, *kinds):
        return [event for event in self.events if event.kind in kinds]

    @property
    def sent(self):
        """The headers that began to go out."""
        return [event.header for event in self.logged("sending")]

    def closed(self, pin="program_relay"):
        """[(from, to), ...] in seconds; `to` is None while it is still closed."""
        times = [seconds for seconds, name, _ in self.pin_changes if name == pin] + [None]
        return list(zip(times[::2], times[1::2], strict=False))

    @property
    def lcd(self):
        return "\n".join(self.board.lcd.rows)

    def air(self):
        """What the transmitter got, at `signals.RATE`."""
        return soxr.resample(np.concatenate(self.air_blocks) / 32767, self.rate_hz, signals.RATE)
