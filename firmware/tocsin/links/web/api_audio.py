"""The API for sound: stored voice, a live input, and the station's own recordings."""

import struct
from array import array

from microdot import Response

from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.web.routes import OPERATOR, VIEWER, field, fields, number, route
from tocsin.links.web.stream import Refusal
from tocsin.same.pcm import zeros
from tocsin.same.timing import BLOCK_US, RATE_HZ
from tocsin.station import originate
from tocsin.station.recording import FRAMES_PER_BLOCK, Recording

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.cap.net import Task
    from tocsin.links.web.console import Console
    from tocsin.station.alert import Alert

_CHUNK = const(4096)
_LONGEST_SECONDS = const(118)  # receivers reset after two minutes
_LARGEST_WAV = const(4_100_000)
_LONGEST_WAV_HEAD = const(16384)


def _rate(console: "Console") -> int:
    return round(RATE_HZ * console.box.board.oversample)


def _wav(console: "Console", blocks: int, chunks: "Iterator[bytes | None]") -> "Any":
    size, rate = 2 * blocks * console.box.monitor.pool.block_size, _rate(console)
    form = struct.pack("<IHHIIHH", 16, 1, 1, rate, 2 * rate, 2, 16)
    head = b"RIFF" + struct.pack("<I", 36 + size) + b"WAVEfmt " + form
    head += b"data" + struct.pack("<I", size)

    def whole() -> "Iterator[bytes | None]":
        yield head
        yield from chunks

    return _sound("audio/wav", len(head) + size, whole())


def _sound(kind: str, size: int, chunks: "Any") -> "Any":
    return Response(chunks, 200, {"Content-Type": kind, "Content-Length": str(size)})


def _parts(voice: "Any") -> "list[Any]":
    """The recordings and received files that a voice is made of."""
    if isinstance(voice, Recording):
        return [voice] if voice.spoken else []
    held = [getattr(sound, "recording", sound.clip) for sound in getattr(voice, "sounds", ())]
    return [part for part in held if isinstance(part, Recording) or not part.first]


def has_voice(alert: "Alert") -> bool:
    """An EAN's voice is given up as it is read, so only the air may read it."""
    return not alert.overrides and bool(_parts(alert.voice))


