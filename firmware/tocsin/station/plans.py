"""State plans, and the working out of filters into the form that `filters.decide` reads.

A plan is a JSON file in `data/plans`. A plan file that a station keeps for itself travels inside
its settings as `own_plan`, so that the board can check them again without the file.
"""

import json
import os

from tocsin import data
from tocsin.compat import TYPE_CHECKING
from tocsin.station import filters

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any


def names() -> list[str]:
    """The plans that come with the firmware."""
    files = os.listdir(data.FOLDER + "plans")
    return sorted(name[:-5] for name in files if name.endswith(".json"))


def load(name: str) -> "dict[str, Any]":
    """One of those plans. Their files are kept in canonical form, which a test checks."""
    with open("%splans/%s.json" % (data.FOLDER, name), "rb") as file:
        plan: dict[str, Any] = json.loads(file.read())
    return plan


def _row(values: "dict[str, Any]", name: str) -> "list[Any]":
    events = values["events"]
    if "all" in events:
        events = []
    elif any(len(event) > 3 for event in events):
        events = [row[0] for row in data.rows("events.txt") if row[0] in events or row[1] in events]
    places = values.get("locations") or [filters.SERVICE_AREA]
    return [
        name,
        " ".join(events),
        " ".join(values.get("originators", ())),
        places if places[0].isdigit() else places[0],
        values["action"],
        int(60 * values.get("delay_minutes", 15) + 0.5),
        values.get("priority", 0),
        filters.CODES_ONLY * values.get("codes_only", False)
        | filters.IN_MANUAL_MODE * values.get("in_manual_mode", False)
        | filters.HIDDEN * (not values.get("show", True))
        | filters.UNLOGGED * (not values.get("log", True)),
    ]


def _spelled(typed: str, known: list[str]) -> str:
    from tocsin.station.fields import SettingsError
    from tocsin.station.spelling import fold, hint, quoted

    for name in known + ["none"]:
        if fold(name) == fold(typed):
            return name
    problem = "there is no plan %s (there are %s)" % (quoted(typed), ", ".join(known))
    # "florida-area-3" is no slip for "florida-area-7".
    raise SettingsError(problem + hint(typed, [n for n in known if n[-1] > "9"]), ("plan",))


def resolve(values: "dict[str, Any]") -> "Generator[None, None, list[Any]]":
    """The station's filters and then its plan's. Puts the plan's own spelling into `values`."""
    rows = []
    for number, table in enumerate(values.get("filter", ()), 1):
        name = "filter '%s'" % table["name"] if table.get("name") else "filter %d" % number
        rows.append(_row(table, name))
        yield
    own, name = values.get("own_plan"), values.pop("plan", "")
    known = ([own["name"]] if own else []) + names()
    if name and name not in known:
        name = _spelled(name, known)
    if name in known:
        values["plan"] = name
        tables = (own if own and name == own["name"] else load(name)).get("filter", ())
        for number, table in enumerate(tables, 1):
            yield
            rows.append(_row(table, "plan %s, %s" % (name, table.get("name") or number)))
    return rows
