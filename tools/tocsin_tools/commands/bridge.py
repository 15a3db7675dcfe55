"""`tocsin bridge`: an intermediary device (§11.56(b)) for an RP2040 box or an older ENDEC."""

import argparse
import json
import math
import shutil
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from tocsin.cap.trust import SERVERS, SIGNERS, TrustStore
from tocsin.same.timing import BLOCK_US
from tocsin.station import schema
from tocsin.station.event_json import as_dict
from tocsin.station.events import Event
from tocsin.station.settings import Settings
from tocsin_tools import config
from tocsin_tools.bridge import speech
from tocsin_tools.bridge.fleet import Fleet
from tocsin_tools.bridge.host import Host
from tocsin_tools.bridge.port import SerialLine
from tocsin_tools.bridge.to_box import BoxBridge
from tocsin_tools.bridge.to_endec import EndecBridge, Folder, SoundCard
from tocsin_tools.commands import trust
from tocsin_tools.errors import UserError
from tocsin_tools.simulator.options import seconds

_BLOCK_SECONDS = BLOCK_US / 1e6
_NAP_SECONDS = 0.01
# The older ENDEC has filters of its own.
_PASS_ALL = {"name": "for the service area", "events": ["all"], "action": "relay"}


def _time(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not like 2026-05-03T12:01:00Z") from None
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", required=True, type=Path, metavar="station.toml")
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--port", help="the serial line to the box, or a socket:// address")
    target.add_argument(
        "--play",
        metavar="DEVICE",
        help="sound live alert codes on this output (or 'default'), wired to an older ENDEC",
    )
    target.add_argument("--wav", type=Path, metavar="DIR", help="write each alert to a file")
    parser.add_argument("--speak", action="store_true", help="speak alerts that carry no audio")
    trust.add_store_argument(parser)
    parser.add_argument(
        "--metrics", metavar="[ADDRESS:]PORT", help="serve /metrics; on 127.0.0.1 unless told"
    )
    parser.add_argument(
        "--cap", action="append", default=[], type=Path, metavar="FILE", help="as if on a feed"
    )
    parser.add_argument("--start", type=_time, metavar="TIME", help="pretend that it is this time")
    parser.add_argument("--seconds", type=seconds, metavar="N", help="stop after this long")
    parser.add_argument("--json", action="store_true", help="one JSON object an event")


def _settings(args: argparse.Namespace, store: Path) -> Settings:
    values = config.read(args.config)
    options = values.get("cap", {})
    if not (options.get("ipaws") or options.get("feed") or args.cap):
        raise UserError(f"{args.config} names no feed: set ipaws = true under [cap], or add one")
    if args.speak and not shutil.which(speech.PROGRAM):
        raise UserError(f"--speak needs the program {speech.PROGRAM}")
    if args.port and args.start is not None:
        raise UserError("--start is not for --port: the bridge goes by the box's clock")
    for kind in (SIGNERS, SERVERS):
        if fault := TrustStore(str(store), kind).fault:
            raise UserError(fault)
    if not args.port:
        values = schema.check({**schema.copy(values), "mode": "automatic", "filter": [_PASS_ALL]})
    return Settings(values)


def _print(event: dict[str, Any], as_json: bool) -> None:
    fields = [str(event[key]) for key in ("source", "header", "reason", "by") if event.get(key)]
    line = f"{event.get('time', '')}  {event.get('kind', ''):9}  " + "  ".join(fields)
    line = "".join(c if c.isprintable() and c.isascii() else "?" for c in line)
    print(json.dumps(event) if as_json else line, flush=True)


def _keep_pace(
    bridge: BoxBridge | EndecBridge, fleet: Fleet, going: Callable[[float], bool]
) -> None:
    origin, ticks = time.monotonic(), 0
    while going(ticks * _BLOCK_SECONDS):
        if time.monotonic() - origin >= ticks * _BLOCK_SECONDS:
            ticks += 1
            bridge.tick()
        else:
            time.sleep(_NAP_SECONDS)
            bridge.pump()
        fleet.step(bridge.status)


def run(args: argparse.Namespace) -> int:
    store = trust.store_folder(args)
    settings = _settings(args, store)
    host = Host(settings, store, args.speak)
    for path in args.cap:
        host.feed.publish(path.read_bytes())
    with ExitStack() as stack:
        fleet = Fleet(host, store, args.metrics)
        stack.callback(fleet.close)
        if fleet.port:
            print(f"tocsin: /metrics is on port {fleet.port}", file=sys.stderr)

        def report(event: dict[str, Any]) -> None:
            _print(event, args.json)
            fleet.event(event)

        def note(event: Event) -> None:
            if not args.port or event.source in ("box", "fleet"):
                record = as_dict(event)
                if not host.clock.known:
                    record["time"] = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
                report(record)

        host.events.subscribe("terminal", note)
        bridge: BoxBridge | EndecBridge
        if args.port:
            line = SerialLine(args.port)
            stack.callback(line.close)
            bridge = BoxBridge(host, line, report)
        else:
            host.keep_time(int(time.time()) if args.start is None else args.start)
            bridge = EndecBridge(host, Folder(args.wav) if args.wav else SoundCard(args.play))
        stops: list[int] = []
        for number in (signal.SIGINT, signal.SIGTERM):  # stop between blocks, never inside one
            signal.signal(number, lambda number, frame: stops.append(number))
        limit = math.inf if args.seconds is None else args.seconds
        print("tocsin: bridging; stop with Ctrl-C", file=sys.stderr, flush=True)
        _keep_pace(bridge, fleet, lambda elapsed: elapsed < limit and not stops)
        if isinstance(bridge, EndecBridge):
            endec = bridge
            endec.close()
            _keep_pace(endec, fleet, lambda elapsed: endec.busy)
    return 0
