"""Draws the simulated box in a terminal: its LCD, lamps and relays, and the end of its log."""

import textwrap
from collections import deque

from rich import box as borders
from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from tocsin.same.dates import civil
from tocsin.station.events import Event
from tocsin.station.zones import local
from tocsin_tools.simulator.simulation import Simulation
from tocsin_tools.terminal import printable

WIDTH = 78
_LCD_STYLE = "#0b1d05 on #9fd356"
_LAMPS = (
    (("valid", "green"), ("selected", "yellow"), ("fault", "red")),
    (("sending", "red"), ("attention", "red")),
)
_KIND_STYLES = {"sending": "bold red", "sent": "green", "received": "yellow", "fault": "red"}


def local_time(simulation: Simulation, seconds: int) -> str:
    hour, minute, second = civil(local(seconds, simulation.box.settings.zone)[0])[3:6]
    return f"{hour:02}:{minute:02}:{second:02}"


def _cause(event: Event) -> str:
    fields = (event.source, event.reason, event.by and "by " + event.by)
    return printable(", ".join(filter(None, fields)))


def details(event: Event) -> str:
    return "  ".join(filter(None, (printable(event.header), _cause(event))))


class Face:
    """Make it before the first step, so that it has the log from the start."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._log: deque[Event] = deque(maxlen=100)
        simulation.box.events.subscribe("terminal", self._note)

    def _note(self, event: Event) -> None:
        if not event.alert or event.alert.log:
            self._log.append(event)

    def _lamp(self, on: object, label: str, colour: str) -> Text:
        # The shape tells on from off where there is no colour.
        return Text(("● " if on else "○ ") + label, f"bold bright_{colour}" if on else "dim")

    def _lamps(self) -> RenderableType:
        pins = self._simulation.board.pins
        on, gap = pins.values.get, Text("  ")

        def numbered(title: str, states: list[object], colour: str) -> Text:
            lamps = [self._lamp(state, str(n), colour) for n, state in enumerate(states, 1)]
            return Text(f"{title:9}") + gap.join(lamps)

        rows = [
            gap.join(self._lamp(on(f"lamp_{name}"), f"{name.upper():9}", hue) for name, hue in row)
            for row in _LAMPS
        ]
        rows.append(numbered("Signal", [on(f"lamp_input_{n}") for n in (1, 2, 3, 4)], "green"))
        rows.append(numbered("Contacts", [pins.contacts_closed >> n & 1 for n in range(4)], "cyan"))
        rows.append(numbered("Relays", [on(f"relay_{n}") for n in (1, 2, 3)], "cyan"))
        if on("program_relay"):
            rows.append(Text("Air      ") + Text(" TOCSIN HAS THE AIR ", "bold white on red"))
        else:
            rows.append(Text("Air      ") + Text("the programme", "green"))
        return Group(*rows)

    def _log_rows(self, count: int, width: int) -> Text:
        """The last `count` rows. A long record takes several."""
        rows: list[Text] = []
        room = max(width - 23, 10)
        for event in list(self._log)[-count:]:
            start = Text(local_time(self._simulation, event.time) + " ", "dim")
            start = Text() + start + Text(f"{event.kind[:9]:9} ", _KIND_STYLES.get(event.kind, ""))
            lines = textwrap.wrap(printable(event.header), room) + textwrap.wrap(
                _cause(event), room
            )
            for line in lines or [""]:
                rows.append(start + Text(line))
                start = Text(" " * 19)
        return Text("\n").join((rows[-count:] + [Text()] * count)[:count])

    def render(self, footer: Text, width: int, height: int) -> RenderableType:
        width = min(width, WIDTH)
        rows = (f" {printable(row)} " for row in self._simulation.board.lcd.rows)
        lcd = Panel(Text("\n".join(rows), _LCD_STYLE), borders.HEAVY, padding=0, width=24)
        front = Table.grid(padding=(0, 4))
        front.add_row(lcd, self._lamps())
        log = self._log_rows(max(height - 11 - len(footer.split("\n")), 2), width)
        return Group(
            Panel(
                front, title="Tocsin, simulated", title_align="left", width=width, padding=(0, 2)
            ),
            Panel(log, title="Log", title_align="left", width=width, border_style="dim"),
            footer,
        )
