"""The decoders that `tocsin bench receiver` scores. Each gives what it heard in a WAV file."""

import re
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import soundfile

from tocsin.same import heard
from tocsin.same.timing import RATE_HZ
from tocsin_tools import audio_files
from tocsin_tools.commands.decode import listen

_HEADER = re.compile(r"ZCZC-...-...(?:-\d{6})+\+\d{4}-\d{7}-.{8}-")


@dataclass
class Catch:
    valid: set[str] = field(default_factory=set)
    recovered: set[str] = field(default_factory=set)
    ends: int | None = None  # None for a decoder that does not report them once a message


def tocsin(tape: Path) -> Catch:
    reports = [report for report, _ in listen(audio_files.stream(tape, RATE_HZ))]
    return Catch(
        {report.text for report in reports if report.kind in (heard.HEADER, heard.MALFORMED)},
        {report.text for report in reports if report.kind == heard.RECOVERED},
        sum(report.kind == heard.EOM for report in reports),
    )


def _headers(command: list[str], audio: bytes = b"") -> list[str]:
    printed = subprocess.run(command, input=audio, capture_output=True).stdout
    return _HEADER.findall(printed.decode("latin-1"))


def _multimon(tape: Path) -> Catch:
    audio = soundfile.read(tape, dtype="int16")[0].tobytes()
    return Catch(set(_headers(["multimon-ng", "-q", "-a", "EAS", "-t", "raw", "-"], audio)))


def _dire_wolf(tape: Path) -> Catch:
    """Dire Wolf prints every burst, so a header is valid when it comes twice."""
    bursts = sorted(_headers(["atest", "-B", "EAS", str(tape)]))
    return Catch({text for text, following in pairwise(bursts) if text == following})


def installed() -> dict[str, Callable[[Path], Catch]]:
    """The other decoders that this machine has, by name."""
    known = [("multimon-ng", "multimon-ng", _multimon), ("Dire Wolf", "atest", _dire_wolf)]
    return {name: decoder for name, program, decoder in known if shutil.which(program)}
