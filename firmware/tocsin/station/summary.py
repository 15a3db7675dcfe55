"""One week of the log, as the chief operator must review it (§11.35(a), §11.61(b))."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.station import sources, weeks
from tocsin.station.event_json import as_dict
from tocsin.station.sources import MONTHLY, WEEKLY

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from tocsin.station.log_reader import Record, Source
    from tocsin.station.settings import Settings

_MOST = const(100)  # records in a list, so that a flood cannot exhaust the heap
_LISTS = {
    "received": "received",
    "duplicate": "received",
    "sent": "sent",
    "aborted": "unsent",
    "dropped": "unsent",
    "refused": "unsent",
    "recovered": "unsent",
    "note": "notes",
    "explained": "notes",
    "out of service": "notes",
    "in service": "notes",
}
_TROUBLE = "fault cleared warning outage started reset lost damaged removed"


def _item(record: "Record", settings: "Settings") -> "dict[str, Any]":
    item = as_dict(record)
    item["local_time"] = weeks.stamp(record.time, settings.zone)
    if len(record.header) > 12:
        item["event"] = record.header[9:12]
    return item


class _Tally:
    """Sorts the records of a week, and of the months that it touches."""

    def __init__(self, settings: "Settings", start: int, end: int) -> None:
        self._settings = settings
        self._start, self._end = start, end
        self.lists: dict[str, list[Any]] = {
            name: [] for name in ("received", "sent", "unsent", "notes", "trouble")
        }
        self.left_out = 0
        self.shown: dict[str, Any] = {}  # by `sources.key`, the record that shows the test
        self.counts: dict[str, int] = {}  # of valid headers, by source

    def add(self, record: "Record") -> None:
        settings, kind = self._settings, record.kind
        inside = self._start <= record.time < self._end
        covered = sources.covers(
            kind, record.source, record.header, record.reason, settings.decoder_only
        )
        for subject in covered:
            if subject == MONTHLY or inside:
                day = weeks.day_of(record.time, settings.zone)
                key = sources.key(subject, sources.period(subject, day))
                # A test is better evidence than an alert that stood in for one.
                earlier = self.shown.get(key, {}).get("event")
                if not earlier or (earlier not in "RWT RMT" and record.header[9:12] in "RWT RMT"):
                    self.shown[key] = _item(record, settings)
        name = _LISTS.get(kind, "trouble" if kind in _TROUBLE.split() else "")
        if not (name and (inside or not record.time)):
            return
        if name == "received":
            self.counts[record.source] = self.counts.get(record.source, 0) + 1
        if len(self.lists[name]) < _MOST:
            self.lists[name].append(_item(record, settings))
        else:
            self.left_out += 1


def _entries(
    source: "Source", settings: "Settings", keys: list[str], start: int, end: int
) -> "Generator[None, None, tuple[dict[str, list[Any]], list[Any]]]":
    """The reasons filed under `keys`, and the periods out of service that touch the week.

    Either may have been entered in any other week.
    """
    reasons: dict[str, list[Any]] = {key: [] for key in keys}
    periods, began = [], None
    kinds = ("explained", "out of service", "in service")
    for record in source.records(kinds=kinds, newest_first=False):
        if not record:
            yield
        elif record.kind == "explained":
            if record.source in reasons and len(reasons[record.source]) < _MOST:
                reasons[record.source].append(_item(record, settings))
        elif record.kind == "out of service":
            began = began or record
        elif began:
            if began.time < end and record.time >= start:
                periods.append({"from": _item(began, settings), "to": _item(record, settings)})
            began = None
    if began and began.time < end:
        periods.append({"from": _item(began, settings)})
    return reasons, periods


def week(
    source: "Source", settings: "Settings", when: int, now: int
) -> "Generator[None, None, dict[str, Any]]":
    """The week that holds `when`, as it stands at `now`.

    call_sign, first_day, last_day, made: text
    complete: False while the week has yet to end
    required: for each test that the station owes or is owed, `subject`, `name`, `key` (for
        `notes.explain`), `status` (done, missing or not yet), `headers` (how many valid ones
        came from that source), `record` (what shows the test, or None) and `reasons` (records)
    missing: those of `required` that are missing, each also with `words`
    received, sent, unsent, notes, trouble: records, oldest first
    out_of_service: `from` and, if the period has ended, `to`, both records
    left_out: how many records did not fit in the lists

    A record is as `event_json` has it, with `local_time` and, if it has a header, `event`.
    """
    zone = settings.zone
    sunday = weeks.sunday(weeks.day_of(when, zone))
    start, end = weeks.moment(sunday, zone), weeks.moment(sunday + 7, zone)
    months = sorted({weeks.first_of_month(sunday), weeks.first_of_month(sunday + 6)})
    tally = _Tally(settings, start, end)
    since = weeks.moment(months[0], zone)
    until = weeks.moment(weeks.first_of_month(months[-1] + 31), zone)
    for record in source.records(since, until, newest_first=False):
        if record:
            tally.add(record)
        else:
            yield

    expected = sources.expected(settings)
    heard = [name for name in sorted(tally.counts) if sources.key(name, sunday) in tally.shown]
    owed = [(name, sunday, end) for name in expected + [n for n in heard if n not in expected]]
    owed += [] if settings.decoder_only else [(WEEKLY, sunday, end)]
    owed += [(MONTHLY, day, weeks.moment(weeks.first_of_month(day + 31), zone)) for day in months]
    keys = [sources.key(subject, day) for subject, day, _ in owed]
    reasons, periods = yield from _entries(source, settings, keys, start, end)
    required = []
    for subject, day, deadline in owed:
        key = sources.key(subject, day)
        # A month's test goes missing on the sheet of the week in which the month ends.
        overdue = deadline <= min(now, end)
        line = {
            "subject": subject,
            "name": sources.name(settings, subject),
            "key": key,
            "status": "done" if key in tally.shown else "missing" if overdue else "not yet",
            "headers": tally.counts.get(subject, 0),
            "record": tally.shown.get(key),
            "reasons": reasons[key],
        }
        if line["status"] == "missing":
            line["words"] = sources.missing(settings, subject)
        required.append(line)

    result: dict[str, Any] = {
        "call_sign": settings.call_sign,
        "first_day": weeks.date(sunday),
        "last_day": weeks.date(sunday + 6),
        "made": weeks.stamp(now, zone),
        "complete": now >= end,
        "required": required,
        "missing": [line for line in required if line["status"] == "missing"],
        "out_of_service": periods,
        "left_out": tally.left_out,
    }
    result.update(tally.lists)
    return result
