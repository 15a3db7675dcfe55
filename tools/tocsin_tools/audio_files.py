"""Reads recordings as mono 16-bit audio at the rate that the caller needs, in constant memory."""

import contextlib
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

from tocsin_tools.errors import UserError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

Samples = NDArray[np.int16]
_Floats = NDArray[np.float32]

_LOWEST_RATE_HZ = 4_400  # mark must lie under half the rate
_HIGHEST_RATE_HZ = 768_000
_FILE_FRAMES = 1 << 15
_PIPE_FRAMES = 1 << 9  # libsndfile waits for a full read, and a pipe may be live
# What recorders that cannot go back put in a WAV header, in place of the length.
_UNKNOWN_LENGTH = 0x7FFF0000


def stream(
    path: str | Path,
    rate_hz: float,
    raw_rate: float | None = None,
    *,
    channel: int | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> Iterator[Samples]:
    """The recording in chunks. `-` is standard input.

    With `raw_rate`, audio without a header is 16-bit little-endian mono. Channels are mixed unless
    `channel`, counted from 1, picks one. `progress` is told the seconds read and, if known, the
    seconds in all. Bad input raises UserError or OSError: for a truncated file, only after all
    the audio that it holds.
    """
    piped = str(path) == "-"
    name = "standard input" if piped else str(path)
    with (
        open(0 if piped else path, "rb", buffering=0, closefd=not piped) as file,
        contextlib.closing(_open(file, name, raw_rate)) as source,
    ):
        rate = source.rate
        if not _LOWEST_RATE_HZ <= rate <= _HIGHEST_RATE_HZ:
            limits = f"{_LOWEST_RATE_HZ} to {_HIGHEST_RATE_HZ} Hz"
            raise UserError(f"{name}: a sample rate of {rate:g} Hz is outside {limits}")
        if channel is not None and not 1 <= channel <= source.channels:
            raise UserError(f"{name}: there is no channel {channel}, only {source.channels} in all")
        resampler = soxr.ResampleStream(rate, rate_hz, 1, dtype="float32")
        polarity = np.ones(source.channels, np.float32)
        done = 0
        while len(frames := source.read()):
            done += len(frames)
            mono = _mix(frames, polarity) if channel is None else frames[:, channel - 1].copy()
            yield _to_int16(mono if rate == rate_hz else resampler.resample_chunk(mono))
            if progress:
                progress(done / rate, source.frames / rate if source.frames else None)
        if done and rate != rate_hz:
            yield _to_int16(resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        if source.is_cut_short(done):
            raise UserError(f"{name}: truncated or damaged after {done / rate:.1f} s of audio")
        if not done:
            raise UserError(f"{name}: empty, there is no audio in it")


def read(path: str | Path, rate_hz: float, raw_rate: float | None = None) -> Samples:
    """The whole recording, as `stream` gives it."""
    return np.concatenate(list(stream(path, rate_hz, raw_rate)))


def _to_int16(audio: _Floats) -> Samples:
    return np.clip(np.rint(audio * 32768), -32768, 32767).astype(np.int16)


def _mix(frames: _Floats, polarity: _Floats) -> _Floats:
    """The mean of the channels, turning over any that is out of phase with the first loud one."""
    if len(polarity) == 1:
        return frames[:, 0]
    slopes = np.diff(frames, axis=0)  # so that hum, which is often in phase, has no say
    power = np.einsum("nc,nc->c", slopes, slopes)
    first = np.argmax(power >= power.max() / 4)
    together = np.einsum("n,nc->c", slopes[:, first], slopes)
    alike = np.abs(together) > 0.3 * np.sqrt(power * power[first])
    polarity[alike] = np.sign(together[alike]) * polarity[first]
    return np.einsum("nc,c->n", frames, polarity / len(polarity))  # type: ignore[no-any-return]


@contextlib.contextmanager
def _hushed() -> Iterator[None]:
    """The MP3 decoder inside libsndfile writes its own remarks to standard error."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


class _Raw:
    """Headerless audio, handed on as soon as it arrives."""

    channels = 1

    def __init__(self, file: io.FileIO, rate: float, size: int) -> None:
        self._file = file
        self._odd = b""
        self.rate = rate
        self.frames = size // 2

    def read(self) -> _Floats:
        data = self._odd
        while len(data) < 2 and (more := self._file.read(2 * _FILE_FRAMES)):
            data += more
        whole = len(data) // 2
        self._odd = data[2 * whole :]
        return np.asarray(np.frombuffer(data, "<i2", whole) / 32768, np.float32).reshape(-1, 1)

    def is_cut_short(self, frames: int) -> bool:
        return False

    def close(self) -> None:
        pass


class _Forward(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Otherwise soundfile seeks after every read, and each seek garbles some MP3 frames."""
        return False


class _Unfinished(io.BufferedReader):
    """A WAV file whose recorder stopped before filling in the length, which reads as unknown."""

    def __init__(self, file: io.FileIO, length_at: int) -> None:
        super().__init__(file)
        self._length_at = length_at

    def readinto(self, buffer: "WriteableBuffer") -> int:
        start, count = self.tell(), super().readinto(buffer)
        for place in range(
            max(self._length_at - start, 0), min(self._length_at + 4 - start, count)
        ):
            memoryview(buffer)[place] = 0xFF
        return count


class _Encoded:
    """Any format that libsndfile knows."""

    def __init__(self, file: io.FileIO, head: bytes) -> None:
        unfinished = head.find(b"data\0\0\0\0", 0, 4096) if head.startswith(b"RIFF") else -1
        with _hushed():
            # libsndfile closes the descriptor when it fails, whatever it is told.
            self._sound = _Forward(
                _Unfinished(file, unfinished + 4) if unfinished > 0 else os.dup(file.fileno())
            )
        self._head = head
        self._failed = False
        self.rate = self._sound.samplerate
        self.channels = self._sound.channels
        self.frames = self._sound.frames if head and self._sound.frames < 1 << 62 else 0

    def read(self) -> _Floats:
        size = _FILE_FRAMES if self._head else _PIPE_FRAMES
        frames = np.zeros((0 if self._failed else size, self.channels), np.float32)
        try:
            with _hushed() if self._sound.format == "MP3" else contextlib.nullcontext():
                frames = self._sound.read(out=frames)
        except soundfile.LibsndfileError:
            self._failed = True
            frames = frames[: np.flatnonzero(frames.any(axis=1)).max(initial=-1) + 1]
        if self._sound.subtype in ("FLOAT", "DOUBLE"):
            frames = np.clip(np.nan_to_num(frames), -4, 4)
        return frames

    def is_cut_short(self, frames: int) -> bool:
        """Whether the file says that it holds more than the `frames` that it gave."""
        notes = self._sound.extra_info
        if self._sound.format == "MP3":
            # Only a Xing or Info frame states the length. Tags at the end can upset the decoder.
            stated = b"Xing" in self._head or b"Info" in self._head
            return stated and frames < self.frames - self.rate // 4
        if self._sound.format == "OGG":
            return self._failed or "Junk after the last page" in notes
        if sizes := re.search(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", notes):
            return int(sizes[2]) + 1 < int(sizes[1]) < _UNKNOWN_LENGTH
        return self._failed or frames < self.frames

    def close(self) -> None:
        self._sound.close()


def _open(file: io.FileIO, name: str, raw_rate: float | None) -> _Raw | _Encoded:
    status = os.fstat(file.fileno())
    head = b""
    if stat.S_ISREG(status.st_mode):
        start = file.tell()
        head = file.read(1 << 16)
        file.seek(start)
        if not head:
            raise UserError(f"{name}: empty, there is no audio in it")
    elif file.isatty():
        raise UserError(f"{name}: is a terminal; pipe audio in, or name a file")
    known = head.startswith((b"RIFF", b"RF64", b"fLaC", b"OggS", b"ID3\2", b"ID3\3", b"ID3\4"))
    if raw_rate is not None and not known:
        return _Raw(file, raw_rate, status.st_size if head else 0)
    try:
        return _Encoded(file, head)
    except soundfile.LibsndfileError:
        if known:
            raise UserError(f"{name}: truncated, damaged or in an unknown encoding") from None
        kinds = "WAV, FLAC, Ogg or MP3" if head else "WAV, Ogg or MP3"
        raise UserError(f"{name}: not {kinds} audio (headerless audio needs its rate)") from None
