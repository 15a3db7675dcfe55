"""The idle screen: call sign and mode, local time, a meter for each input, and what to press."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.panel import words
from tocsin.same.dates import civil
from tocsin.station.zones import local

if TYPE_CHECKING:
    from tocsin.panel.panel import Panel

SIGNAL = const(328)  # a peak of -40 dBFS: the least that counts as a signal
_METERS = ("___", "▂__", "▂▄_", "▂▄▆", "▂▄!")


class Idle:
    def __init__(self, panel: "Panel") -> None:
        self._panel = panel
        self.settings = settings = panel.box.settings
        self._words = words.Words("idle", settings.language)
        self._title = words.spread(settings.call_sign or "Tocsin", self._words[settings.mode])
        self._clock = ""  # this minute's row, with a gap for the seconds
        self._minute = 0
        self.redraw()

    def redraw(self) -> None:
        self._second = self._meters = -1

    def draw(self) -> None:
        """Only what has changed makes a new string."""
        panel = self._panel
        box = panel.box
        if self._second != box.clock.uptime:
            self._second = box.clock.uptime
            self._draw_text()
        if box.clock.blocks % 4 and self._meters >= 0:
            return
        meters = 0
        for index in range(box.board.audio_in.inputs):
            peak = box.receiver.level(index)
            bars = (peak >= SIGNAL) + (peak >= 1640) + (peak >= 6500) + (peak >= 31000)
            meters |= bars << 3 * index
        if meters != self._meters:
            self._meters, row = meters, ""
            for index in range(box.board.audio_in.inputs):
                row += "%d%s " % (index + 1, _METERS[meters >> 3 * index & 7])
            panel.show(2, row)

    def _draw_text(self) -> None:
        panel, say = self._panel, self._words
        box = panel.box
        minute, second = divmod(box.clock.now, 60)
        if minute != self._minute:
            self._minute = minute
            seconds, zone = local(box.clock.now, self.settings.zone)
            time = civil(seconds)
            date = "%s %d" % (say["months"].split()[time[1] - 1], time[2])
            self._clock = "%-6s %02d:%02d:%%02d %4s" % (date, time[3], time[4], zone)
        panel.show(0, self._title)
        panel.show(1, self._clock % second if box.clock.known else say["no_clock"])
        hint = "menu" if self._second & 2 else "listen"
        if hint == "listen":
            if not self.settings.call_sign:
                hint = "set_up"
            elif box.faults:
                hint = "fault"
            elif box.station.hold_off:
                hint = "hold_off"
        panel.hint(say[hint])
