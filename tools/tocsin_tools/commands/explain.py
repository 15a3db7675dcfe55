"""`tocsin explain`: hands a header to the real station code, and reports what it did."""

import argparse
import io
import json
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from boards.simulated import Board
from tocsin.box import Box
from tocsin.same.dates import iso
from tocsin.same.header import Header, HeaderError
from tocsin.station import events, filters, places, text
from tocsin.station.alert import Alert
from tocsin.station.settings import Settings
from tocsin_tools import config
from tocsin_tools.errors import UserError

_REFUSED = "refused"


def _moment(typed: str) -> int:
    if typed.strip().lower() == "now":
        return int(time.time())
    try:
        moment = datetime.fromisoformat(typed.strip().upper())
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{typed}' is not like 2026-05-03T12:01:00Z") from None
    if not 1990 <= moment.year <= 2099:
        raise argparse.ArgumentTypeError(f"'{typed}' is not in the years 1990 to 2099")
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("header", metavar="HEADER", help="from ZCZC to its last dash")
    parser.add_argument("--config", required=True, type=Path, metavar="station.toml")
    parser.add_argument(
        "--at",
        type=_moment,
        metavar="TIME",
        help="when it is heard: 2026-05-03T12:01:00Z or 'now' (default: at its issue time)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _header(typed: str) -> Header:
    typed = typed.strip()
    typed = typed if typed.startswith("ZCZC") else typed.upper()
    try:
        return Header(typed if typed.endswith("-") else typed + "-")
    except HeaderError as error:
        raise UserError(f"bad header: {error}") from None


def _hear(header: Header, settings: Settings, now: int) -> tuple[Alert | None, events.Event]:
    happened: list[events.Event] = []
    with tempfile.TemporaryDirectory() as flash:
        board: Any = Board(flash, now, io.BytesIO())
        box = Box(board)
        box.settings = settings
        box.events.subscribe("explain", happened.append)
        return box.station.receive(header.text, "explain"), happened[0]


def _facts(header: Header, settings: Settings, now: int) -> dict[str, Any]:
    decision = filters.decide(header, settings)
    alert, event = _hear(header, settings, now)
    refused = event.kind == events.REFUSED
    ours = [c for c in header.locations if any(filters.covers(c, p) for p in settings.counties)]
    languages = dict.fromkeys(filter(None, (settings.language, settings.second_language)))
    sends_codes = alert is not None and not settings.decoder_only
    return {
        "header": header.text,
        "heard_at": iso(now),
        "text": {each: text.describe(header, now, settings, each) for each in languages},
        "in_service_area": ours,
        "action": _REFUSED if refused else decision.action,
        "reason": event.reason,
        "delay_seconds": max(alert.due - alert.received, 0)
        if alert and alert.due is not None
        else 0,
        "filter_delay_seconds": decision.delay,
        "priority": decision.priority,
        "codes_only": decision.codes_only,
        "decoder_only": settings.decoder_only,
        "shown": decision.show,
        "logged": decision.log,
        "sends": header.sent_by(settings.call_sign).text if sends_codes else None,
    }


def _span(seconds: int) -> str:
    minutes, seconds = divmod(seconds, 60)
    parts = [f"{minutes} min"] * bool(minutes) + [f"{seconds} s"] * bool(seconds or not minutes)
    return " ".join(parts)


def _outcome(facts: dict[str, Any]) -> str:
    delay, wanted = facts["delay_seconds"], facts["filter_delay_seconds"]
    wait = _span(delay)
    if wanted - delay > 10:
        wait += f", before it expires (the filter allows {_span(wanted)})"
    return {
        filters.RELAY: "Automatic relay: it airs at once",
        filters.TIMED_RELAY: f"Timed relay: it waits for the operator, and airs after {wait}",
        filters.TIMED_IGNORE: f"Timed ignore: it waits for the operator, and lapses after {wait}",
        filters.MANUAL: "Manual: it waits for the operator until it expires",
        filters.LOG_ONLY: "Log only: it does not air",
        _REFUSED: "Refused: it is logged, and does not air",
    }[facts["action"]]


def _report(facts: dict[str, Any]) -> list[tuple[str, str]]:
    ours = "; ".join(places.names(facts["in_service_area"])) or "none of its places"
    rows = [("Text", words) for words in facts["text"].values()]
    rows += [("Heard at", facts["heard_at"]), ("In our area", ours)]
    rows += [("Action", _outcome(facts)), ("Decided by", facts["reason"])]
    if facts["action"] not in (filters.LOG_ONLY, _REFUSED):
        rows.append(("Priority", f"{facts['priority']} (the lowest airs first)"))
        if not facts["decoder_only"]:
            voice = "codes only" if facts["codes_only"] else "with the sender's voice"
            rows.append(("Sends", f"{facts['sends']} ({voice})"))
        elif facts["codes_only"]:
            rows.append(
                ("Sends", "nothing: the filter leaves out the voice, decoder_only the codes")
            )
        else:
            rows.append(("Sends", "the voice alone, as a decoder-only station"))
    hidden = [what for what in ("shown", "logged") if not facts[what]]
    return rows + [("Kept quiet", "it is not " + " or ".join(hidden))] * bool(hidden)


def run(args: argparse.Namespace) -> int:
    header = _header(args.header)
    values = config.read(args.config)
    now = header.issued(int(time.time())) if args.at is None else args.at
    facts = _facts(header, Settings(values), now)
    for note in config.omissions(values):
        print(f"tocsin: {args.config}: {note}", file=sys.stderr)
    if args.json:
        print(json.dumps(facts))
    else:
        for label, words in _report(facts):
            print(f"{label + ':':13}{words}")
    return 0
