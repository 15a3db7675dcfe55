"""`tocsin bench chip`: the installed firmware's load and heap on an emulated RP2040."""

import argparse
import json
import math
import shutil
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from tocsin_tools.emulator.chip import Chip

MOST_CPU_SHARE = 0.70
LEAST_FREE_HEAP = 24 * 1024
_LONGEST_SECONDS = 45
_MULTIMON_RATE_HZ = 22050

# Asked at the REPL once the run is over and the box has stopped.
_QUESTIONS = """
import gc, json, sys
from tocsin.same.header import Header
from tocsin.supervisor import box
gc.collect()
print(json.dumps({
    "kernel": "ulab" if "tocsin.same.goertzel" in sys.modules else "viper",
    "micropython": "%%d.%%d.%%d" %% sys.implementation.version[:3],
    "lost_samples": box.board.audio_in.lost_samples,
    "underruns": box.board.audio_out.underruns,
    "headers_decoded": sum(box.station.duplicates.state(Header(h)) is not None for h in %r),
    "faults": box.faults,
}))
"""


def _milliseconds(text: str) -> float:
    value = float(text)
    if not (math.isfinite(value) and 0 <= value <= 2000):
        raise argparse.ArgumentTypeError("must be from 0 to 2000")
    return value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--uf2", type=Path, required=True, metavar="IMAGE", help="a MicroPython image for the Pico"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--erase-ms",
        type=_milliseconds,
        default=45,
        metavar="MS",
        help="how long a flash erase stops the chip (45 is typical, 400 the most)",
    )
    parser.add_argument(
        "--record-all",
        action="store_true",
        help="harder: record a voice on all four inputs at once",
    )
    parser.add_argument(
        "--wired", action="store_true", help="harder: also feed a character generator and a relay"
    )
    parser.add_argument("--air", type=Path, metavar="OUT.wav", help="keep what went on air")


def on_air(chip: "Chip") -> "NDArray[np.int16]":
    """The air pin, low-passed, while the programme relay was closed."""
    import numpy as np
    import soxr

    from tocsin_tools.emulator.chip import CAPTURE_RATE_HZ

    pin = chip.capture("air")
    closed = np.zeros(len(pin), np.float32)
    for seconds, value in chip.state()["relay"]:
        closed[round(seconds * CAPTURE_RATE_HZ) :] = value
    filtered = soxr.resample(pin * closed, CAPTURE_RATE_HZ, _MULTIMON_RATE_HZ)
    samples: NDArray[np.int16] = np.round(32767 * filtered.clip(-1, 1)).astype(np.int16)
    return samples


def read_air(samples: "NDArray[np.int16]") -> tuple[str, list[str]]:
    """Which decoder read the air, and the headers and ends of message that it found."""
    if shutil.which("multimon-ng"):
        command = ["multimon-ng", "-q", "-a", "EAS", "-t", "raw", "-"]
        run = subprocess.run(command, input=samples.tobytes(), capture_output=True)
        lines = run.stdout.decode(errors="replace").splitlines()
        return "multimon-ng", [line[5:] for line in lines if line.startswith("EAS: ")]

    from array import array

    import soxr

    from tocsin.same import heard
    from tocsin.same.receiver import Receiver
    from tocsin.same.timing import RATE_HZ

    receiver = Receiver(1)
    signal = array("h", soxr.resample(samples, _MULTIMON_RATE_HZ, RATE_HZ).tobytes())
    found = [*receiver.feed(signal), *receiver.flush()]
    texts = [
        h.text if h.kind == heard.HEADER else "NNNN" if h.kind == heard.EOM else "" for h in found
    ]
    return "tocsin (multimon-ng is not installed)", [text for text in texts if text]


def measure(
    uf2: Path, erase_ms: float, record_all: bool = False, wired: bool = False
) -> "tuple[dict[str, Any], NDArray[np.int16]]":
    """The figures, and what went on air."""
    import numpy as np

    from tocsin_tools.bench import chip_scenario as scenario
    from tocsin_tools.emulator.chip import INPUT_RATE_HZ, Chip, ChipError
    from tocsin_tools.emulator.firmware_files import station_files
    from tocsin_tools.emulator.image import Image

    Image(uf2)  # a wrong file is refused before anything is compiled
    files = station_files(scenario.SETTINGS | (scenario.WIRING if wired else {}))
    with Chip(uf2, files, time=scenario.START, erase_ms=erase_ms, watch_heap=True) as chip:
        chip.expect("tocsin: ", 20)
        first_words = chip.expect("\r\n", 1)
        if first_words != "monitoring":
            raise ChipError("the firmware did not start: " + first_words)
        booted = chip.state()["seconds"]
        chip.run(1 + 4 * erase_ms / 1000)  # in which the start is logged
        chip.start_measuring()
        headers = scenario.headers(record_all)
        signals = [scenario.input_signal(headers[i], headers[i + 4], i) for i in range(4)]
        for number, signal in enumerate(signals, 1):
            chip.play(number, signal)
        printed = chip.run(len(signals[0]) / INPUT_RATE_HZ)
        while len(chip.state()["relay"]) % 2 and chip.state()["seconds"] < _LONGEST_SECONDS:
            printed += chip.run(0.5)
        printed += chip.run(3 + 4 * erase_ms / 1000)  # and the log is written
        state, load, air = chip.state(), chip.load(), on_air(chip)
        if state["restarts"]:
            raise ChipError("the firmware restarted: " + (" ".join(printed.split()) or "watchdog"))
        chip.type("\x03")
        chip.expect("tocsin: stopped", 10)
        answers = json.loads(chip.execute(_QUESTIONS % headers))

    reader, heard = read_air(air)
    figures = {
        "cpu_share": round(float(np.convolve(load, np.ones(1000) / 1000, "valid").max()), 3),
        "min_free_heap": state["min_free_heap"],
        "lost_samples": answers.pop("lost_samples"),
        "underruns": answers.pop("underruns"),
        "headers_decoded": answers.pop("headers_decoded"),
        "relayed": heard[:1] == [scenario.RELAYED] and heard[-1] == "NNNN",
        "headers_sent": len(headers),
        "read_by": reader,
        "mean_cpu_share": round(float(load.mean()), 3),
        "min_free_run": state["min_free_run"],
        "flash_erases": state["erases"],
        "erase_ms": erase_ms,
        "boot_seconds": round(booted, 1),
        **answers,
    }
    figures["within_budget"] = (
        figures["cpu_share"] <= MOST_CPU_SHARE
        and figures["min_free_heap"] >= LEAST_FREE_HEAP
        and figures["headers_decoded"] == len(headers)
        and figures["relayed"]
        and not (figures["lost_samples"] or figures["underruns"] or figures["faults"])
    )
    return figures, air


def run(args: argparse.Namespace) -> int:
    import soundfile

    from tocsin_tools.errors import UserError

    if args.air and not args.air.parent.is_dir():
        raise UserError(f"{args.air.parent}: no such folder")
    figures, air = measure(args.uf2, args.erase_ms, args.record_all, args.wired)
    if args.json:
        print(json.dumps(figures))
    else:
        for name, value in figures.items():
            print(f"{name:<16} {value if isinstance(value, str) else json.dumps(value)}")
    if args.air:
        with args.air.open("wb") as file:
            soundfile.write(file, air, _MULTIMON_RATE_HZ, format="WAV")
    return 0
