"""`tocsin install`: compile the firmware, put it on a board, set the clock and test the board."""

import argparse
import sys
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from tocsin import VERSION
from tocsin.station import settings_store
from tocsin_tools import config
from tocsin_tools.errors import UserError
from tocsin_tools.installer import build
from tocsin_tools.installer.link import SETTINGS_FOLDER, connect
from tocsin_tools.installer.update import Report, update
from tocsin_tools.terminal import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exits 1 if the firmware is installed but a part failed the self-test."
    parser.add_argument(
        "--board",
        required=True,
        type=lambda name: name.strip().lower().replace("-", "_"),
        choices=build.BOARDS,
    )
    parser.add_argument(
        "--config", type=Path, metavar="station.toml", help="without it, no setting changes"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--port", help="such as /dev/ttyACM0 or COM3 (default: the board on USB)")
    where.add_argument(
        "--out", type=Path, metavar="DIR", help="write the files to a folder, not to a board"
    )
    parser.add_argument(
        "--replace-settings",
        action="store_true",
        help="also drop what was set only on the box, such as the panel's code",
    )
    parser.add_argument("--keep-clock", action="store_true", help="leave the battery clock alone")


def _print(report: Report, board: str, configured: bool) -> None:
    state = "installed" if report.firmware_changed else "was already installed"
    lines = [f"Tocsin {VERSION} for {board} {state}"]
    if not configured:
        lines.append("Settings: " + ("kept as they were" if report.settings else "none yet"))
    else:
        lines.append("Settings changed: " + (", ".join(report.changed) or "none"))
    if report.kept:
        lines.append("Settings kept from the box: " + ", ".join(report.kept))
    if report.clock_set is not None:
        lines.append("Clock: " + ("set" if report.clock_set else "NOT set, as it does not answer"))
    lines.append("Self-test:")
    for part, works, seen in report.self_test:
        lines.append(f"  {'ok' if works else 'FAIL':5}{part:15}{seen}")
    lines.append("The box is monitoring")
    for line in lines:
        print(printable(str(line), " "))
    notes = report.notes + config.omissions(report.settings)
    if not report.settings.get("call_sign"):
        notes = [*report.notes, "no call sign is set; give --config, or set one on the panel"]
    for note in notes:
        print("tocsin:", note, file=sys.stderr)


def run(args: argparse.Namespace) -> int:
    if args.replace_settings and not args.config:
        raise UserError("--replace-settings needs --config")
    values = config.read(args.config) if args.config else None
    files = build.board_files(args.board)
    if args.out:
        for name in (settings_store.NAME, settings_store.SPARE) if values else ():
            files[f"{SETTINGS_FOLDER[1:]}/{name}"] = settings_store.encode(values or {})
        for name, content in files.items():
            (args.out / name).parent.mkdir(parents=True, exist_ok=True)
            (args.out / name).write_bytes(content)
            print(f"{args.out / name}: {len(content)} bytes")
        return 0
    console = Console(stderr=True)
    with (
        connect(args.port) as link,
        Progress(console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        task = bar.add_task("Installing", total=len(files["tocsin.pack"]))
        report = update(
            link,
            args.board,
            build.BOARDS[args.board],
            files,
            values,
            replace_settings=args.replace_settings,
            set_clock=not args.keep_clock,
            progress=lambda done: bar.update(task, completed=done),
        )
    _print(report, args.board, values is not None)
    return int(not all(works for _, works, _ in report.self_test))
