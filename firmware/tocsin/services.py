"""Everything beside the audio path: each service may fail without taking the rest with it."""

import sys

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.box import Box

# Name, module, and whether it needs a network. The module's `start(box)` returns the service, an
# object with `poll()`, or None if the settings leave it off.
_SERVICES = (
    ("log", "tocsin.station.log", False),
    ("wiring", "tocsin.links.wiring", False),
    ("duties", "tocsin.station.duties", False),
    ("panel", "tocsin.panel.panel", False),
    ("cap", "tocsin.cap.service", True),
    ("fleet", "tocsin.links.fleet", True),
    ("web", "tocsin.links.web", True),
)
_REST_SECONDS = const(2)  # before a service that failed runs again
_FORGET_SECONDS = const(60)  # without a new failure, after which its fault is cleared

# What a job yields when it has nothing to do before the next block.
IDLE = True


class Services:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._running: list[tuple[str, Any]] = []
        self._failed_at: dict[str, int] = {}
        self._jobs: list[Iterator[object]] = []
        self._idle_jobs: list[Iterator[object]] = []

    def get(self, name: str) -> "Any":
        """The service of this name, or None if it is not running."""
        for other, service in self._running:
            if other == name:
                return service
        return None

    def start(self) -> None:
        """Start whichever services are wanted and not yet running."""
        box = self._box
        for name, module, networked in _SERVICES:
            if self.get(name) or (networked and not box.board.network):
                continue
            try:
                __import__(module)
                service = sys.modules[module].start(box)
            except Exception as error:
                box.fault(name, "did not start: %r" % error)
                continue
            box.fault(name, None)
            if service:
                self._running.append((name, service))

    def failed(self, name: str, error: Exception) -> None:
        first = name not in self._failed_at
        self._failed_at[name] = self._box.clock.uptime
        if first:
            self._box.fault(name + " task", "crashed: %r" % error)

    def poll(self) -> None:
        now = self._box.clock.uptime
        for name, service in self._running:
            if now - self._failed_at.get(name, -_REST_SECONDS) >= _REST_SECONDS:
                try:
                    service.poll()
                except Exception as error:
                    self._box.failed(name, error)
        while self._idle_jobs:
            self._jobs.append(self._idle_jobs.pop(0))
        if self._failed_at:
            for name, when in list(self._failed_at.items()):
                if now - when > _FORGET_SECONDS:
                    del self._failed_at[name]
                    self._box.fault(name + " task", None)

    def spawn(self, job: "Iterator[object]") -> None:
        self._jobs.append(job)

    def run_slice(self) -> bool:
        """Run the next job up to its next `yield`. False if every job is idle."""
        if not self._jobs:
            return False
        job = self._jobs.pop(0)
        try:
            (self._idle_jobs if next(job) is IDLE else self._jobs).append(job)
        except StopIteration:
            pass
        except Exception as error:
            self._box.failed("background", error)
        return True
