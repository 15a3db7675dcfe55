"""What the test schedule and the alarms remember.

`duties.json` keeps `Duties.state` across a restart. Its times are Unix seconds:

    version  1
    alive    when the box was last known to be running, to the hour
    due      when this week's test is to go out
    airing   when a weekly test began whose end has not been seen
    out      since when the box has been out of service
    last     for each subject (see `sources`), its latest test
    excused  for each subject, the start of the latest period that has been explained
    since    for each subject, when the box began to expect its tests
"""

import json

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.box import Box
    from tocsin.station.duties import Duties

OUTAGE = "outage"
_VERSION = const(1)
_ALIVE_SECONDS = const(3500)


def _stored(path: str) -> "dict[str, Any]":
    try:
        with open(path) as file:
            saved = json.load(file)
        state: dict[str, Any] = {
            name: int(saved[name]) for name in ("alive", "due", "airing", "out") if name in saved
        }
        for name in ("last", "excused", "since"):
            state[name] = {subject: int(time) for subject, time in saved[name].items()}
        return state
    except (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError):
        return {"last": {}, "excused": {}, "since": {}}  # at worst, one test too many


def load(duties: "Duties", box: "Box") -> None:
    """Read the saved state, if that has not been done."""
    if duties.state:
        return
    duties.state = state = _stored(box.board.root + "/duties.json")
    state["version"] = _VERSION
    started = box.clock.now - box.clock.uptime
    if box.clock.known and started - state.get("alive", started) > 2 * _ALIVE_SECONDS:
        from tocsin.station.weeks import stamp

        since = stamp(state["alive"], box.settings.zone)
        box.events.emit(OUTAGE, "the box was off; it was last known to be on at " + since)


def review(duties: "Duties", box: "Box") -> "Iterator[None]":
    """Leave word that the box is running, from which the next start can tell an outage."""
    load(duties, box)
    if box.clock.known and abs(box.clock.now - duties.state.get("alive", 0)) >= _ALIVE_SECONDS:
        duties.state["alive"] = box.clock.now
        box.flash.later(duties.save)
    yield
