"""The command-line options that describe a simulation, shared by `sim` and `panel`."""

import argparse
import hashlib
import json
import math
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from boards.simulated import MODELS
from tocsin.station import settings_store
from tocsin_tools import audio_files, config
from tocsin_tools.errors import UserError
from tocsin_tools.simulator.peripherals import KEYS
from tocsin_tools.simulator.simulation import Simulation


def seconds(text: str) -> float:
    """An argparse type."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number of seconds, 0 or more")
    return value


def _start(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text.strip().upper())
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not like 2026-05-03T12:01:00Z") from None
    if not 1990 <= moment.year <= 2099:
        raise argparse.ArgumentTypeError(f"'{text}' is not in the years 1990 to 2099")
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def _timed(what: Callable[[str], Any]) -> Callable[[str], tuple[Any, float]]:
    """A type for `THING@SECONDS`. Without the time, it happens at the start."""

    def parse(text: str) -> tuple[Any, float]:
        thing, at, when = text.rpartition("@")
        if not at or Path(text.partition("=")[2] or text).is_file():
            return what(text), 0.0
        return what(thing), seconds(when)

    return parse


def _numbered(text: str, noun: str) -> int:
    if text not in ("1", "2", "3", "4"):
        raise argparse.ArgumentTypeError(f"there is no {noun} '{text}': they are 1 to 4")
    return int(text)


def _input_file(text: str) -> tuple[int, Path]:
    number, equals, path = text.partition("=")
    if not (equals and path):
        raise argparse.ArgumentTypeError(f"'{text}' is not INPUT=FILE@SECONDS")
    return _numbered(number, "input"), Path(path).expanduser()


def _key(text: str) -> str:
    if text.lower() not in KEYS:
        raise argparse.ArgumentTypeError(f"there is no key '{text}': they are {', '.join(KEYS)}")
    return text.lower()


def _contact(text: str) -> tuple[int, float]:
    number, _, held = text.partition("=")
    return _numbered(number, "contact"), seconds(held or "0.5")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def repeated(name: str, kind: Callable[[str], Any], form: str, summary: str) -> None:
        metavar = form + "@SECONDS"
        parser.add_argument(
            name, action="append", default=[], type=_timed(kind), metavar=metavar, help=summary
        )

    parser.add_argument("--config", type=Path, metavar="station.toml", help="the settings")
    parser.add_argument("--start", type=_start, metavar="TIME", help="UTC; now if left out")
    parser.add_argument(
        "--board", choices=MODELS, default="esp32s3_rack", help="whose limits to simulate"
    )
    repeated("--play", _input_file, "INPUT=FILE", "audio on monitor input 1 to 4")
    repeated("--program", Path, "FILE", "the station's own programme")
    repeated("--cap", Path, "FILE", "the document appears on the CAP feed")
    repeated("--press", _key, "KEY", "a deliberate press of " + ", ".join(KEYS))
    repeated("--tap", _key, "KEY", "a stray press, too short for send or abort")
    repeated("--contact", _contact, "N[=HELD]", "close contact 1 to 4, for HELD seconds")
    parser.add_argument(
        "--raw-rate", type=int, metavar="HZ", help="files named .raw are 16-bit mono at this rate"
    )


def install_settings(values: dict[str, Any], flash: Path) -> None:
    """Store settings, unless these same ones were stored last: then changes made at the panel or
    console since carry over."""
    flash.mkdir(parents=True, exist_ok=True)
    marker = flash / "config.sha256"
    digest = hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest().encode()
    if not (marker.exists() and marker.read_bytes() == digest and _has_settings(flash)):
        settings_store.save(str(flash), values)
        marker.write_bytes(digest)


def _has_settings(flash: Path) -> bool:
    values, fault = settings_store.read(str(flash))
    return bool(values) and not fault


def _raw_rate(path: Path, args: argparse.Namespace) -> int | None:
    if path.suffix.lower() != ".raw":
        return None
    if not args.raw_rate:
        raise UserError(f"{path} has no header, so give its sample rate with --raw-rate")
    return int(args.raw_rate)


def build(args: argparse.Namespace, flash: Path) -> Simulation:
    """The simulation that the options describe. Every file is checked before `flash` changes."""
    values = config.read(args.config) if args.config else None
    if not (values or _has_settings(flash) or getattr(args, "first_start", False)):
        raise UserError("give the station's settings with --config")
    for path in [path for (_, path), _ in args.play] + [path for path, _ in args.program]:
        for _ in audio_files.stream(path, 1000, _raw_rate(path, args)):
            pass
    documents = [(path.read_bytes(), at) for path, at in args.cap]
    if values:
        install_settings(values, flash)

    start = int(time.time()) if args.start is None else args.start
    simulation = Simulation(flash, start, args.board)
    for (number, path), at in args.play:
        simulation.play(number, path, at, _raw_rate(path, args))
    for path, at in args.program:
        chunks = audio_files.stream(path, simulation.rate_hz, _raw_rate(path, args))
        simulation.programme.add(chunks, at)
    for key, at in args.press:
        simulation.press(key, at)
    for key, at in args.tap:
        simulation.press(key, at, hold=0.15)
    for (number, held), at in args.contact:
        simulation.close_contact(number, at, held)
    if simulation.board.network:
        from tocsin_tools.simulator import cap_feed

        cap_feed.attach(simulation, documents)
    elif documents:
        raise UserError(f"{args.board} has no network: CAP reaches it through `tocsin bridge`")
    return simulation
