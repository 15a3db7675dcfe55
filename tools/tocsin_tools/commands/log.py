"""`tocsin log`: read the log of a board or a simulator folder, or add an operator's entry."""

import argparse
import itertools
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from tocsin.station import weeks
from tocsin.station.event_json import as_dict
from tocsin.station.log_export import CSV_HEAD, csv_line, printable
from tocsin.station.log_reader import Record
from tocsin.station.settings import Settings
from tocsin_tools.errors import UserError
from tocsin_tools.records import entries, source

# Each option that makes an entry, and the function of `notes` behind it.
_ENTRIES = {
    "note": "add",
    "explain": "explain",
    "out_of_service": "out_of_service",
    "in_service": "in_service",
    "mark_saved": "saved",
}


def _count(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) < 10**9):
        raise argparse.ArgumentTypeError(f"'{text}' is not a count, 1 or more")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source.add_arguments(parser)
    parser.add_argument("--since", metavar="DATE", help="from this local date or time")
    parser.add_argument("--until", metavar="DATE", help="to the end of this date, or to this time")
    parser.add_argument(
        "--kind", action="append", type=str.lower, help="only this kind, such as sent; may repeat"
    )
    parser.add_argument("--last", type=_count, metavar="N", help="only the newest N records")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--format", choices=_WRITERS, type=str.lower, default="table")
    for name, summary in (("json", "one JSON object a line"), ("csv", "for a spreadsheet")):
        action.add_argument(
            "--" + name, dest="format", action="store_const", const=name, help=summary
        )
    action.add_argument("--save", type=Path, metavar="DIR", help="copy the whole log to a folder")
    action.add_argument("--note", nargs=1, metavar="TEXT", help="add a note")
    action.add_argument(
        "--explain",
        nargs=2,
        metavar=("TEST", "TEXT"),
        help="say why a test was missed; TEST is as 'input 1, week of 2026-05-03'",
    )
    action.add_argument("--out-of-service", nargs=1, metavar="TEXT", help="begin such a period")
    action.add_argument("--in-service", nargs=1, metavar="TEXT", help="end it")
    action.add_argument(
        "--mark-saved",
        action="store_const",
        const=[],
        help="confirm that a copy is kept, so that the box may reuse the room",
    )
    parser.add_argument("--by", metavar="NAME", help="who makes the entry")


def _table(records: Iterable[Record], settings: Settings) -> Iterator[str]:
    yield f"{'Time':24} {'Kind':14} {'Source':12} What\n"
    for record in records:
        quality = record.quality
        details = [
            record.header,
            record.reason,
            record.by and f"by {record.by}",
            f"[{quality.level_db} dBFS, SNR {quality.snr_db} dB]" if quality else "",
        ]
        time, what = weeks.stamp(record.time, settings.zone), "  ".join(filter(None, details))
        yield printable(f"{time:24} {record.kind:14} {record.source:12} {what}").rstrip() + "\n"


def _json(records: Iterable[Record], settings: Settings) -> Iterator[str]:
    return (json.dumps(as_dict(record)) + "\n" for record in records)


def _csv(records: Iterable[Record], settings: Settings) -> Iterator[str]:
    yield CSV_HEAD
    yield from (csv_line(record, settings) for record in records)


_WRITERS = {"table": _table, "json": _json, "csv": _csv}


def _selected(opened: source.Opened, args: argparse.Namespace) -> Iterable[Record]:
    since = source.moment(args.since, opened.settings) if args.since else 0
    until = source.moment(args.until, opened.settings, end=True) if args.until else None
    if until is not None and until <= since:
        raise UserError("--until is not after --since")
    found = opened.log.records(since, until, kinds=args.kind, newest_first=bool(args.last))
    records = filter(None, found)
    return list(itertools.islice(records, args.last))[::-1] if args.last else records


def run(args: argparse.Namespace) -> int:
    for option, entry in _ENTRIES.items():
        if (words := getattr(args, option)) is not None:
            if not 0 < len((args.by or "").strip()) <= 60:
                raise UserError("say who makes the entry with --by, in at most 60 characters")
            entries.make(args.source, entry, [*words, args.by.strip()])
            return 0
    with source.opened(args) as opened:
        if args.save:
            source.save(opened, args.save)
            return 0
        # Files are UTF-8 with their own line ends, whatever the terminal is.
        encoding = sys.stdout.encoding if args.format == "table" else "utf-8"
        for line in _WRITERS[args.format](_selected(opened, args), opened.settings):
            sys.stdout.buffer.write(line.encode(encoding, "backslashreplace"))
    return 0
