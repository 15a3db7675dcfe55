"""Writes the firmware's audio to a file at an ordinary sample rate."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray

DEFAULT_RATE_HZ = 22050
_BATCH_BLOCKS = 64


def output_rate(text: str) -> int:
    """An argparse type."""
    if not (text.isdecimal() and 8000 <= int(text) <= 192000):
        raise argparse.ArgumentTypeError(f"'{text}' is not a rate from 8000 to 192000 Hz")
    return int(text)


class AudioWriter:
    def __init__(
        self, file: BinaryIO, kind: str, from_hz: float, to_hz: int, seconds: float | None
    ) -> None:
        self._sound = soundfile.SoundFile(file, "w", to_hz, 1, format=kind)
        self._resampler = soxr.ResampleStream(from_hz, to_hz, 1, dtype="float32")
        self._left = None if seconds is None else round(seconds * to_hz)
        self._blocks: list[NDArray[np.int16]] = []

    def write(self, block: NDArray[np.int16]) -> None:
        self._blocks.append(block.copy())
        if len(self._blocks) == _BATCH_BLOCKS:
            self._convert(last=False)

    def _convert(self, last: bool) -> None:
        batch = np.concatenate([np.zeros(0, np.float32), *self._blocks], dtype=np.float32)
        self._blocks.clear()
        samples = self._resampler.resample_chunk(batch, last)[: self._left]
        if self._left is not None:
            self._left -= len(samples)
        self._sound.write(np.clip(np.rint(samples), -32768, 32767).astype(np.int16))

    def close(self) -> None:
        self._convert(last=True)
        self._sound.close()


@contextmanager
def writing(
    path: Path, from_hz: float, to_hz: int, seconds: float | None = None
) -> Iterator[AudioWriter]:
    """Mono 16-bit WAV, or FLAC if the name says so, cut off after `seconds`.

    The file takes its name only when it is whole, so a failure leaves an earlier one alone.
    """
    direct = path.exists() and not path.is_file()  # a device, or a folder that `open` will refuse
    draft = path if direct else path.with_name(path.name + ".part")
    kind = "FLAC" if path.suffix.lower() == ".flac" else "WAV"
    try:
        with draft.open("wb") as file:
            writer = AudioWriter(file, kind, from_hz, to_hz, seconds)
            try:
                yield writer
            finally:
                writer.close()
        if not direct:
            draft.replace(path)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = str(path)
        raise
    finally:
        if not direct and draft.is_file():
            draft.unlink()
