"""What the console remembers of the box: the latest alerts and events, and a day of levels."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.web.stream import Refusal
from tocsin.station import text

if TYPE_CHECKING:
    from tocsin.box import Box
    from tocsin.cap.net import Task
    from tocsin.same.header import Header
    from tocsin.station.alert import Alert
    from tocsin.station.events import Event
    from tocsin.station.settings import Settings

LEVEL_SECONDS = const(300)
_MOST_LEVELS = const(288)
_MOST_ALERTS = const(24)
_MOST_TAPPED = const(32)  # blocks that a listener may fall behind


def words(header: "Header", now: int, settings: "Settings") -> "Task[str]":
    """`text.describe`, in slices."""
    pieces = []
    for piece in text.pieces(header, now, settings):
        pieces.append(piece)
        yield None
    return "".join(pieces)


class Watch:
    def __init__(self, box: "Box", run: str) -> None:
        """`run` differs at each start of the box."""
        self._run = run
        self.events = 0  # how many there have been, so that a page knows when to read the log
        self.alerts: "list[Alert]" = []  # the latest that waited or aired, oldest first
        self.levels: list[tuple[int, list[int]]] = []  # when a period began, and each input's peak
        self._taps: list[tuple[int, list[bytes]]] = []  # an input, and blocks for its listener
        self._box = box
        self._period = self._second = -1
        self._texts: "dict[str, tuple[Settings, str]]" = {}
        box.events.subscribe("console", self._note)

    def _note(self, event: "Event") -> None:
        self.events += 1
        if event.alert and event.alert.number and event.alert not in self.alerts:
            self.alerts = self.alerts[1 - _MOST_ALERTS :] + [event.alert]

    def name(self, alert: "Alert") -> str:
        """Alerts are numbered afresh at each start, and an old page must not send a new alert."""
        return "%s-%d" % (self._run, alert.number)

    def find(self, name: str) -> "Alert":
        station = self._box.station
        for alert in [station.on_air] + station.alerts + self.alerts:
            if alert and self.name(alert) == name:
                return alert
        raise Refusal(404, "there is no such alert")

    def tap(self, index: int, blocks: list[bytes]) -> None:
        """Add each block of an input to `blocks`, for as long as someone takes them out."""
        if not any(other is blocks for _, other in self._taps):
            self._taps.append((index, blocks))

    def poll(self) -> None:
        box = self._box
        if self._taps:
            self._taps = [tap for tap in self._taps if len(tap[1]) < _MOST_TAPPED]
            for index, blocks in self._taps:
                blocks.append(bytes(box.monitor.blocks[index]))
        if box.clock.uptime == self._second:
            return
        self._second = box.clock.uptime
        if self._second // LEVEL_SECONDS != self._period:
            self._period = self._second // LEVEL_SECONDS
            fresh = (box.clock.now, [0] * box.board.audio_in.inputs)
            self.levels = self.levels[1 - _MOST_LEVELS :] + [fresh]
        peaks = self.levels[-1][1]
        for index in range(len(peaks)):
            peaks[index] = max(peaks[index], box.receiver.level(index))

    def words(self, alert: "Alert") -> "Task[str]":
        """An alert's text. Pages ask several times a second, and writing it reads flash."""
        box, key = self._box, alert.header.text
        if alert.text:
            return alert.text
        known = self._texts.get(key)
        if not known or known[0] is not box.settings:
            known = box.settings, (yield from words(alert.header, box.clock.now, box.settings))
            if len(self._texts) >= 2 * _MOST_ALERTS:
                self._texts.clear()
            self._texts[key] = known
        return known[1]
