"""`tocsin decode`: the firmware's receiver, listening to recordings or to a pipe."""

import argparse
import json
import sys
import time
from array import array
from collections.abc import Iterator
from typing import TYPE_CHECKING

from tocsin.same.heard import BURST, EOM, HEADER, MALFORMED, RECOVERED, Heard
from tocsin.same.receiver import Receiver
from tocsin.same.timing import RATE_HZ
from tocsin_tools import audio_files
from tocsin_tools.errors import UserError

if TYPE_CHECKING:
    from rich.progress import Progress

_KINDS = {
    BURST: "burst",
    HEADER: "header",
    RECOVERED: "recovered",
    MALFORMED: "malformed",
    EOM: "eom",
}
_LONG_SECONDS = 300  # of audio: about a second's work


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="WAV, FLAC, Ogg or MP3; - is standard input")
    add("--rate", type=float, metavar="HZ", help="read headerless 16-bit little-endian mono")
    add("--channel", type=int, metavar="N", help="listen to one channel, from 1, not to the mix")
    add("--recovered", action="store_true", help="add headers rebuilt from unlike bursts")
    add("--bursts", action="store_true", help="add every burst, with its level, noise and rate")
    add("--json", action="store_true", help="print one JSON object a line")


def run(args: argparse.Namespace) -> int:
    status = 0
    for path in args.files:
        try:
            _decode(path, args)
        except BrokenPipeError:
            raise
        except (UserError, OSError) as error:
            # One bad file must not cost the rest of a folder.
            cause = f"{path}: {error.strerror}" if isinstance(error, OSError) else str(error)
            print("tocsin:", _printable(cause), file=sys.stderr)
            status = 2
    return status


class _Bar:
    """A progress bar on standard error, if that is a terminal and the recording is long."""

    def __init__(self, path: str) -> None:
        self._path = _printable(path)
        self._wanted = sys.stderr.isatty()
        self._progress: Progress | None = None
        self._drawn = 0.0

    def update(self, done: float, total: float | None) -> None:
        if not self._wanted or total is None or total < _LONG_SECONDS:
            return
        if time.monotonic() - self._drawn < 0.1:
            return
        self._drawn = time.monotonic()
        if self._progress is None:
            from rich import console, markup, progress

            self._progress = progress.Progress(
                console=console.Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._progress.add_task(markup.escape(self._path), total=total)
        self._progress.update(self._progress.task_ids[0], completed=done)
        self._progress.start()
        self._progress.refresh()

    def clear(self) -> None:
        """Make way for a line of output. The next update draws the bar again."""
        if self._progress:
            self._progress.stop()


def _decode(path: str, args: argparse.Namespace) -> None:
    bar = _Bar(path)
    chunks = audio_files.stream(path, RATE_HZ, args.rate, channel=args.channel, progress=bar.update)
    try:
        for heard, position in listen(chunks):
            if (heard.kind != BURST or args.bursts) and (heard.kind != RECOVERED or args.recovered):
                bar.clear()
                _show(heard, position, path, args.json)
    finally:
        bar.clear()


def listen(chunks: Iterator[audio_files.Samples]) -> Iterator[tuple[Heard, int]]:
    """Each report, with the number of samples that had been fed when it came."""
    receiver, position, fault = Receiver(1), 0, None
    try:
        for chunk in chunks:
            position += len(chunk)
            for heard in receiver.feed(array("h", chunk.tobytes())):
                yield heard, position
    except UserError as error:
        fault = error  # A truncated file still gives all that it holds.
    for heard in receiver.flush():
        yield heard, position
    if fault:
        raise fault


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _show(heard: Heard, position: int, path: str, as_json: bool) -> None:
    quality = heard.quality
    began, ended = (max(position - ago, 0) / RATE_HZ for ago in (heard.began, heard.ended))
    line = _printable(heard.text)
    if as_json:
        record = {
            "file": path,
            "kind": _KINDS[heard.kind],
            "text": heard.text,
            "fault": heard.fault or None,
            "began": round(began, 3),
            "ended": round(ended, 3),
            "level_db": quality.level_db,
            "snr_db": quality.snr_db,
            "twist_db": quality.twist_db,
            "rate_error_ppm": quality.rate_error_ppm,
        }
        line = json.dumps(record)
    elif heard.kind == BURST:
        line = (
            f"BURST {began:8.2f} s  level {quality.level_db:3} dBFS  SNR {quality.snr_db:2} dB  "
            f"twist {quality.twist_db:+3} dB  rate {quality.rate_error_ppm / 10_000:+.2f}%  {line}"
        )
    elif heard.kind == RECOVERED:
        line = f"RECOVERED {line}"
    print(line, flush=True)
    if heard.kind == MALFORMED:
        print(_printable(f"tocsin: {path}: malformed header: {heard.fault}"), file=sys.stderr)
