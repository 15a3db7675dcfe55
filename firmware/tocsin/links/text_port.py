"""A serial port that speaks one of the text formats. `formats` is loaded for each message."""

from tocsin.compat import TYPE_CHECKING, const, unload
from tocsin.services import IDLE

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.box import Box
    from tocsin.peripherals import SerialPort
    from tocsin.station.events import Event

_KINDS = {
    "character-generator": ("sending",),
    "news-feed": ("sending", "received"),
    "decoder-status": ("sending", "received", "duplicate"),
}
_CLAIM_BLOCKS = const(48)
_MOST_WAITING = const(12)


class TextPort:
    def __init__(
        self, box: "Box", port: "SerialPort", number: int, table: "dict[str, Any]"
    ) -> None:
        self._box = box
        self._port = port
        self._name = "serial %d" % number
        self._table = table
        self._kinds = _KINDS[table["format"]]
        self._waiting: list[Event] = []
        self._composing = False
        self._outgoing: memoryview | None = None

    def note(self, event: "Event") -> None:
        if event.kind in self._kinds and event.alert:
            if len(self._kinds) == 1:  # a crawl shows what is on air now
                self._waiting.clear()
            self._waiting.append(event)
            if len(self._waiting) > _MOST_WAITING:
                self._waiting.remove(min(self._waiting, key=lambda e: e.kind == "sending"))
                self._box.fault(self._name, "too slow for the alerts that came: some were left out")

    def poll(self) -> None:
        self._port.read()  # nothing is expected, but the buffer must not fill
        if self._outgoing:
            self._outgoing = self._outgoing[self._port.write(self._outgoing) :] or None
        elif self._waiting and not self._composing:
            self._composing = True
            self._box.spawn(self._compose(self._waiting.pop(0)))
            if not self._waiting:
                self._box.fault(self._name, None)

    def _compose(self, event: "Event") -> "Iterator[object]":
        """A message is made whole before its first byte goes, since it may have no pause in it."""
        try:
            for _ in range(_CLAIM_BLOCKS):  # so as not to be in memory beside the panel's text
                if self._box.claim(self):
                    break
                yield IDLE
            from tocsin.links.formats import message

            yield None
            self._outgoing = memoryview(
                (yield from message(event, self._table, self._box.settings))
            )
        finally:
            self._composing = False
            self._box.release(self)
            unload("tocsin.links.formats")

    def close(self) -> None:
        """A frame that was begun is cut off: the next starts with its own opening."""
