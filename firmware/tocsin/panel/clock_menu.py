"""Setting the clock, in the station's local time."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.panel import keys, widgets
from tocsin.same.dates import civil, to_seconds
from tocsin.station.zones import local

if TYPE_CHECKING:
    from tocsin.panel.session import Flow, Session

_FIRST_YEAR = const(2026)
_LIMITS = ((2000, 2099), (1, 12), (1, 31), (0, 23), (0, 59))
_MARKS = ("^^^^", "     ^^", "        ^^", "           ^^", "              ^^")
_DAY = const(86400)


def _to_utc(parts: list[int], zone: "str | list[str]", now: int) -> int | None:
    """None if there is no such local time. Of the two in November, the nearer to `now`."""
    wall = to_seconds(*parts)
    if list(civil(wall)[:5]) != parts:
        return None
    found = [wall - (local(near, zone)[0] - near) for near in (wall - _DAY, wall + _DAY)]
    found = [utc for utc in found if local(utc, zone)[0] == wall]
    return min(found, key=lambda utc: abs(utc - now)) if found else None


def run(ui: "Session") -> "Flow[None]":
    box, say = ui.box, ui.words("clock")
    zone = box.settings.zone
    seconds, abbreviation = local(box.clock.now, zone)
    parts = list(civil(seconds)[:5]) if box.clock.known else [_FIRST_YEAR, 1, 1, 12, 0]
    at, since = 0, box.clock.uptime
    while at >= 0:
        last = at == len(parts) - 1
        hints = (say["set" if last else "next"], ui.say["back"])
        rows = ("%04d-%02d-%02d %02d:%02d" % tuple(parts), _MARKS[at])
        widgets.draw(ui, say["title"] % abbreviation, rows, hints, since)
        key = yield
        if key in (keys.UP, keys.DOWN):
            low, high = _LIMITS[at]
            parts[at] = (parts[at] - low + (1 if key == keys.UP else -1)) % (high - low + 1) + low
            abbreviation = local(_to_utc(parts, zone, box.clock.now) or box.clock.now, zone)[1]
        elif key == keys.LEFT:
            at -= 1
        elif key in (keys.RIGHT, keys.ENTER) and not last:
            at, since = at + 1, box.clock.uptime
        elif key == keys.ENTER:
            utc = _to_utc(parts, zone, box.clock.now)
            if utc is not None:
                box.set_clock(utc, ui.by)
            result = say["no_such_text"] if utc is None else ui.say["saved"]
            yield from widgets.note(ui, say["title"] % abbreviation, result)
            if utc is not None:
                return
