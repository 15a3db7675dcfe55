"""Finds the log that a command line names: a folder, or a board whose log is copied to one."""

import argparse
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from tocsin.station import log_format, settings_store, weeks
from tocsin.station.log_reader import Source
from tocsin.station.settings import Settings
from tocsin_tools import config
from tocsin_tools.errors import UserError


@dataclass
class Opened:
    folder: Path
    settings: Settings
    now: int  # by the box's clock, if it is running

    @property
    def log(self) -> Source:
        return Source(str(self.folder))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        nargs="?",
        default="auto",
        metavar="SOURCE",
        help="a simulator's --out folder, a saved copy, or a board's port (default: look on USB)",
    )
    parser.add_argument(
        "--config", type=Path, metavar="station.toml", help="instead of the box's own settings"
    )
    parser.add_argument(
        "--stop",
        action="store_true",
        help="for a board that does not answer: stop it, read its flash and restart it",
    )


def is_board(source: str) -> bool:
    named = re.fullmatch(r"auto|COM\d+|(socket|rfc2217)://.+", source, re.IGNORECASE)
    return (bool(named) and not Path(source).is_dir()) or Path(source).is_char_device()


def port_of(source: str) -> str:
    from tocsin_tools.installer import link

    if source != "auto":
        return source
    try:
        return link.find_port()
    except UserError as error:
        cause = str(error).replace(" with --port", "")
        raise UserError(f"{cause}; or name a simulator's folder") from None


def folder_of(source: str) -> Path:
    """The board's storage, given it, the folder around it or the log folder in it."""
    path = Path(source).expanduser()
    if not path.is_dir():
        raise UserError(f"{source}: {'not a' if path.exists() else 'no such'} folder or port")
    for folder in (path / "flash", path, path / "station"):
        if (folder / "log").is_dir() or (folder / settings_store.NAME).is_file():
            return folder
    if path.resolve().name == "log":
        return path.resolve().parent
    raise UserError(f"{source} holds no Tocsin log")


def _copy_running(port: str, folder: Path) -> tuple[dict[str, Any], int]:
    from tocsin_tools.records import running

    with running.connect(port) as box:
        try:
            status = box.ask("status")
        except running.SilentError as error:
            raise UserError(f"{error}; --stop reads it by stopping it meanwhile") from None
        box.copy_log(status["files"], folder)
        if status["waiting"]:
            print(f"{status['waiting']} newer records have yet to reach flash", file=sys.stderr)
        return box.settings(), status["now"]


def _copy_stopped(port: str, folder: Path) -> None:
    from tocsin_tools.installer import link

    root = link.SETTINGS_FOLDER
    with link.connect(port) as board:
        print("the box is stopped, and not monitoring, until it has been read", file=sys.stderr)
        names = [settings_store.NAME, settings_store.SPARE]
        if board.call("size", root + "/log") is not None:
            listed = board.evaluate(f"os.listdir({root + '/log'!r})")
            names += ["log/" + name for name in listed if re.fullmatch(r"\d{6}\.log", name)]
        (folder / "log").mkdir()
        for name in names:
            if (content := board.get(f"{root}/{name}")) is not None:
                (folder / name).write_bytes(content)


@contextmanager
def opened(args: argparse.Namespace) -> Iterator[Opened]:
    given = config.read(args.config) if args.config else None
    values, now = None, int(time.time())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if not is_board(args.source):
            folder = folder_of(args.source)
        elif args.stop:
            _copy_stopped(port_of(args.source), folder)
        else:
            values, now = _copy_running(port_of(args.source), folder)
        if not (given or values):
            values, fault = settings_store.read(str(folder))
            if fault:
                print(fault, file=sys.stderr)
        yield Opened(folder, Settings(given or values), now)


def save(source: Opened, folder: Path) -> None:
    """Copy the log, and the settings that a report needs, to a new folder."""
    from tocsin.links.usb import SHARED

    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} is already there; name a new folder")
    (folder / "log").mkdir(parents=True)
    for number in log_format.numbers(str(source.folder)):
        path = Path(log_format.path(str(source.folder), number))
        (folder / "log" / path.name).write_bytes(path.read_bytes())
    values = source.settings.values
    settings_store.save(str(folder), {key: values[key] for key in SHARED if key in values})


def moment(text: str, settings: Settings, end: bool = False) -> int:
    """A date or time as Unix seconds; local unless it names a zone. `end` takes a date's end."""
    try:
        when = datetime.fromisoformat(text.strip().upper())
        if not 1971 <= when.year <= 2105:
            raise ValueError
    except ValueError:
        raise UserError(f"'{text}' is not a date such as 2026-05-03, or a time on one") from None
    if when.tzinfo:
        return int(when.timestamp())
    day, second = divmod(int(when.replace(tzinfo=UTC).timestamp()), weeks.DAY)
    whole_day = end and len(text.strip()) <= 10
    return weeks.moment(day + whole_day, settings.zone, second // 60) + second % 60
