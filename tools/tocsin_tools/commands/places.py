"""`tocsin places`: the county list that ships with the firmware, and NWS marine zones."""

import argparse
import json
import sys
from pathlib import Path

from tocsin import data
from tocsin.station import place_search, places
from tocsin.station.spelling import quoted
from tocsin_tools import zone_list
from tocsin_tools.errors import UserError

_EVERY = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words",
        nargs="*",
        metavar="NAME",
        help="a code, a state, part of a name or a plan's area (default: list every place)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object a place")
    parser.add_argument(
        "--import", dest="zones", type=Path, metavar="FILE", help="an NWS marine zone list"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--flash", type=Path, metavar="DIR", help="a simulator's flash folder")
    where.add_argument("--port", help="the board to import to ('auto' finds it on USB)")


def _import(args: argparse.Namespace) -> None:
    if args.words or not (args.flash or args.port):
        raise UserError("--import takes --port for a board or --flash for a simulator, and no NAME")
    names = zone_list.read(args.zones)
    table = zone_list.table(names)
    if args.flash:
        args.flash.mkdir(parents=True, exist_ok=True)
        scratch = args.flash / (places.IMPORTED + ".new")
        scratch.write_bytes(table)
        scratch.replace(args.flash / places.IMPORTED)
    else:
        from tocsin_tools.installer.link import SETTINGS_FOLDER, connect

        with connect(args.port) as link:
            link.put(f"{SETTINGS_FOLDER}/{places.IMPORTED}", table)
    print(f"Imported {len(names)} zones")


def _find(text: str, root: str | None) -> list[tuple[str, str]]:
    if not text:
        codes: list[str] | None = ["0" + row[0] for row in data.rows(places.TABLE)]
    else:
        codes = place_search.area(text, None)
    if codes:
        return list(zip(codes, places.names(codes), strict=True))
    found = places.search(text, root, _EVERY)
    if not found:
        raise UserError(f"no place matches {quoted(text)}")
    return found


def run(args: argparse.Namespace) -> int:
    if args.zones:
        _import(args)
        return 0
    if args.port:
        raise UserError("--port goes with --import")
    if args.flash and not args.flash.is_dir():
        raise UserError(f"{args.flash}: no such folder")
    words = [word.strip() for word in args.words]
    queries = words if words and all(word.isdigit() for word in words) else [" ".join(words)]
    for query in queries:
        for code, name in _find(query, str(args.flash) if args.flash else None):
            line = json.dumps({"code": code, "name": name}) if args.json else f"{code}  {name}"
            sys.stdout.write(line + "\n")
    return 0