def _played(console: "Console", recordings: list[Recording]) -> "Task[Any]":
    """What the air would get, as far as it has been recorded."""
    counts = []
    for recording in recordings:
        frame, frames, end = recording.next_kept(0), 0, recording.settled
        while frame < end:
            frame, frames = recording.next_kept(frame + 1), frames + 1
            if frames % 256 == 0:
                yield None
        counts.append((frames + FRAMES_PER_BLOCK - 1) // FRAMES_PER_BLOCK)

    def chunks() -> "Iterator[bytes]":
        block = zeros(console.box.monitor.pool.block_size)
        station = console.box.station
        for recording, count in zip(recordings, counts):
            reader = recording.reader()
            for _ in range(count):
                # It may be erased while a slow client reads it, or become an EAN's.
                alert = station.on_air
                taken = (
                    alert and alert.overrides and alert.voice is recording and not recording.keep
                )
                yield bytes(block) if not taken and reader.fill(block) else bytes(2 * len(block))

    return _wav(console, sum(counts), chunks())


@route("GET", "/api/alerts/<name>/voice", VIEWER)
def _voice(console: "Console", request: "Any", name: str) -> "Any":
    alert = console.watch.find(name)
    if not has_voice(alert):
        raise Refusal(404, "no voice is stored for that alert")
    parts = _parts(alert.voice)
    if isinstance(parts[0], Recording):
        return _played(console, [part for part in parts if isinstance(part, Recording)])
    clip = parts[0]
    size, kind = clip.size, "audio/wav" if clip.read(0, 4) == b"RIFF" else "audio/mpeg"
    return _sound(
        kind, size, (clip.read(at, min(_CHUNK, size - at)) for at in range(0, size + 1, _CHUNK))
    )


@route("GET", "/api/inputs/<int:place>/audio", VIEWER)
def _listen(console: "Console", request: "Any", place: int) -> "Any":
    if not 1 <= place <= console.box.board.audio_in.inputs:
        raise Refusal(404, "there is no such input")
    count = number(request, "seconds", 30, 1, 300) * 1_000_000 // BLOCK_US
    watch = console.watch

    def chunks() -> "Iterator[bytes | None]":
        blocks: list[bytes] = []
        for _ in range(count):
            while not blocks:
                watch.tap(place - 1, blocks)
                yield None
            yield blocks.pop(0)

    return _wav(console, count, chunks())


def _slot(slot: str) -> str:
    if slot not in originate.SLOTS:
        raise Refusal(404, "the recordings are " + " and ".join(originate.SLOTS))
    return slot


def _note(console: "Console", request: "Any", reason: str) -> None:
    console.box.events.emit("changed", reason, source="recording", by=request.g.caller.by)


@route("GET", "/api/recordings/<slot>", OPERATOR)
def _recording(console: "Console", request: "Any", slot: str) -> "Task[Any]":
    recording = originate.recorded(console.box, _slot(slot))
    if not recording:
        raise Refusal(404, "nothing has been recorded")
    return _played(console, [recording])


@route("POST", "/api/recordings/<slot>/start", OPERATOR)
def _record(console: "Console", request: "Any", slot: str) -> "Any":
    place = field(fields(request), "input", int)
    try:
        originate.record(console.box, _slot(slot), place)
    except ValueError as error:
        raise Refusal(409, str(error))
    _note(console, request, "began to record the %s from input %d" % (slot, place))
    return {}


@route("POST", "/api/recordings/<slot>/stop", OPERATOR)
def _stop(console: "Console", request: "Any", slot: str) -> "Any":
    originate.stop_recording(console.box, _slot(slot))
    _note(console, request, "stopped recording the " + slot)
    return {}


class _Upload:
    """Takes a WAV file a piece at a time, straight into the voice memory."""

    def __init__(self, recording: Recording, rate: int) -> None:
        self._recording = recording
        self._rate = rate
        self._block = zeros(recording.pool.block_size)
        self._held = b""
        self._left = -1  # bytes of samples still to come, once the file's head has been read

    def _read_head(self) -> None:
        data, at, fits = self._held, 12, False
        while at + 24 <= len(data) and data[:4] + data[8:12] == b"RIFFWAVE":
            name, size = data[at : at + 4], struct.unpack_from("<I", data, at + 4)[0]
            if name == b"fmt ":
                kind, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", data, at + 8)
                fits = (kind, channels, bits) == (1, 1, 16) and abs(rate - self._rate) <= 1
            elif name == b"data" and fits:
                self._held, self._left = data[at + 8 :], size or _LARGEST_WAV
                return
            at += 8 + size + size % 2
        if len(data) > _LONGEST_WAV_HEAD:
            raise self._wrong_form()

    def _wrong_form(self) -> Refusal:
        return Refusal(400, "send a WAV file of 16-bit mono at %d Hz" % self._rate)

    def take(self, data: bytes) -> None:
        self._held += data
        if self._left < 0:
            self._read_head()
        size = 2 * len(self._block)
        while self._left > 0 and len(self._held) >= size:
            self._append(size)
        if not self._left:
            self._held = b""

    def _append(self, size: int) -> None:
        count = min(self._left, size, len(self._held))
        self._block[:] = array("h", self._held[:count] + bytes(size - count))
        self._held, self._left = self._held[count:], self._left - count
        if not self._recording.append(self._block):
            raise Refusal(409, "the voice memory is full")
        if (
            self._recording.frames // FRAMES_PER_BLOCK
            > _LONGEST_SECONDS * 1_000_000 // BLOCK_US + 1
        ):
            raise Refusal(413, "a recording may last at most %d seconds" % _LONGEST_SECONDS)

    def finish(self) -> None:
        if self._left > 0 and self._held:
            self._append(2 * len(self._block))
        if not self._recording.frames:
            raise self._wrong_form()
        self._recording.close()


@route("PUT", "/api/recordings/<slot>", OPERATOR, _LARGEST_WAV, whole=False)
def _upload(console: "Console", request: "Any", slot: str) -> "Task[Any]":
    box, slot = console.box, _slot(slot)
    recording = Recording(box.monitor.pool)
    upload = _Upload(recording, _rate(console))
    try:
        yield from request.g.stream.read_body(upload.take)
        upload.finish()
        console.gate.confirm(request.g.caller)
        originate.keep(box, slot, recording)
    finally:
        if not recording.keep:
            recording.erase()
    _note(console, request, "uploaded the " + slot)
    return {"seconds": recording.frames // FRAMES_PER_BLOCK * BLOCK_US // 1_000_000}
