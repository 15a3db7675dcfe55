"""What the station does unasked: the weekly test, and its own alarms.

This part stays in memory and only watches. The parts that think are loaded once an hour, and when
something has happened.
"""

import sys

from tocsin.compat import TYPE_CHECKING, const, replace_file, unload
from tocsin.same.tones import amplitude
from tocsin.station import log

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.box import Box
    from tocsin.station.events import Event
    from tocsin.station.recording import Recording

_WATCHED = ("received", "duplicate", "refused", "sending", "sent", "changed")
_MOST_EVENTS = const(12)
_REVIEW_SECONDS = const(3600)
_RETRY_SECONDS = const(60)
_SETTLE_SECONDS = const(5)  # after a header, in which its text is made for the display and ports
_PATIENCE_SECONDS = const(20)  # with bursts that keep arriving


class Duties:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self.events: list[tuple[int, str, str, str, str]] = []  # yet to be considered
        self._reviewing = False
        self._settings: object = None
        self._second = 0
        self._threshold = self._patience = 0
        self._watched: list[int] = []
        self._sounded = [box.clock.uptime] * box.board.audio_in.inputs
        self._silent = 0  # a bit for each input in alarm
        self.save = self._save  # one object, by which `Flash` knows it again
        self.state: dict[str, Any] = {}  # kept across a restart; `duty_state` describes it
        self.wake = 0  # the uptime of the next review
        self.next_test: int | None = None  # when the weekly test will go out
        self.odd_header: tuple[str, int] | None = None  # the last that disagreed with the clock
        self.voices: dict[str, tuple[Recording, int]] = {}  # each with its input
        box.events.subscribe("duties", self._note)

    def _note(self, event: "Event") -> None:
        if event.kind in _WATCHED:
            self.events.append((event.time, event.kind, event.source, event.header, event.reason))
            if len(self.events) > _MOST_EVENTS:  # a flood; what was sent matters most
                self.events.remove(min(self.events, key=lambda e: e[1] == "sent"))
            self.wake = min(self.wake, self._second + (_SETTLE_SECONDS if event.header else 0))
        if event.kind == "sending" and event.header[9:12] == "RWT" and self.state:
            self.state["airing"] = event.time
            self._box.flash.later(self.save)

    def _configure(self) -> None:
        self._settings = settings = self._box.settings
        alarms = settings.section("alarms")
        self._threshold = amplitude(alarms.get("silence_db", -45))
        self._patience = 60 * alarms.get("silence_minutes", 10)
        self._watched = [
            table.get("number", place + 1) - 1
            for place, table in enumerate(settings.section("input") or [{}, {}])
            if self._patience and table.get("silence_alarm", True)
        ]

    def poll(self) -> None:
        box = self._box
        now = box.clock.uptime
        if box.settings is not self._settings:
            self._configure()
        if now == self._second:
            return
        self._second = now
        for index in range(len(self._sounded)):
            if index not in self._watched or box.receiver.level(index) >= self._threshold:
                self._sounded[index] = now
            silent = now - self._sounded[index] > self._patience
            if silent != self._silent >> index & 1:
                self._silent ^= 1 << index
                reason = "silent for %d min" % (self._patience // 60)
                box.fault("input %d" % (index + 1), reason if silent else None)
        # Thinking takes time and heap, of which a message has first call.
        if now < self.wake or self._reviewing or box.playout.has_air:
            return
        quiet = not (box.monitor.busy() or box.flash.pending)
        if (quiet or now > self.wake + _PATIENCE_SECONDS) and box.claim(self):
            self._reviewing = True
            box.spawn(self._review())

    def _review(self) -> "Iterator[None]":
        box = self._box
        self.wake = box.clock.uptime + _REVIEW_SECONDS
        try:
            # One part at a time, since the heap may not hold them all.
            for part in ("duty_state", "headers_heard", "schedule", "alarms"):
                name = "tocsin.station." + part
                __import__(name)
                review = sys.modules[name].review
                unload(name)
                yield
                yield from review(self, box)
                review = None
        except Exception:
            self.wake = box.clock.uptime + _RETRY_SECONDS
            raise
        finally:
            self._reviewing = False
            log.release()
            box.release(self)

    def _save(self) -> None:
        import json

        replace_file(self._box.board.root + "/duties.json", json.dumps(self.state).encode())


def start(box: "Box") -> Duties:
    return Duties(box)
