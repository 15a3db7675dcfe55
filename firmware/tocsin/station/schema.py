"""Checks settings and brings them to one spelling. It runs on the chip, and only while in use.

A part of the firmware describes its own tables in a module named in `_OWNERS`, as `TABLES`:

    from tocsin.station.fields import BOOL, CHOICE, INT, TEXT, Field, Table

    TABLES = (
        Table("mqtt", ("MQTT", "MQTT"), (
            Field("host", TEXT, ("Broker", "Servidor"), required=True),
            Field("port", INT, ("Port", "Puerto"), 1883, low=1, high=65535),
            Field("password", TEXT, ("Password", "Contraseña"), secret=True),
        )),
        Table("serial", ("Serial port", "Puerto serie"), (
            Field("baud", CHOICE, ("Speed", "Velocidad"), 9600, choices=(1200, 9600)),
        ), many=True, most=2),
    )

`fields` lists the kinds and options. Only the keys that were given are stored, so the part that
reads `settings.section("mqtt")` applies the defaults itself and need not load its description.
`check` is idempotent: edit a `copy` of `settings.values`, check it and save it. None takes a key
out. Menus and forms are built from `describe`.
"""

import sys

from tocsin.compat import TYPE_CHECKING, unload
from tocsin.station import basics, plans
from tocsin.station.fields import Field, SettingsError, Table
from tocsin.station.kinds import Reader
from tocsin.station.settings import FORMAT
from tocsin.station.spelling import nearest, quoted
from tocsin.station.zones import rule

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator
    from typing import Any

    Path = tuple[str | int, ...]

__all__ = ["SettingsError", "check", "checking", "copy", "describe", "release"]

_OWNERS = (
    (
        "tocsin.station.options",
        ("serial", "relay", "contact", "input", "tests", "template", "alarms"),
    ),
    ("tocsin.panel.options", ("panel",)),
    ("tocsin.cap.options", ("cap",)),
    ("tocsin.links.options", ("web", "mqtt", "syslog", "network")),
)
_DERIVED = ("format", "resolved")
# Words that are no misspelling of the key, but that people reach for.
_SYNONYMS = {
    "county": "counties",
    "fips": "counties",
    "service_area": "counties",
    "area": "counties",
    "station": "call_sign",
    "station_id": "call_sign",
    "tz": "time_zone",
    "counties": "locations",
    "places": "locations",
}


def _owned(keys: "list[str] | None") -> "Iterator[Table]":
    """The other parts' tables, from the modules that describe any of `keys` (None: all)."""
    for module, tables in _OWNERS:
        if keys is None or any(key in tables for key in keys):
            try:
                __import__(module)
            except ImportError:
                continue  # this board's firmware leaves that part out
            yield from sys.modules[module].TABLES


def describe() -> "list[Field | Table]":
    """Every top-level Field and Table, in the order for a menu or form."""
    return list(basics.FIELDS) + [plans.FILTER] + list(_owned(None))


def release() -> None:
    """Give back the heap that checking took."""
    own = ("schema", "basics", "plans", "kinds", "fields", "spelling", "place_search", "places")
    unload(*["tocsin.station." + name for name in own] + [module for module, _ in _OWNERS])


def copy(values: "Any", secrets: bool = True) -> "Any":
    """A deep copy to edit. Without `secrets` it is fit to show or to back up."""
    return _copy(values, [] if secrets else describe())


def _copy(value: "Any", fields: "Any") -> "Any":
    if isinstance(value, list):
        return [_copy(item, fields) for item in value]
    if not isinstance(value, dict):
        return value
    known = {field.key: field for field in fields}
    return {
        key: _copy(item, getattr(known.get(key), "fields", ()))
        for key, item in value.items()
        if not (key in known and known[key].secret)
    }


def spelled(key: object) -> str:
    """A key as it is stored: letter case, and dashes or spaces for underscores, do not matter."""
    return str(key).strip().lower().replace("-", "_").replace(" ", "_")


def _by_key(given: "Any", path: "Path") -> "dict[str, Any]":
    if not isinstance(given, dict):
        raise SettingsError("must be a table of keys and values", path)
    values = {}
    for key, value in given.items():
        if spelled(key) in values:
            raise SettingsError("is given twice", path + (spelled(key),))
        values[spelled(key)] = value
    return values


