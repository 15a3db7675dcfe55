"""The firmware's web console on the loopback address, and the simulator's own routes in it."""

import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import soxr

from tocsin.cap.net import WAITING
from tocsin.links.web.console import Console
from tocsin.links.web.routes import OPERATOR, field, fields, route
from tocsin.links.web.stream import Refusal
from tocsin.same import codes
from tocsin.same.header import compose
from tocsin.same.timing import RATE_HZ
from tocsin_tools import audio_files
from tocsin_tools.commands import encode
from tocsin_tools.errors import UserError
from tocsin_tools.simulator.simulation import Simulation
from tocsin_tools.simulator.track import Audio

if TYPE_CHECKING:
    from tocsin.cap.net import Task

_HOST = "127.0.0.1"
_LARGEST_FILE = 64 << 20
_LARGEST_DOCUMENT = 8 << 20
_LONGEST_SECONDS = 900
_SPOKEN = "This is a simulated {}. It is only an example, and no action is needed."


def _claim(port: int) -> int:
    """The port to serve on, once it has been seen to be free."""
    try:
        with socket.create_server((_HOST, port)) as trial:
            return int(trial.getsockname()[1])
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0].lower()
        raise UserError(f"cannot serve on port {port}: {cause}") from None


def attach(simulation: Simulation, port: int) -> None:
    """Have the box serve its console from its first step on. With port 0 it picks one."""
    vars(simulation.board).update(loopback_port=port, simulation=simulation)


@contextmanager
def serving(simulation: Simulation, port: int) -> Iterator[None]:
    if not simulation.board.network:
        raise UserError("that board has no network, and so no web console")
    if not simulation.box.settings.section("web").get("enabled", True):
        raise UserError("the settings turn the console off with enabled = false under [web]")
    attach(simulation, port and _claim(port))
    shown = ""

    def announce(_: Audio) -> None:
        nonlocal shown
        console = simulation.box.services.get("web")
        if not (console and console.port):
            return
        address = f"{'https' if console.secure else 'http'}://{_HOST}:{console.port}/"
        if address != shown:
            shown = address
            print(f"the console is at {address}", file=sys.stderr, flush=True)
            if console.gate.code:  # this terminal stands for the LCD
                print(f"its one-time code is {console.gate.code}", file=sys.stderr, flush=True)

    simulation.on_block.append(announce)
    try:
        yield
    finally:
        console = simulation.box.services.get("web")
        if console:
            console.server.close()


def _simulation(console: Console, number: int) -> Simulation:
    simulation: Simulation | None = getattr(console.box.board, "simulation", None)
    if not simulation or not 1 <= number <= simulation.board.audio_in.inputs:
        raise Refusal(404, "there is no such simulated input")
    return simulation


def _play(console: Console, request: Any, number: int, chunks: list[Audio], rate: float) -> Any:
    """Put audio at `rate` on an input, and log who did."""
    simulation = _simulation(console, number)

    def source(wanted: float) -> Iterator[Audio]:
        resampler = soxr.ResampleStream(rate, wanted, 1, "float32")
        for count, chunk in enumerate(chunks, 1):
            resampled = resampler.resample_chunk(chunk.astype(np.float32), count == len(chunks))
            yield np.clip(np.rint(resampled), -32768, 32767).astype(np.int16)

    simulation.feed(number, source, simulation.seconds)
    seconds = round(sum(map(len, chunks)) / rate)
    _note(console, request, f"played {seconds} s of audio on input {number}")
    return {"kind": "audio", "seconds": seconds}


def _note(console: Console, request: Any, reason: str) -> None:
    console.box.events.emit("note", reason, source="simulator", by=request.g.caller.by)


def _is_xml(content: bytes) -> bool:
    return content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] == b"<"


@route("POST", "/api/simulator/inputs/<int:number>", OPERATOR, _LARGEST_FILE)
def _drop(console: Console, request: Any, number: int) -> "Task[Any]":
    simulation, content = _simulation(console, number), request.g.body
    if _is_xml(content):
        if len(content) > _LARGEST_DOCUMENT:
            raise Refusal(413, f"a CAP file may be at most {_LARGEST_DOCUMENT >> 20} MB")
        vars(simulation)["cap_feed"].publish(content)
        _note(console, request, "put a document on the CAP feed")
        return {"kind": "cap"}
    chunks, samples = [], 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        path.write_bytes(content)
        try:
            for chunk in audio_files.stream(path, simulation.rate_hz):
                chunks.append(chunk)
                samples += len(chunk)
                if samples > _LONGEST_SECONDS * simulation.rate_hz:
                    raise Refusal(413, f"a recording may last {_LONGEST_SECONDS // 60} minutes")
                yield None
        except UserError as error:
            raise Refusal(400, str(error).replace(str(path), "the file")) from None
    return _play(console, request, number, chunks, simulation.rate_hz)


def _speech(words: str, rate: float) -> "Task[list[Audio]]":
    """Nothing, where eSpeak NG is not installed."""
    program = shutil.which("espeak-ng")
    if not program:
        return []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "voice.wav")
        with subprocess.Popen([program, "-w", path, words], stderr=subprocess.DEVNULL) as speaking:
            while speaking.poll() is None:
                yield WAITING
        return [] if speaking.returncode else [audio_files.read(path, rate)]


@route("POST", "/api/simulator/inputs/<int:number>/sample", OPERATOR)
def _sample(console: Console, request: Any, number: int) -> "Task[Any]":
    """A fresh alert for the station's county, since any recording has long expired."""
    _simulation(console, number)
    box, event = console.box, field(fields(request), "event", str, "SVR").upper()
    if not (len(event) == 3 and codes.may_originate(event)):
        raise Refusal(400, "that is not an event code", field="event")
    if not box.settings.home:
        raise Refusal(409, "set the station's home county first")
    originator = "PEP" if event in ("EAN", "NPT") else "WXR"
    header = compose(originator, event, [box.settings.home], 30, box.clock.now, "SAMPLE")
    rate = RATE_HZ * encode.OVERSAMPLE
    voice = yield from _speech(_SPOKEN.format(codes.event_name(event)), rate)
    chunks = []
    for chunk in encode.message(header.text, iter(voice) if voice and event != "RWT" else None):
        chunks.append(chunk)
        yield None
    return _play(console, request, number, chunks, rate)
