"""Filters as they are written, and state plans: ready-made filters and named areas.

A plan is a JSON file in `data/plans`. A plan file that a station keeps for itself travels inside
its settings as `own_plan`, so that the board can check them again without the file.
"""

import json
import os

from tocsin import data
from tocsin.compat import TYPE_CHECKING
from tocsin.station import filters
from tocsin.station.fields import (
    BOOL,
    CHOICE,
    EVENT,
    INT,
    NUMBER,
    ORIGINATOR,
    PLACE,
    TEXT,
    Field,
    SettingsError,
    Table,
)
from tocsin.station.spelling import fold, hint, quoted

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

_GROUPS = (
    ("all", "All events", "Todos los eventos"),
    ("warnings", "All warnings", "Todos los avisos"),
    ("watches", "All watches", "Toda vigilancia"),
    ("advisories", "All advisories", "Todo comunicado"),
    ("tests", "All tests", "Todas las pruebas"),
)
_REGIONS = (
    (filters.SERVICE_AREA, "Service area", "Área de servicio"),
    (filters.ANYWHERE, "Anywhere", "Cualquier lugar"),
    (filters.ELSEWHERE, "Other areas", "Otras áreas"),
)
_ACTIONS = (
    (filters.RELAY, "Automatic relay", "Emisión automática"),
    (filters.TIMED_RELAY, "Timed relay", "Emitir tras espera"),
    (filters.TIMED_IGNORE, "Timed ignore", "Ignorar tras espera"),
    (filters.MANUAL, "Manual", "Manual"),
    (filters.LOG_ONLY, "Log only", "Solo registrar"),
)


def _check_filter(values: "dict[str, Any]") -> None:
    """Refuse what `filters.decide` would have to overrule, so that nobody relies on it."""
    action, events = values["action"], values["events"]
    places, delay = values.get("locations", []), values.get("delay_minutes", 0)
    if len(places) > 1 and not all(place.isdigit() for place in places):
        raise SettingsError("a word such as 'anywhere' must stand alone", ("locations",))
    if delay and action not in (filters.TIMED_RELAY, filters.TIMED_IGNORE):
        raise SettingsError("needs action = 'timed_relay' or 'timed_ignore'", ("delay_minutes",))
    if action == filters.TIMED_RELAY and delay > (60 if events == ["RMT"] else 15):
        limit = "an automatic relay can wait at most 15 minutes, and an RMT alone 60"
        raise SettingsError(limit, ("delay_minutes",))
    for key in ("show", "log"):
        if not values.get(key, True) and action != filters.LOG_ONLY:
            raise SettingsError("can be false only with action = 'log_only'", (key,))
    if places == [filters.ELSEWHERE]:
        return
    for event in events:
        if event in ("EAN", "NPT") and action != filters.RELAY:
            raise SettingsError("an %s airs at once; no filter can hold it" % event, ("action",))
        if event == "RMT" and action not in (filters.RELAY, filters.TIMED_RELAY):
            problem = "an RMT must air within 60 minutes; use 'relay' or 'timed_relay'"
            raise SettingsError(problem, ("action",))
        if event in ("EAN", "NPT", "RMT") and values.get("codes_only"):
            raise SettingsError("an %s airs with its voice" % event, ("codes_only",))


FILTER = Table("filter", ("Filters", "Filtros"), (
    Field("name", TEXT, ("Name", "Nombre"), "", high=40),
    Field("events", EVENT, ("Events", "Eventos"), choices=_GROUPS, many=True, required=True),
    Field("originators", ORIGINATOR, ("Originators", "Emisores"), (), many=True),
    Field(
        "locations", PLACE, ("Locations", "Lugares"), (filters.SERVICE_AREA,),
        choices=_REGIONS, many=True,
    ),
    Field("action", CHOICE, ("Action", "Acción"), choices=_ACTIONS, required=True),
    Field("delay_minutes", NUMBER, ("Delay (min)", "Espera (min)"), 15, low=0, high=360),
    Field("priority", INT, ("Priority", "Prioridad"), low=2, high=99),
    Field("codes_only", BOOL, ("Codes only", "Solo códigos"), False),
    Field("in_manual_mode", BOOL, ("Air in manual mode", "Emitir en manual"), False),
    Field("show", BOOL, ("Show", "Mostrar"), True),
    Field("log", BOOL, ("Log", "Registrar"), True),
), many=True, most=32, check=_check_filter)  # fmt: skip

PLAN = Table("own_plan", ("State plan", "Plan estatal"), (
    Field("name", TEXT, ("Name", "Nombre"), high=40, required=True),
    Field("title", TEXT, ("Title", "Título"), ""),
    FILTER,
    Table("area", ("Areas", "Áreas"), (
        Field("names", TEXT, ("Names", "Nombres"), high=40, many=True, required=True),
        Field("counties", PLACE, ("Counties", "Condados"), many=True, most=128, required=True),
    ), many=True, most=40),
))  # fmt: skip


def names() -> list[str]:
    """The plans that come with the firmware."""
    files = os.listdir(data.FOLDER + "plans")
    return sorted(name[:-5] for name in files if name.endswith(".json"))


def load(name: str) -> "dict[str, Any]":
    """One of those plans. Their files are kept in canonical form, which a test checks."""
    with open("%splans/%s.json" % (data.FOLDER, name), "rb") as file:
        plan: dict[str, Any] = json.loads(file.read())
    return plan


def _area_words(text: str) -> list[str]:
    """A name's words in any order, with "FL" for "Florida" and the like left to the plan."""
    for mark in "-_,":
        text = text.replace(mark, " ")
    words = [fold(word).lstrip("0") for word in text.split()]
    return sorted(word for word in words if word and word != "operational")


def area(text: str, own: "dict[str, Any] | None") -> "list[str] | None":
    """The counties of the area that has this name in any plan, the station's own first."""
    words = _area_words(text)
    for name in ([""] if own else []) + names():
        for entry in (own if own and not name else load(name)).get("area", ()):
            if any(_area_words(other) == words for other in entry["names"]):
                return list(entry["counties"])
    return None


def _resolved(values: "dict[str, Any]", name: str) -> "list[Any]":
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


def resolve(
    values: "dict[str, Any]", own: "dict[str, Any] | None"
) -> "Generator[None, None, list[Any]]":
    """The station's filters and then its plan's, as `filters.decide` reads them.

    It also puts the plan's own spelling of its name into `values`.
    """
    rows = []
    for number, table in enumerate(values.get("filter", ()), 1):
        name = "filter '%s'" % table["name"] if table.get("name") else "filter %d" % number
        rows.append(_resolved(table, name))
        yield
    wanted = fold(values.get("plan", ""))
    if own:
        values["own_plan"] = own
    if wanted in ("", "none"):
        values.pop("plan", None)
        return rows
    known = ([own["name"]] if own else []) + names()
    found = [name for name in known if fold(name) == wanted]
    if not found:
        problem = "there is no plan %s (there are %s)" % (quoted(values["plan"]), ", ".join(known))
        raise SettingsError(problem + hint(wanted, [n for n in known if n[-1] > "9"]), ("plan",))
    name = values["plan"] = found[0]
    plan = own if own and name == own["name"] else load(name)
    for number, table in enumerate(plan.get("filter", ()), 1):
        rows.append(_resolved(table, "plan %s, %s" % (name, table.get("name") or number)))
        yield
    return rows
