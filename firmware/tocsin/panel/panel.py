"""The front panel: the lamps, and which screen has the LCD and the keys.

Only this file, `keys`, `idle` and `words` stay in memory. The alert screen and the menus are
loaded while they are shown.
"""

import sys

from tocsin.compat import TYPE_CHECKING, const, unload
from tocsin.panel.idle import SIGNAL, Idle
from tocsin.panel.keys import ENTER, LISTEN, Keys

if TYPE_CHECKING:
    from tocsin.box import Box
    from tocsin.panel.alerts import AlertScreen
    from tocsin.panel.lock import State
    from tocsin.panel.session import Session
    from tocsin.station.events import Event

LOCAL = "panel"  # who the log says pressed a key here, and that person's role
LAMPS = (
    "lamp_input_1",
    "lamp_input_2",
    "lamp_input_3",
    "lamp_input_4",
    "lamp_valid",
    "lamp_selected",
    "lamp_fault",
)
_ALERT_MODULES = ("tocsin.panel.layout", "tocsin.same.codes", "tocsin.panel.alerts")
_VALID = const(4)
_SELECTED = const(5)
_FAULT = const(6)
_SIGNAL_SECONDS = const(3)  # a pause between words does not put an input's lamp out
_HEADER_SECONDS = const(60)
_SETTLE_BLOCKS = const(10)
_PATIENCE_BLOCKS = const(24)
_SPACING_BLOCKS = const(6)  # between two imports, on a processor that stays busy


class Panel:
    def __init__(self, box: "Box") -> None:
        self.box = box
        self.keys = Keys(box)
        self.rows = ["", "", "", ""]
        self.lamps = 0  # a bit for each of LAMPS
        self.screen = 0  # changes whenever a held key would come to mean something else
        self.notice = ""  # a row for someone standing at the box, never shown remotely
        self.heard: dict[str, Event] = {}  # each input's latest header, for its signal quality
        self.alerts: AlertScreen | None = None
        self.menu: Session | None = None
        self.lock: State | None = None
        self._idle = Idle(self)
        self._news: list[Event] = []
        self._deaf_until = self._put_off = 0
        self._lit_until = [0] * _FAULT
        box.events.subscribe("panel", self._note)

    def _note(self, event: "Event") -> None:
        alert, box = event.alert, self.box
        if event.quality:
            self.heard[event.source] = event
        if not alert:
            return
        if event.kind in ("received", "duplicate"):  # §11.33(a)(5)(i), (ii)
            self._lit_until[_VALID] = until = box.clock.uptime + _HEADER_SECONDS
            if alert.selected:
                self._lit_until[_SELECTED] = until
        if alert.show:
            self._news = self._news[-31:] + [event]
        if event.kind == "sending" or (alert.overrides and alert.state == "queued"):
            box.speaker.stop()  # at once: a second reader would use up a streaming voice

    def show(self, row: int, text: str) -> None:
        if text != self.rows[row]:
            self.rows[row] = text
            self.box.board.lcd.show(row, text)

    def hint(self, text: str) -> None:
        """Fill the bottom row, which any notice has for six seconds in ten."""
        self.show(3, self.notice if self.notice and self.box.clock.uptime % 10 < 6 else text)

    def changed(self) -> None:
        """Something else is in front now, so a key that is already down must not act on it."""
        self.screen += 1
        self.keys.key = 0
        self._idle.redraw()
        if self.alerts:
            self.alerts.redraw()

    def displaced(self) -> None:
        """An alert has pushed another screen aside. A key in the next 0.6 s was meant for that."""
        self._deaf_until = self.box.clock.blocks + _SETTLE_BLOCKS

    def poll(self) -> None:
        self._light()
        self.handle(self.keys.poll(), LOCAL, LOCAL)

    def _light(self) -> None:
        box, until = self.box, self._lit_until
        now = box.clock.uptime
        for index in range(box.board.audio_in.inputs):
            if box.receiver.level(index) >= SIGNAL:  # §11.33(a)(5)(iii)
                until[index] = now + _SIGNAL_SECONDS
        lamps = bool(box.faults) << _FAULT
        for index in range(_FAULT):
            lamps |= (now < until[index]) << index
        if self.alerts and self.alerts.pending:
            lamps |= 1 << _VALID | 1 << _SELECTED
        if lamps != self.lamps:
            self.lamps = lamps
            for index, name in enumerate(LAMPS):
                box.board.pins.set(name, bool(lamps >> index & 1))

    def handle(self, key: int, by: str, role: str) -> None:
        """Bring the LCD up to date, and give a key, or 0, to the screen in front."""
        screen, station = self.screen, self.box.station
        if not self.alerts and (self._news or station.alerts or station.on_air):
            if self.menu:
                self.menu.make_room(self._news)
            self._put_off += 1
            if self._put_off < _PATIENCE_BLOCKS and not self.box.board.spare():
                return  # headers may still be arriving on other inputs
            for name in _ALERT_MODULES:  # one a poll
                if name not in sys.modules:
                    __import__(name)
                    self._put_off = min(self._put_off, _PATIENCE_BLOCKS - _SPACING_BLOCKS)
                    return
            from tocsin.panel.alerts import AlertScreen

            self.alerts, self._put_off = AlertScreen(self), 0
            return
        if self.alerts and not self.alerts.update(self._news):
            self.alerts = None
            self.release()
        if screen != self.screen or self.box.clock.blocks < self._deaf_until:
            key = self.keys.key = 0  # it was meant for what has just gone
        if self.alerts and not (self.menu and self.menu.in_front):
            self.alerts.poll(key, by, role)
        elif self.menu:
            self.menu.poll(key, by)
        elif key in (ENTER, LISTEN):
            self.open_menu(key, by, role)
        else:
            if self._idle.settings is not self.box.settings:
                self._idle = Idle(self)
            self._idle.draw()

    def open_menu(self, key: int, by: str, role: str) -> None:
        from tocsin.panel.session import Session

        self.menu = Session(self, key, by, role)
        self.changed()

    def release(self) -> None:
        """A screen has gone: give back the heap of whichever are not in use."""
        self.changed()
        if not self.alerts:
            unload(*_ALERT_MODULES[bool(self.menu) :])
        if not self.menu:
            unload("tocsin.panel.session")


def start(box: "Box") -> Panel:
    return Panel(box)
