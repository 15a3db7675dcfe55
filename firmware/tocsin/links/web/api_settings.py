"""The API for settings: their description, editing, backup, place search and trying a header."""

import json
from binascii import crc32

from tocsin import data
from tocsin.compat import TYPE_CHECKING, const
from tocsin.links import addresses
from tocsin.links.fleet.publishers import station_name
from tocsin.links.web.routes import ENGINEER, VIEWER, field, fields, large_fields, number, route
from tocsin.links.web.stream import Refusal
from tocsin.links.web.watch import words
from tocsin.same import codes
from tocsin.same.dates import iso
from tocsin.same.header import Header, HeaderError
from tocsin.station import filters, place_search, places, plans
from tocsin.station.settings import Settings

if TYPE_CHECKING:
    from typing import Any

    from tocsin.cap.net import Task
    from tocsin.links.web.console import Console

_LARGEST_SETTINGS = const(65536)
_MOST_CODES = const(200)
_MOST_FEEDS = const(16)  # more than the settings allow
_EARLIEST, _LATEST = 1577836800, 4102444800  # 2020 and 2100
# A secret is not carried over to another server, which could be anyone's.
_DESTINATIONS = ("host", "url", "port", "tls")
# A value in a feed's query is a secret if its name holds one of these. Others select the alerts,
# so a backup needs them.
_SECRET_NAMES = ("pin", "key", "token", "pass", "pw", "secret", "auth", "sig", "cred", "user")
_HIDDEN = "***"


def _schema() -> "Any":
    """Imported at each use, as others unload it and its parts must come from one import."""
    from tocsin.station import schema

    return schema


def _described(item: "Any") -> "dict[str, Any]":
    described = {"key": item.key, "kind": item.kind, "label": item.label[0], "many": item.many}
    if item.many:
        described["most"] = item.most
    if item.kind == "table":
        return dict(described, fields=[_described(inner) for inner in item.fields])
    for name in ("default", "low", "high", "secret", "required"):
        if getattr(item, name) is not None:
            described[name] = getattr(item, name)
    return dict(described, choices=item.options())


@route("GET", "/api/schema", VIEWER)
def _description(console: "Console", request: "Any") -> "Task[Any]":
    answer: "dict[str, Any]" = {
        "fields": [],
        "zones": [],
        "events": [],
        "plans": plans.names(),
    }
    for item in _schema().describe():
        answer["fields"].append(_described(item))
        yield None
    answer["zones"] = [row[0] for row in data.rows("zones.txt") if not row[1].startswith("=")]
    for code, group, name, _ in list(data.rows("events.txt")):
        event = {"code": code, "name": name, "group": group}
        answer["events"].append(dict(event, originate=codes.may_originate(code)))
        yield None
    answer["originators"] = [(code, codes.originator_name(code)) for code in codes.ORIGINATORS[:4]]
    return answer


def _feeds(values: "Any") -> "list[dict[str, Any]]":
    """The feeds that have an address, also in settings that have not been checked."""
    table = values.get("cap")
    feeds = table.get("feed") if isinstance(table, dict) else None
    feeds = feeds[:_MOST_FEEDS] if isinstance(feeds, list) else [feeds]
    return [feed for feed in feeds if isinstance(feed, dict) and isinstance(feed.get("url"), str)]


def _masked(address: str) -> str:
    path, mark, query = address.partition("?")
    pairs = []
    for pair in query.split("&"):
        name, _, value = pair.partition("=")
        secret = value and any(word in name.lower() for word in _SECRET_NAMES)
        pairs.append(name + "=" + _HIDDEN if secret else pair)
    return path + mark + "&".join(pairs)


def _unmask_feeds(new: "Any", old: "Any") -> None:
    """An address that comes back as it was given out gets its secrets again."""
    held = _feeds(old)
    for feed in _feeds(new):
        alike = [other for other in held if _masked(other["url"]) == feed["url"]]
        named = [other for other in alike if other.get("name") == feed.get("name")]
        if alike:
            match = (named or alike)[0]
            feed["url"] = match["url"]
            held.remove(match)


def _shown(values: "dict[str, Any]") -> "dict[str, Any]":
    kept = {key: value for key, value in values.items() if key != "resolved"}
    shown: "dict[str, Any]" = _schema().copy(kept, secrets=False)
    for feed in _feeds(shown):
        feed["url"] = _masked(feed["url"])
    return shown


def _revision(values: "dict[str, Any]") -> str:
    return "%08x" % crc32(json.dumps(_shown(values)).encode())


def _held_secrets(values: "Any", described: "Any", path: str) -> list[str]:
    found = []
    for item in described:
        value = values.get(item.key)
        if value and item.secret:
            found.append(path + item.key)
        elif value and item.kind == "table" and not item.many:
            found += _held_secrets(value, item.fields, path + item.key + ".")
    return found


def _keep_secrets(new: "Any", old: "Any", described: "Any") -> None:
    """Put back the secrets that `new` leaves out, as everything that the box gives out does."""
    if not (isinstance(new, dict) and isinstance(old, dict)):
        return
    moved = any(new.get(key) != old.get(key) for key in _DESTINATIONS if old.get("host"))
    for item in described:
        if item.secret and item.key not in new and not moved:
            new[item.key] = old.get(item.key)
        elif item.secret and new.get(item.key) == "":
            new[item.key] = None
        elif item.kind == "table" and not item.many and old.get(item.key):
            if not any(inner.required for inner in item.fields):
                new.setdefault(item.key, {})
            _keep_secrets(new.get(item.key), old[item.key], item.fields)
            if new.get(item.key) == {}:
                del new[item.key]


