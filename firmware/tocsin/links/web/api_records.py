"""The API for the station's records: the log, the weekly sheet, entries and signal quality."""

from microdot import Response

from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.fleet.publishers import station_name
from tocsin.links.web.routes import OPERATOR, VIEWER, field, fields, number, route
from tocsin.links.web.stream import Refusal
from tocsin.links.web.watch import LEVEL_SECONDS, words
from tocsin.same.dates import iso
from tocsin.same.header import Header, HeaderError
from tocsin.station import log_export, log_reader, notes, sheet, summary, weeks
from tocsin.station.event_json import as_dict

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from tocsin.cap.net import Task
    from tocsin.links.web.console import Console

_DAY = const(86400)
_SHEET_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"


def _source(console: "Console") -> log_reader.Source:
    return log_reader.Source(console.box.board.root, console.box.services.get("log"))


def _date(console: "Console", request: "Any", key: str, days: int = 0) -> int | None:
    """The local midnight that begins the date in the query, or `days` after that."""
    text, zone = request.args.get(key), console.box.settings.zone
    try:
        day = weeks.day_of(weeks.parse(text, zone), zone) if text else None
    except ValueError:
        raise Refusal(400, "'%s' must be a date such as 2026-05-03" % key)
    return None if day is None else weeks.moment(day + days, zone)


def _selected(console: "Console", request: "Any", newest_first: bool) -> "Iterator[Any]":
    """The records that the query asks for, with None in between."""
    since, until = _date(console, request, "from") or 0, _date(console, request, "to", 1)
    kinds = [kind for kind in request.args.get("kind", "").split(",")[:32] if kind]
    before = number(request, "before", 0, 0, 1 << 40) or None
    wanted = request.args.get("q", "").strip().lower()
    return (
        r
        if r and wanted in " ".join((r.kind, r.source, r.header, r.reason, r.by)).lower()
        else None
        for r in _source(console).records(since, until, before, kinds or None, newest_first)
    )


@route("GET", "/api/log", VIEWER)
def _log(console: "Console", request: "Any") -> "Task[Any]":
    count, more = number(request, "count", 50, 1, 200), False
    found: "list[dict[str, Any]]" = []
    for record in _selected(console, request, True):
        if record and len(found) == count:
            more = True
            break
        if record:
            found.append(dict(as_dict(record), id=record.id))
            if record.header and request.args.get("text") == "1":
                found[-1]["text"] = yield from _text(console, record)
        yield None
    return {"records": found, "more": more}


def _text(console: "Console", record: log_reader.Record) -> "Task[str]":
    try:
        return (yield from words(Header(record.header), record.time, console.box.settings))
    except HeaderError:
        return ""


@route("GET", "/api/log.csv", VIEWER)
def _csv(console: "Console", request: "Any") -> "Any":
    box, records = console.box, _selected(console, request, False)

    def lines() -> "Iterator[str]":
        yield "\ufeff" + log_export.CSV_HEAD  # without the mark, Excel misreads accents
        for record in records:
            yield log_export.csv_line(record, box.settings) if record else ""

    name = "%s-log-%s.csv" % (station_name(box.settings.values), iso(box.clock.now)[:10])
    headers = {
        "Content-Type": "text/csv; charset=utf-8",
        "Content-Disposition": 'attachment; filename="%s"' % name,
    }
    body: "Any" = lines()
    return Response(body, 200, headers)


@route("GET", "/api/week", VIEWER)
def _week(console: "Console", request: "Any") -> "Task[Any]":
    box = console.box
    when = _date(console, request, "date") or box.clock.now
    return summary.week(_source(console), box.settings, when, box.clock.now)


@route("GET", "/sheet", VIEWER)
def _sheet(console: "Console", request: "Any") -> "Task[Any]":
    week = yield from _week(console, request)
    pieces = []
    for piece in sheet.page(week, console.box.settings):
        pieces.append(piece)
        yield None
    headers = {"Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": _SHEET_POLICY}
    return "".join(pieces), headers


@route("GET", "/api/quality", VIEWER)
def _quality(console: "Console", request: "Any") -> "Task[Any]":
    days, now = number(request, "days", 90, 1, 732), console.box.clock.now
    step = 3600 if days <= 7 else _DAY if days <= 180 else 7 * _DAY
    since = now + 1 - days * _DAY
    headers = yield from _source(console).quality(since, None, step)
    return {
        "since": since,
        "until": now,
        "step": step,
        "headers": headers,
        "level_step": LEVEL_SECONDS,
        "levels": [{"time": time, "peaks": peaks} for time, peaks in console.watch.levels],
    }


def _enter(console: "Console", request: "Any", enter: "Callable[..., None]", *texts: str) -> "Any":
    try:
        enter(console.box, *(texts + (request.g.caller.by,)))
    except ValueError as error:
        raise Refusal(400, str(error))
    return {}


@route("GET", "/api/duties", VIEWER)
def _duties(console: "Console", request: "Any") -> "Any":
    box = console.box
    log, out = box.services.get("log"), notes.out_since(box)
    return {
        "unexplained": [{"key": key, "text": text} for key, text in notes.unexplained(box)],
        "reasons": [english for english, _ in notes.REASONS],
        "out_of_service_since": iso(out) if out else None,
        "log_used": log.used if log else 0,
        "log_bytes": box.board.log_bytes,
    }


@route("POST", "/api/log/notes", OPERATOR)
def _note(console: "Console", request: "Any") -> "Any":
    return _enter(console, request, notes.add, field(fields(request), "text", str))


@route("POST", "/api/log/reasons", OPERATOR)
def _explain(console: "Console", request: "Any") -> "Any":
    given = fields(request)
    return _enter(
        console, request, notes.explain, field(given, "key", str), field(given, "text", str)
    )


@route("POST", "/api/log/saved", OPERATOR)
def _saved(console: "Console", request: "Any") -> "Any":
    return _enter(console, request, notes.saved)


@route("PUT", "/api/service", OPERATOR)
def _service(console: "Console", request: "Any") -> "Any":
    given = fields(request)
    enter = notes.in_service if field(given, "in_service", bool) else notes.out_of_service
    return _enter(console, request, enter, field(given, "text", str, ""))
