"""Choosing from the long tables on flash: places, events and time zones."""

from tocsin import data
from tocsin.compat import TYPE_CHECKING, const
from tocsin.panel import widgets

if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from tocsin.panel.session import Flow, Session

_CHUNK = const(384)
_ZONES_FIRST = (
    "America/New_York America/Chicago America/Denver America/Phoenix America/Los_Angeles "
    "America/Anchorage Pacific/Honolulu America/Puerto_Rico"
)


def _column(table: str, after: str = "", without: bytes = b"\n") -> "Generator[None, None, str]":
    """A table's first column as one string, which is far smaller than a list.

    With `after`, a state's code, only that state's counties. No row that holds `without` counts.
    """
    found, rest, state = b"", b"", after[:2].encode()
    with open(data.FOLDER + table, "rb") as file:
        if after and not data.find(file, after):
            return ""
        while chunk := file.read(_CHUNK):
            *rows, rest = (rest + chunk).split(b"\n")
            for row in rows:
                if not row.startswith(state):
                    return found.decode()
                if not row.startswith(b"#") and without not in row:
                    found += row[: row.find(b"|")] + b" "
            yield
    return found.decode()


def _pick(
    ui: "Session", title: str, keys: str, name: "Callable[[str], str]", current: str
) -> "Flow[str | None]":
    """One of `keys`, which are of equal length with a space after each."""
    size = keys.index(" ") + 1
    at = max(keys.find(current + " "), 0) // size

    def key(index: int) -> str:
        return keys[index * size : (index + 1) * size - 1]

    chosen = yield from widgets.choose(ui, title, lambda i: name(key(i)), at, len(keys) // size)
    return None if chosen is None else key(chosen)


def place(ui: "Session", current: str = "") -> "Flow[str | None]":
    """A PSSCCC code, by state and then by county. The list opens at the state of `current`."""
    say, language = ui.words("pick"), ui.box.settings.language
    places = yield from ui.load("station.places")

    def state_name(code: str) -> str:
        row = data.lookup("states.txt", code) or [code] * 3
        return (language == "es" and row[2]) or row[1]

    states = yield from ui.work(_column("states.txt", without=b"00000|"))
    state: str | None = (current or ui.box.settings.home)[1:3] + "000"
    while True:
        state = yield from _pick(ui, say["state"], states, state_name, state or "")
        if not state:
            return None
        counties = state + " " + (yield from ui.work(_column("places.txt", state)))
        county = yield from _pick(
            ui, say["county"], counties, lambda code: places.name("0" + code, language), current[1:]
        )
        if county:
            return "0" + county


def event(ui: "Session", current: str = "", barred: str = "") -> "Flow[str | None]":
    def name(code: str) -> str:
        row = data.lookup("events.txt", code) or [""] * 4
        return code + " " + row[3 if ui.box.settings.language == "es" else 2]

    events = yield from ui.work(_column("events.txt"))
    for code in barred.split():
        events = events.replace(code + " ", "")
    return (yield from _pick(ui, ui.words("pick")["event"], events, name, current))


def zone(ui: "Session", current: str = "") -> "Flow[str | None]":
    names = _ZONES_FIRST.split()
    others = yield from ui.work(_column("zones.txt", without=b"|="))
    names += [name for name in others.split() if name not in names]

    def label(index: int) -> str:
        era = (data.lookup("zones.txt", names[index]) or [""])[-1].split(",")
        return names[index].split("/")[-1].replace("_", " ") + "\n" + " ".join(era[1:3])

    at = names.index(current) if current in names and current != "UTC" else 0
    chosen = yield from widgets.choose(ui, ui.words("pick")["zone"], label, at, len(names))
    return None if chosen is None else names[chosen]


def area(ui: "Session") -> "Flow[list[str] | None]":
    """The counties of one of the operational areas in the station's plan, or in any plan."""
    plans = yield from ui.load("station.plans")
    own = ui.box.settings.values.get("own_plan", {})
    areas = own.get("area", [])
    for name in [] if areas else plans.names():
        yield
        areas = areas + plans.load(name).get("area", [])
    at = yield from widgets.choose(
        ui, ui.words("pick")["area"], lambda i: ", ".join(areas[i]["names"][:2]), 0, len(areas)
    )
    return None if at is None else list(areas[at]["counties"])
