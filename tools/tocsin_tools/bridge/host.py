"""What the CAP client needs of a box, on a computer: clock, events, alarms and background jobs."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tocsin.cap.client import Client
from tocsin.cap.net import WAITING, Network
from tocsin.cap.trust import SERVERS, TrustStore
from tocsin.cap.voice import Player
from tocsin.station import events
from tocsin.station.clock import Clock
from tocsin.station.settings import Settings
from tocsin_tools.bridge import speech
from tocsin_tools.simulator.cap_feed import MemoryFeed, SimulatedNetwork
from tocsin_tools.simulator.mp3 import Mp3Decoder

_SLICES_PER_BLOCK = 200


class _ComputerClock:
    """Stands for the battery clock. Until it is started, time is only counted in blocks."""

    def __init__(self) -> None:
        self.offset: float | None = None

    def read(self) -> int | None:
        return None if self.offset is None else int(time.time() + self.offset)

    def write(self, seconds: int) -> None:
        if self.offset is not None:
            self.offset = seconds - time.time()


class Host:
    """Time passes by `tick`, a block at a time, as on a board."""

    def __init__(self, settings: Settings, store: Path, speak: bool = False) -> None:
        self.settings = settings
        self._computer = _ComputerClock()
        self.clock = Clock(self._computer)
        self.events = events.Events(self.clock, self.failed)
        self.faults: dict[str, str] = {}
        self.feed = MemoryFeed()
        self.client: Client | None = None
        self.network: Network = SimulatedNetwork(
            self.feed, lambda: settings.section("cap"), None, TrustStore(str(store), SERVERS)
        )
        self._store = store
        self._signers = TrustStore(str(store))
        self._speak = speak
        self._jobs: list[Iterator[object]] = []

    def keep_time(self, start: int) -> None:
        """Follow the computer's clock from `start` on, where there is no box to ask."""
        self._computer.offset = 0
        self.clock.set(start)

    def start_client(self, outlet: Any, oversample: int) -> None:
        """A new client offers again whatever is still on the feeds."""
        player = Player(Mp3Decoder(oversample), oversample, lambda block: True)
        self.client = Client(self, outlet, self.network, self._signers, player, lambda: True)
        if self._speak:
            self.client.speak = speech.speak

    def stop_client(self) -> None:
        self.client = None
        self._jobs.clear()
        self.faults = {part: why for part, why in self.faults.items() if part in ("box", "fleet")}

    def spawn(self, job: Iterator[object]) -> None:
        self._jobs.append(job)

    def fault(self, part: str, reason: str | None) -> None:
        if reason and reason != self.faults.get(part):
            self.faults[part] = reason
            self.events.emit(events.FAULT, reason, source=part)
        elif not reason and part in self.faults:
            self.events.emit(events.CLEARED, self.faults.pop(part), source=part)

    def failed(self, name: str, error: Exception) -> None:
        self.events.emit(events.FAULT, f"crashed: {error!r}", source=name + " task")

    def set_clock(self, seconds: int, by: str) -> None:
        self.clock.set(seconds)
        self.events.emit(events.CHANGED, "clock set", source="clock", by=by)

    def tick(self) -> None:
        if self.clock.tick() and self.clock.uptime % 10 == 0:
            self._reload_trust()
        if self.client:
            self.client.poll()
        for job in self._jobs[:]:
            try:
                for _ in range(_SLICES_PER_BLOCK):
                    if next(job) is WAITING:
                        break
            except StopIteration:
                self._jobs.remove(job)
            except Exception as error:
                self._jobs.remove(job)
                self.failed("background", error)

    def _reload_trust(self) -> None:
        """`tocsin trust` works while the bridge runs."""
        root = str(self._store)
        pairs = (self._signers, TrustStore(root)), (self.network.servers, TrustStore(root, SERVERS))
        for held, stored in pairs:
            if (held.pem(), held.fault) != (stored.pem(), stored.fault):
                held.certificates, held.fault = stored.certificates, stored.fault
