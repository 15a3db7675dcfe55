"""A programmable relay, which tells the station's automation or tally lights what the box does."""

from tocsin.compat import TYPE_CHECKING
from tocsin.same.timing import BLOCK_US
from tocsin.station.playout import ATTENTION

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box
    from tocsin.station.alert import Alert


class Relay:
    def __init__(self, box: "Box", number: int, table: "dict[str, Any]") -> None:
        self._box = box
        self._pin = "relay_%d" % number
        self._when = table["when"]
        self._events = table.get("events")
        self._inverted = table.get("inverted", False)
        self._pulse_blocks = (1000 * table.get("pulse_ms", 1000) + BLOCK_US - 1) // BLOCK_US
        self._pulse_left = 0
        self._sending = False
        self.closed = False

    def _matches(self, alert: "Alert") -> bool:
        return not self._events or alert.header.event in self._events

    def _follow_air(self) -> None:
        """Sending lasts from a message's start until the programme is back, or the next starts."""
        box = self._box
        alert = box.station.on_air
        if alert:
            sending = self._matches(alert)
        elif box.playout.busy:  # the end of message that a restart left owing
            sending = not self._events
        else:
            sending = self._sending and box.playout.has_air
        if sending != self._sending:
            self._sending = sending
            if self._when == ("start" if sending else "end"):
                self._pulse_left = self._pulse_blocks

    def _active(self) -> bool:
        box, when = self._box, self._when
        if when == "alarm":
            return bool(box.faults)
        if when == "waiting":
            for alert in box.station.alerts:  # noqa: SIM110 (a generator would allocate)
                if self._matches(alert):
                    return True
            return False
        self._follow_air()
        if when == "sending":
            return self._sending
        if when == "attention":
            return self._sending and box.playout.phase == ATTENTION
        self._pulse_left = max(self._pulse_left - 1, -1)
        return self._pulse_left >= 0

    def poll(self) -> None:
        closed = self._active() != self._inverted
        if closed != self.closed:
            self.closed = closed
            self._box.board.pins.set(self._pin, closed)

    def close(self) -> None:
        self._box.board.pins.set(self._pin, False)