def _checked(console: "Console", given: "dict[str, Any]") -> "Task[dict[str, Any]]":
    schema = _schema()
    _keep_secrets(given, console.box.settings.values, schema.describe())
    _unmask_feeds(given, console.box.settings.values)
    try:
        values: "dict[str, Any]" = yield from schema.checking(given)
        return values
    except schema.SettingsError as error:
        where = error.where + ": " if error.path else ""
        raise Refusal(400, where + error.message, path=list(error.path))


@route("GET", "/api/settings", ENGINEER)
def _settings(console: "Console", request: "Any") -> "Any":
    values = console.box.settings.values
    return {
        "settings": _shown(values),
        "secrets": _held_secrets(values, _schema().describe(), ""),
        "revision": _revision(values),
    }


def _store(
    console: "Console", request: "Any", given: "dict[str, Any]", revision: str
) -> "Task[Any]":
    box, caller, address = console.box, request.g.caller, request.g.stream.address
    before = box.settings
    if revision and revision != _revision(before.values):
        raise Refusal(409, "someone else has changed the settings; load them again")
    values = yield from _checked(console, given)
    allowed = values.get("web", {}).get("allow")
    if allowed and not addresses.within(address, allowed):
        problem = "web.allow: this would shut out your own address, " + address
        raise Refusal(400, problem, path=["web", "allow"])
    if box.settings is not before:
        raise Refusal(409, "someone else has changed the settings; load them again")
    console.gate.confirm(caller)
    box.change_settings(values, caller.by)
    return _settings(console, request)


@route("PUT", "/api/settings", ENGINEER, _LARGEST_SETTINGS)
def _replace(console: "Console", request: "Any") -> "Task[Any]":
    given = yield from large_fields(request)
    values, revision = field(given, "settings", dict), field(given, "revision", str, "")
    return (yield from _store(console, request, values, revision))


@route("PATCH", "/api/settings", ENGINEER, _LARGEST_SETTINGS)
def _change(console: "Console", request: "Any") -> "Task[Any]":
    given = yield from large_fields(request)
    values = _shown(console.box.settings.values)
    for key, value in field(given, "settings", dict).items():
        if isinstance(value, dict) and isinstance(values.get(key), dict):
            values[key].update(value)
        else:
            values[key] = value
    return (yield from _store(console, request, values, field(given, "revision", str, "")))


@route("GET", "/api/backup", ENGINEER)
def _backup(console: "Console", request: "Any") -> "Any":
    box = console.box
    box.events.emit("access", "took a backup of the settings", source="web", by=request.g.caller.by)
    name = "%s-%s.json" % (station_name(box.settings.values), iso(box.clock.now)[:10])
    backup = {
        "tocsin_backup": 1,
        "made": iso(box.clock.now),
        "settings": _shown(box.settings.values),
    }
    return backup, {"Content-Disposition": 'attachment; filename="%s"' % name}


@route("PUT", "/api/backup", ENGINEER, _LARGEST_SETTINGS)
def _restore(console: "Console", request: "Any") -> "Task[Any]":
    given = yield from large_fields(request)
    if given.get("tocsin_backup") != 1:
        raise Refusal(400, "that is not a backup that this version of Tocsin reads")
    return (yield from _store(console, request, field(given, "settings", dict), ""))


@route("PUT", "/api/clock", ENGINEER)
def _set_clock(console: "Console", request: "Any") -> "Any":
    seconds = field(fields(request), "unix", int)
    if not _EARLIEST <= seconds < _LATEST:
        raise Refusal(400, "'unix' must be seconds since 1970, in the years 2020 to 2099")
    console.box.set_clock(seconds, request.g.caller.by)
    return {"time": iso(seconds)}


@route("GET", "/api/places", VIEWER)
def _places(console: "Console", request: "Any") -> "Task[Any]":
    root, found = console.box.board.root, request.args.get("codes", "").replace(",", " ").split()
    if len(found) > _MOST_CODES or not all(_is_place(code) for code in found):
        raise Refusal(400, "'codes' must be at most %d codes of six digits" % _MOST_CODES)
    if not found:
        limit = number(request, "limit", 20, 1, _MOST_CODES)
        yield from place_search.searching(request.args.get("q", ""), root, limit, found)
    listed: list[dict[str, str]] = []
    for name in places.names(found, "en", root):
        listed.append({"code": found[len(listed)], "name": name})
        yield None
    return {"places": listed}


def _is_place(code: str) -> bool:
    return len(code) == 6 and all("0" <= c <= "9" for c in code)


@route("POST", "/api/what-if", VIEWER, _LARGEST_SETTINGS)
def _what_if(console: "Console", request: "Any") -> "Task[Any]":
    """Nothing is logged, queued or sent."""
    given = yield from large_fields(request)
    box = console.box
    settings, typed = box.settings, field(given, "header", str)
    if given.get("settings") is not None:
        values = yield from _checked(console, field(given, "settings", dict))
        settings = Settings(values, box.board.root)
    typed = typed[max(typed.find("ZCZC"), 0) :].strip()  # as pasted from a log
    try:
        header = Header(typed if typed.endswith("-") else typed + "-")
    except HeaderError as error:
        raise Refusal(400, "not a header: %s" % error, field="header")
    decision = filters.decide(header, settings)
    return {
        "header": header.text,
        "text": (yield from words(header, box.clock.now, settings)),
        "action": decision.action,
        "reason": decision.reason,
        "delay_seconds": decision.delay,
        "codes_only": decision.codes_only,
        "time_fault": box.station.time_fault(header) if box.clock.known else "the clock is not set",
        "duplicate": box.station.duplicates.state(header) is not None,
    }
