"""A contact input, by which automation or a remote button holds off, sends, aborts or tests.

A contact may be a machine or a chafed wire, so it has less authority than the panel: it cannot
confirm a recovered header or touch a national alert.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.station import log
from tocsin.station.alert import QUEUED

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.box import Box

HELD = "held"
_STEADY_BLOCKS = const(2)  # so a closure of 150 ms always counts, and a spike never
_LONGEST_HOLD = const(895)  # §11.51(n), less the time to start


class Contact:
    def __init__(self, box: "Box", number: int, table: "dict[str, Any]", holders: set[str]) -> None:
        """`holders`, which all contacts share, names those that are holding off."""
        self._box = box
        self._holders = holders
        self._name = "contact %d" % number
        self._bit = 1 << number - 1
        self._action = table["action"]
        self._inverted = table.get("inverted", False)
        # One that is active from the start has to be released before it can do more than hold.
        self._active = self._action != "hold-off"
        self._changing = 0
        self._reported = 0  # the number of the last alert logged as held

    def poll(self) -> None:
        active = bool(self._box.board.pins.contacts() & self._bit) != self._inverted
        self._changing = self._changing + 1 if active != self._active else 0
        if self._changing >= _STEADY_BLOCKS:
            self._active, self._changing = active, 0
            if self._action == "hold-off":
                self._hold(active)
            elif active:
                self._act()
        if self._active and self._action == "hold-off":
            self._limit_hold()

    def _hold(self, holding: bool) -> None:
        (self._holders.add if holding else self._holders.discard)(self._name)
        self._box.station.hold_off = bool(self._holders)

    def _limit_hold(self) -> None:
        box = self._box
        for alert in box.station.alerts:
            if alert.state == QUEUED and not (alert.national or alert.by):
                now = box.clock.uptime
                alert.latest = min(alert.latest, now + _LONGEST_HOLD)
                if alert.number > self._reported and alert.latest > now:
                    self._reported = alert.number
                    reason = "held off, for %d s at most" % (alert.latest - now)
                    box.events.emit(HELD, reason, by=self._name, alert=alert)

    def _act(self) -> None:
        station = self._box.station
        if self._action == "rwt":
            self._box.spawn(self._weekly_test())
            return
        abort = self._action == "abort"
        for alert in [station.on_air] if abort and station.on_air else station.alerts:
            if alert and abort and not alert.national:
                station.abort(alert, self._name)
                return
            if alert and not (abort or alert.recovered or (alert.by and alert.state == QUEUED)):
                station.send(alert, self._name)
                return

    def _weekly_test(self) -> "Iterator[None]":
        from tocsin.station import originate

        yield
        try:
            originate.weekly_test(self._box, self._name)
        except originate.Refused:
            pass  # the log has the reason
        finally:
            log.release()

    def close(self) -> None:
        self._hold(False)