def _unknown(key: str, known: list[str], path: "Path") -> SettingsError:
    if not path:
        known = known + [table for _, tables in _OWNERS for table in tables]
    guess = _SYNONYMS[key] if _SYNONYMS.get(key) in known else nearest(key, known)
    if path and key in [field.key for field in basics.FIELDS]:
        advice = "move it above the first [table]"
        if guess:
            advice = "did you mean '%s'? If not, %s" % (guess, advice)
    elif guess:
        advice = "did you mean '%s'?" % guess
    else:
        advice = "the keys here are " + ", ".join(known)
        for table in () if path else _owned(None):
            if key in [field.key for field in table.fields]:
                advice = "it belongs under " + ("[[%s]]" if table.many else "[%s]") % table.key
                break
    return SettingsError("unknown key %s; %s" % (quoted(key), advice), path + (key,))


def _table(
    table: Table, given: "Any", path: "Path", reader: Reader
) -> "Generator[None, None, dict[str, Any]]":
    given = _by_key(given, path)
    known = [field.key for field in table.fields]
    for key in given:
        if key not in known:
            raise _unknown(key, known, path)
    values: dict[str, Any] = {}
    for field in table.fields:
        value, here = given.get(field.key), path + (field.key,)
        if value is None:
            pass
        elif isinstance(field, Field):
            value = yield from reader.read(field, value, here)
        elif field.many:
            value = yield from _tables(field, value, here, reader)
        else:
            value = yield from _table(field, value, here, reader)
        if value is not None:
            values[field.key] = value
        if field.required and value in (None, "", []):
            raise SettingsError("needs a value for '%s'" % field.key, path)
    if table.check:
        try:
            table.check(values)
        except SettingsError as error:
            raise SettingsError(error.message, path + error.path)
        except ValueError as error:
            raise SettingsError(str(error), path)
    return values


def _tables(
    table: Table, given: "Any", path: "Path", reader: Reader
) -> "Generator[None, None, list[Any]]":
    given = [given] if isinstance(given, dict) else given
    if not isinstance(given, (list, tuple)):
        raise SettingsError("must be written as [[%s]] tables" % table.key, path)
    if len(given) > table.most:
        raise SettingsError("there can be at most %d" % table.most, path + (table.most,))
    values = []
    for index, item in enumerate(given):
        checked = yield from _table(table, item, path + (index,), reader)
        values.append(checked)
    return values


def checking(given: "Any") -> "Generator[None, None, dict[str, Any]]":
    """`check` in slices, for a running box: `values = yield from checking(values)`."""
    given = _by_key(given, ())
    version = given.get("format", FORMAT)
    if str(version).strip() != str(FORMAT):
        problem = "%s is not known to this version of Tocsin, which reads format %d"
        raise SettingsError(problem % (quoted(version), FORMAT), ("format",))
    for key in _DERIVED:
        given.pop(key, None)

    reader = Reader(plans.area)
    own = given.pop("own_plan", None)
    if own is not None:
        own = yield from _table(plans.PLAN, own, ("own_plan",), reader)
    reader.own_plan = own
    fields = list(basics.FIELDS) + [plans.FILTER]
    for table in _owned(list(given)):
        fields.append(table)
        yield
    # A board keeps the tables of parts that it lacks, for the tools that do use them.
    described = [field.key for field in fields]
    kept = {
        key: given.pop(key)
        for _, tables in _OWNERS
        for key in tables
        if key in given and key not in described
    }
    values = yield from _table(Table("", ("", ""), fields), given, (), reader)
    values.update(kept)

    filters = yield from plans.resolve(values, own)
    values["format"] = FORMAT
    values["resolved"] = {"zone": rule(values.get("time_zone", "UTC")), "filters": filters}
    return values


def check(given: "Any") -> "dict[str, Any]":
    """The canonical values, ready to store. Raises SettingsError."""
    steps = checking(given)
    try:
        while True:
            next(steps)
    except StopIteration as done:
        values: dict[str, Any] = done.value
        return values
