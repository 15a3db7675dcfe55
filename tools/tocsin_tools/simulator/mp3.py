"""An MP3 decoder library behind the interface of the board's decoder chip (`tocsin.cap.mpeg`)."""

from array import array

import miniaudio
import numpy as np
import soxr

from tocsin.cap.mpeg import frame
from tocsin.same.timing import RATE_HZ

_BUFFER_BYTES = 16384
# A frame's data may begin up to 511 bytes back, and its sound overlaps that of the frame before.
_HISTORY_BYTES = 4096


class Mp3Decoder:
    """The library wants whole files, so each batch of frames is decoded behind its forerunners."""

    def __init__(self, oversample: int) -> None:
        self.fault = ""
        self._rate_hz = RATE_HZ * oversample
        self.open(0)

    def open(self, level_db: float) -> None:
        self._gain = 10 ** (level_db / 20)
        self._input = bytearray()
        self._history: list[bytes] = []
        self._output = np.zeros(0, np.float32)
        self._resampler: soxr.ResampleStream | None = None
        self._source_hz = 0
        self._ended = False

    def write(self, data: bytes) -> int:
        taken = data[: _BUFFER_BYTES - len(self._input)]
        self._input += taken
        return len(taken)

    def end(self) -> None:
        self._ended = True

    def close(self) -> None:
        self.open(0)
        self._ended = True

    def service(self) -> None:
        """A chip needs tending once a block; the library does not."""

    def fill(self, block: "array[int]") -> bool:
        while len(self._output) < len(block) and self._decode():
            pass
        if self._ended and len(self._output) < len(block):
            self._flush()
            if not len(self._output):
                return False
        ready, self._output = self._output[: len(block)], self._output[len(block) :]
        samples = np.frombuffer(block, np.int16)
        samples[:] = 0
        samples[: len(ready)] = np.clip(np.rint(ready * (32767 * self._gain)), -32767, 32767)
        return True

    def _flush(self) -> None:
        if self._resampler:
            rest = self._resampler.resample_chunk(np.zeros(0, np.float32), last=True)
            self._output = np.concatenate([self._output, rest])
            self._resampler = None

    def _batch(self) -> tuple[list[bytes], int, int]:
        """The whole frames of one sample rate that have arrived, their samples, and that rate."""
        frames: list[bytes] = []
        at = samples = rate_hz = 0
        while at + 4 <= len(self._input):
            found = frame(self._input[at : at + 4])
            if not found:
                at += 1
                continue
            if at + found[0] > len(self._input) or rate_hz not in (0, found[2]):
                break
            data = bytes(self._input[at : at + found[0]])
            at += found[0]
            # An encoder's summary frame is silent, and would make the library trim the batch.
            if b"Xing" not in data[:44] and b"Info" not in data[:44]:
                frames.append(data)
                samples, rate_hz = samples + found[1], found[2]
        del self._input[:at]
        return frames, samples, rate_hz

    def _decode(self) -> bool:
        frames, samples, rate_hz = self._batch()
        if not frames:
            return False
        if rate_hz != self._source_hz or not self._resampler:
            self._flush()
            self._resampler = soxr.ResampleStream(rate_hz, self._rate_hz, 1)
            self._source_hz, self._history = rate_hz, []
        self._history += frames
        mono = np.zeros(samples, np.float32)
        try:
            sound = miniaudio.mp3_read_f32(b"".join(self._history))
            decoded = np.asarray(sound.samples).reshape(-1, sound.nchannels).mean(axis=1)[-samples:]
            mono[samples - len(decoded) :] = decoded
        except miniaudio.MiniaudioError:
            pass  # damaged frames are silence, as on the chip
        size = sum(map(len, self._history))
        while size - len(self._history[0]) >= _HISTORY_BYTES:
            size -= len(self._history.pop(0))
        self._output = np.concatenate([self._output, self._resampler.resample_chunk(mono)])
        return True
