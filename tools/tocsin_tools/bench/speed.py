"""`tocsin bench speed`: how much faster than real time `decode` and `sim` run, start-up and all."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tocsin.same.dates import iso
from tocsin_tools import audio_writer
from tocsin_tools.bench import station

_RATE_HZ = 44100
_ALERT_SECONDS = 60
_EVENTS = ("TOR", "EVI", "CEM", "TSW")  # one for each input, and the plan relays them all


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--minutes", type=int, choices=range(1, 61), default=10, metavar="1-60")
    parser.add_argument("--json", action="store_true")


def _write_tape(path: Path, event: str, minutes: int) -> None:
    """An alert with 30 s of voice each minute, over noise."""
    rng = np.random.default_rng(1)
    with audio_writer.writing(path, station.ALERT_RATE_HZ, _RATE_HZ) as writer:
        for minute in range(minutes):
            alert = station.alert(station.START + 60 * minute, 30, event)
            tape = rng.normal(0, 300, round(_ALERT_SECONDS * station.ALERT_RATE_HZ))
            tape[: len(alert)] += alert
            writer.write(tape.astype(np.int16))


def _processor_seconds(folder: Path, *arguments: object) -> float:
    before = os.times()
    command = [sys.executable, "-m", "tocsin_tools", *map(str, arguments)]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    spent = after.children_user + after.children_system - before.children_user
    # Windows does not count a child's time.
    return spent - before.children_system or after.elapsed - before.elapsed


def run(args: argparse.Namespace) -> int:
    seconds = 60 * args.minutes
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        lines = [f"{key} = {json.dumps(value)}\n" for key, value in station.SETTINGS.items()]
        (folder / "station.toml").write_text("".join(lines))
        sim = ["sim", "--config", "station.toml", "--start", iso(station.START), "--out", "out"]
        for number, event in enumerate(_EVENTS, 1):
            _write_tape(folder / f"{number}.wav", event, args.minutes)
            sim += ["--play", f"{number}={number}.wav@0"]
        speeds = {
            "decode": round(seconds / _processor_seconds(folder, "decode", "1.wav")),
            "sim": round(seconds / _processor_seconds(folder, *sim, "--seconds", seconds)),
        }
    if args.json:
        print(json.dumps(speeds))
    else:
        for command, speed in speeds.items():
            print(f"{command:8}{speed} times real time")
    return 0
