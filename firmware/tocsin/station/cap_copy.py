"""An alert that comes both by CAP and off the air is sent once, and the CAP copy goes first.

The built-in CAP client and the bridge link both use this, and `cap_handover`, which is apart
because the RP2040 loads it only when an alert comes.
"""

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from tocsin.box import Box
    from tocsin.same.header import Header
    from tocsin.station.alert import Alert

SOURCE = "cap"
_LONGEST_HOLD_SECONDS = const(50)  # whatever becomes of the poll
_MOST_REMEMBERED = const(8)


def alike(one: "Header", other: "Header") -> bool:
    """Whether these are copies of one alert. Converters round the valid period differently."""
    return (
        one.issue == other.issue
        and abs(one.minutes - other.minutes) <= 60
        and one.text.split("+")[0] == other.text.split("+")[0]
    )


class CapCopies:
    def __init__(self, box: "Box", ask: "Callable[[Alert], bool]") -> None:
        """`ask` starts a poll that ends in `release`. It returns False if there is no feed."""
        self.box = box
        self._ask = ask
        self.held: dict[int, bool] = {}  # by number, for each waiting alert that has been seen
        self._known: list[tuple[Header, bool]] = []  # taken from CAP (True), or aired otherwise
        box.station.gate = self._holds

    def _holds(self, alert: "Alert") -> bool:
        """§11.55(c)(2)."""
        number, box = alert.number, self.box
        if number not in self.held:
            self.held[number] = False
            if alert.source in (SOURCE, "local"):
                pass
            elif self.has(alert.header, True):
                box.station.drop(alert, "duplicate of a CAP alert")
            elif not alert.national and alert.header.event != "RWT":
                self.held[number] = self._ask(alert)
        return self.held[number] and box.clock.uptime < alert.received + _LONGEST_HOLD_SECONDS

    def release(self, number: int) -> None:
        self.held[number] = False

    def remember(self, header: "Header", from_cap: bool) -> None:
        if (header, from_cap) not in self._known:
            self._known = self._known[1 - _MOST_REMEMBERED :] + [(header, from_cap)]

    def has(self, header: "Header", from_cap: bool) -> bool:
        return any(cap == from_cap and alike(known, header) for known, cap in self._known)

    def poll(self) -> None:
        station = self.box.station
        if station.on_air and station.on_air.source != SOURCE:
            self.remember(station.on_air.header, False)
        if station.alerts:
            for alert in station.alerts[:]:  # the gate is not asked about those that wait
                self._holds(alert)
        elif self.held:
            self.held = {}
