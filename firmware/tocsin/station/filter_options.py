"""The `[[filter]]` table of the settings, and what a plan file may hold. See `schema`."""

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

if TYPE_CHECKING:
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

TABLES = (FILTER,)


def plan() -> Table:
    """A plan file. Only a station that has its own needs this on a board."""
    return Table("own_plan", ("State plan", "Plan estatal"), (
        Field("name", TEXT, ("Name", "Nombre"), high=40, required=True),
        Field("title", TEXT, ("Title", "Título"), ""),
        FILTER,
        Table("area", ("Areas", "Áreas"), (
            Field("names", TEXT, ("Names", "Nombres"), high=40, many=True, required=True),
            Field("counties", PLACE, ("Counties", "Condados"), many=True, most=128, required=True),
        ), many=True, most=40),
    ))  # fmt: skip
