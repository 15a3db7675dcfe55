"""`tocsin report`: write the weekly sheet that the chief operator signs."""

import argparse
import json
import sys
from pathlib import Path

from tocsin.slices import finish
from tocsin.station import sheet, summary, weeks
from tocsin.station.log_export import printable
from tocsin_tools.records import source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source.add_arguments(parser)
    parser.add_argument(
        "--week", metavar="DATE", help="any day in it (default: the last whole week in the log)"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: standard output"
    )
    parser.add_argument("--json", action="store_true", help="the sheet's facts instead of HTML")


def _default_week(opened: source.Opened, now: int, newest: int) -> int:
    """The last week that has ended, or the log's own last or only one if that is another."""
    zone = opened.settings.zone
    this_week = weeks.moment(weeks.sunday(weeks.day_of(now, zone)), zone)
    if newest < this_week:
        return newest
    older = finish(opened.log.page(1, until=this_week))
    return this_week - 1 if older else now


def run(args: argparse.Namespace) -> int:
    with source.opened(args) as opened:
        settings = opened.settings
        last = finish(opened.log.page(1))
        newest = last[0].time if last and last[0].time else opened.now
        now = max(opened.now, newest)  # a simulation may lie in the future
        when = source.moment(args.week, settings) if args.week else None
        when = when or _default_week(opened, now, newest)
        data = finish(summary.week(opened.log, settings, when, now))
    text = json.dumps(data) + "\n" if args.json else "".join(sheet.page(data, settings))
    content = text.encode("utf-8", "replace")
    if args.output:
        args.output.write_bytes(content)
    else:
        sys.stdout.buffer.write(content)
    for line in data["missing"]:
        if not line["reasons"]:
            print(printable(f"missing, with no reason given: '{line['key']}'"), file=sys.stderr)
    return 0
