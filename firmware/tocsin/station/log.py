"""Keeps every event until it is safe on flash (§11.35(a), §11.54(a)(3)).

Only this queue stays in memory. Writing and reading are loaded while they are in use.
"""

import struct

from tocsin.compat import TYPE_CHECKING, const, unload

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box
    from tocsin.station.events import Event
    from tocsin.station.log_writer import Writer

LOST = "lost"  # stands for records that there was no memory for
# Nothing is written while a message is on air, and a national one has no limit. Echoes of other
# records may fill one part of the queue, other records two, and what went on air all three.
_PART_BYTES = const(2500)
_ENTRY_BYTES = const(32)  # what the heap spends on an entry beside its contents
_LARGE_HEAP = const(8)  # times as much, on the boards that have a network
_LONGEST = const(1900)  # bytes, so that any record fits in a page
_BATCH = const(6)  # records in one write, which stalls the processor
_RARE = (
    "log_format log_writer log_reader log_export notes summary sheet sources weeks sun schedule "
    "alarms originate voices duty_state"
)


def release() -> None:
    """Give back the heap of the modules that read the log, keep the calendar and originate."""
    unload(*["tocsin.station." + name for name in _RARE.split()])


def entry(event: "Event") -> bytes:
    """An event as it waits to be written: its time, then its fields with 0x1F between them."""
    fields = (event.kind, event.source[:60], event.header[:260], event.reason[:300], event.by[:60])
    text = "\x1f".join([field.replace("\x1f", " ") for field in fields]) + "\x1f"
    heard = event.quality
    if heard:
        text += "%d,%d,%d,%d" % (heard.level_db, heard.snr_db, heard.twist_db, heard.rate_error_ppm)
    return struct.pack("<I", event.time) + text.encode("utf-8", "replace")[:_LONGEST]


class Log:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._usb: Any = getattr(box.board, "usb", None)
        self._part = _PART_BYTES * (_LARGE_HEAP if box.board.network else 1)
        self._held = 0
        self._lost = 0
        self._deferred = False
        self._writer_class: type[Writer] | None = None
        self._write = self._write_some  # one object, by which `Flash` knows it again
        self.waiting: list[bytes] = []  # oldest first
        self.used = 0  # bytes of flash
        self.request: bytes | None = None  # what has come over USB, while that is being served
        box.events.subscribe("log", self._note)

    def _note(self, event: "Event") -> None:
        if event.alert and not event.alert.log:
            return
        kind, item = event.kind, entry(event)
        parts = 1 if kind in ("eom", "duplicate", "refused") else 2
        if kind in ("sending", "sent", LOST) or (event.alert and event.alert.national):
            parts += 1
        if self._held > parts * self._part:
            self._lost += 1
            return
        self._held += len(item) + _ENTRY_BYTES
        self.waiting.append(item)
        self._box.flash.later(self._write)

    def poll(self) -> None:
        box = self._box
        if self._deferred and not box.playout.paused:
            self._deferred = False
            box.flash.later(self._write)
        data = self._usb.read() if self._usb else None
        if data:
            if self.request is None:
                from tocsin.links import usb

                box.spawn(usb.serve(box, self, self._usb))
            self.request = ((self.request or b"") + data)[-_LONGEST:]

    def _write_some(self) -> None:
        box = self._box
        # The relay has closed and the header waits for this: one write at most, and none at all
        # ahead of a national message or while the processor is busy.
        hurry, on_air = box.playout.paused, box.station.on_air
        barred = self._deferred or (on_air and on_air.national) or not box.board.spare()
        if not self.waiting or (hurry and barred):
            self._deferred, self._writer_class = hurry, None
            return
        writer_class, self._writer_class = self._writer_class, None
        if not writer_class:  # loading takes as long as writing, so audio gets a turn between
            from tocsin.station.log_writer import Writer

            self._writer_class = Writer
            unload("tocsin.station.log_writer", "tocsin.station.log_format")
            box.flash.later(self._write)
            return
        self._deferred = hurry
        writer = writer_class(box.board.root, box.board.log_bytes, box.clock.now)
        for _ in range(writer.append(self.waiting[:_BATCH])):
            self._held -= len(self.waiting.pop(0)) + _ENTRY_BYTES
        box.fault("log", writer.tidy(box.faults.get("log")))
        self.used = writer.used
        if self._lost and self._held < self._part:
            count, self._lost = self._lost, 0
            box.events.emit(LOST, "%d records did not fit in memory while writes waited" % count)
        if self.waiting and not hurry:
            box.flash.later(self._write)


def start(box: "Box") -> Log:
    return Log(box)
