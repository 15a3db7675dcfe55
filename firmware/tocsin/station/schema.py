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

from tocsin import data
from tocsin.compat import TYPE_CHECKING, unload
from tocsin.station.fields import SettingsError, Table
from tocsin.station.settings import FORMAT
from tocsin.station.zones import rule

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from tocsin.station.fields import Field

    Path = tuple[str | int, ...]
    Steps = Generator[None, None, Any]

    __all__ = ["SettingsError", "check", "checking", "copy", "describe", "release"]

_OWNERS = (
    ("station.filter_options", "filter"),
    ("station.options", "serial relay contact input tests template alarms"),
    ("panel.options", "panel"),
    ("cap.options", "cap"),
    ("links.options", "web mqtt syslog network"),
)
_HELPERS = "schema basics fields kinds plans spelling place_search places"


def _load(name: str) -> "Any":
    __import__("tocsin." + name)
    return sys.modules["tocsin." + name]


def describe(*keys: str) -> "list[Any]":
    """Every top-level Field and Table, in the order for a menu or form; or only these tables."""
    found = [] if keys else list(_load("station.basics").FIELDS)
    for module, owned in _OWNERS:
        if not keys or any(key in owned.split() for key in keys):
            try:
                found += [table for table in _load(module).TABLES if not keys or table.key in keys]
            except ImportError:
                continue  # this board's firmware leaves that part out
    return found


def release() -> None:
    """Give back the heap that checking took."""
    names = ["station." + name for name in _HELPERS.split()] + [name for name, _ in _OWNERS]
    unload(*["tocsin." + name for name in names])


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


def _is_stored_form(field: "Field", value: "Any") -> bool:
    """Whether a value is valid as it stands. If not, `kinds` reads it or finds the fault."""
    kind = field.kind
    if kind == "bool":
        return value is True or value is False
    if type(value) is int and kind in ("int", "number"):
        low, high = field.low, field.high
        return (low is None or low <= value) and (high is None or value <= high)
    if type(value) is not str or len(value) > (field.high or 200):
        return False
    if kind == "text":
        plain = value == value.strip() and all(" " <= c <= "~" for c in value)
        return plain and len(value) >= (field.low or 1)
    if value in [stored for stored, _ in field.options()]:
        return bool(value)
    if kind == "place":
        shaped = len(value) == 6 and value.isdigit() and value[1:3] != "00" and value[0] <= "9"
        return shaped and bool(data.lookup("places.txt", value[1:]))
    row = kind in ("event", "zone") and data.lookup(kind + "s.txt", value)
    return bool(row and row[0] == value and row[1][0] != "=")


def _field(field: "Field", given: "Any", path: "Path", station: "Any") -> "Steps":
    items = given if field.many else [given]
    if not isinstance(items, (list, tuple)):
        items = _load("station.kinds").items(field, given)
    values: list[Any] = []
    for index, item in enumerate(items[: field.most + 1]):
        try:
            exact = _is_stored_form(field, item)
            for value in [item] if exact else _load("station.kinds").read(field, item, station):
                value = field.convert(value) if field.convert else value
                if value not in values:
                    values.append(value)
        except ValueError as error:
            raise SettingsError(str(error), path + (index,) if field.many else path)
        yield
    if max(len(items), len(values)) > field.most:
        raise SettingsError("there can be at most %d" % field.most, path)
    return values if field.many else (values or [None])[0]


def _table(table: Table, given: "Any", path: "Path", station: "Any") -> "Steps":
    given = _by_key(given, path)
    known = [field.key for field in table.fields]
    for key in given:
        if key not in known:
            fields = describe()
            tables = [field for field in fields if field.kind == "table"]
            keys = [field.key for field in fields]
            top = keys[: -len(tables)]
            where = (known, top, ()) if path else (keys, [], tables)
            raise SettingsError(_load("station.kinds").unknown_key(key, *where), path + (key,))
    values: dict[str, Any] = {}
    for field in table.fields:
        value = yield from _value(field, given.get(field.key), path + (field.key,), station)
        if field.required and value in (None, "", []):
            raise SettingsError("needs a value for '%s'" % field.key, path)
        if value is not None:
            values[field.key] = value
    if table.check:
        try:
            table.check(values)
        except ValueError as error:
            raise SettingsError(str(error), path + getattr(error, "path", ()))
    return values


def _value(field: "Any", given: "Any", path: "Path", station: "Any") -> "Steps":
    if given is None:
        return None
    if field.kind != "table":
        return (yield from _field(field, given, path, station))
    if not field.many:
        return (yield from _table(field, given, path, station))
    given = [given] if isinstance(given, dict) else given
    if not isinstance(given, (list, tuple)):
        raise SettingsError("must be written as [[%s]] tables" % field.key, path)
    if len(given) > field.most:
        raise SettingsError("there can be at most %d" % field.most, path + (field.most,))
    tables: list[dict[str, Any]] = []
    for index, item in enumerate(given):
        checked = yield from _table(field, item, path + (index,), station)
        name = field.identity and field.identity(index, checked)
        if name and any(field.identity(*earlier) == name for earlier in enumerate(tables)):
            raise SettingsError(name + " is given twice", path + (index,))
        tables.append(checked)
    return tables


def checking(given: "Any") -> "Steps":
    """`check` in slices, for a running box: `values = yield from checking(values)`."""
    given = _by_key(given, ())
    given.pop("resolved", None)
    if str(given.pop("format", FORMAT)).strip() != str(FORMAT):
        raise SettingsError("this version of Tocsin reads only format %d" % FORMAT, ("format",))
    values = {}
    own = given.pop("own_plan", None)
    if own is not None:
        plan = _load("station.filter_options").plan()
        values["own_plan"] = own = yield from _table(plan, own, ("own_plan",), {})
    station = {"own_plan": own, "home": given.get("home")}  # what a place's name may lean on
    fields = list(_load("station.basics").FIELDS)
    for _, owned in _OWNERS:
        for key in owned.split():
            if key in given:
                yield
                tables = describe(key)
                fields += tables
                if not tables:  # a board keeps the tables of parts that it lacks
                    values[key] = given.pop(key)
    values.update((yield from _table(Table("", ("", ""), fields), given, (), station)))
    filters = yield from _load("station.plans").resolve(values)
    values["resolved"] = {"zone": rule(values.get("time_zone", "UTC")), "filters": filters}
    values["format"] = FORMAT
    return values


def check(given: "Any") -> "dict[str, Any]":
    """The canonical values, ready to store. Raises SettingsError."""
    from tocsin.slices import finish  # a running box checks in slices, and never loads this

    values: dict[str, Any] = finish(checking(given))
    return values
