"""WAV files: PCM at any usual rate, converted to the voice rate as they play."""

import math
import struct
from array import array

from tocsin.compat import MICROPYTHON, TYPE_CHECKING, const
from tocsin.same.pcm import native, zeros
from tocsin.same.timing import BLOCK, BLOCK_US
from tocsin.station.recording import Recording

if MICROPYTHON and not TYPE_CHECKING:
    from tocsin.cap.resample_viper import resample, unpack
else:
    from tocsin.cap.resample_numpy import resample, unpack

if TYPE_CHECKING:
    from collections.abc import Generator

    from tocsin.cap.clip import Clip
    from tocsin.station.recording import VoicePool

_PHASES = const(128)
_PCM, _EXTENSIBLE = 1, 0xFFFE
_MOST_CHUNKS = const(32)


class Wav:
    """`Wav(clip, oversample, level_db)` raises ValueError for a file that it cannot play."""

    def __init__(self, clip: "Clip", oversample: int, level_db: float) -> None:
        self.clip = clip
        at, layout = 12, b""
        for _ in range(_MOST_CHUNKS):
            chunk = clip.read(at, 8)
            size = int.from_bytes(chunk[4:], "little")
            at += 8
            if chunk[:4] == b"fmt ":
                layout = clip.read(at, min(size, 26))
            elif chunk[:4] == b"data" or len(chunk) < 8:
                break
            at += size + (size & 1)
        if chunk[:4] != b"data" or len(layout) < 16:
            raise ValueError("the WAV file is damaged")
        kind, self._channels, rate_hz, _, _, bits = struct.unpack_from("<HHIIHH", layout)
        if kind == _EXTENSIBLE:
            kind = int.from_bytes(layout[24:], "little")
        if kind != _PCM or bits not in (8, 16, 24, 32) or self._channels not in (1, 2):
            raise ValueError("the WAV file is not mono or stereo PCM")
        if not 4000 <= rate_hz <= 96000:
            raise ValueError("the WAV file's sample rate is %d Hz" % rate_hz)
        self._width = bits // 8
        self._start = at
        self._end = at + (size or 0xFFFFFFFF)  # a recorder that streams leaves the size open
        self.ms: int = self._frames() * 1000 // rate_hz
        if not self.ms:
            raise ValueError("the WAV file is empty")
        self._block = BLOCK * oversample
        self._step = (rate_hz * 3 * 65536 + 12500 * oversample) // (25000 * oversample)  # Q16
        self._gain = round(256 * 10 ** (level_db / 20))
        self._taps = 2 * (8 * max(self._step, 65536) // 65536 + 1)
        self._table = array("h")

    def _frames(self) -> int:
        return int((min(self._end, self.clip.size) - self._start) // (self._width * self._channels))

    def prepare(self) -> "Generator[None, None, None]":
        """Make the filter: a windowed sinc, cut off at 0.45 of the lower rate, scaled by 2**14."""
        width = 0.9 * 65536 / max(self._step, 65536)
        half = self._taps // 2
        for phase in range(_PHASES):
            row = []
            for tap in range(self._taps):
                distance = tap - half - (phase + 0.5) / _PHASES
                window = 0.54 + 0.46 * math.cos(math.pi * distance / (half + 1))
                row.append(window * math.sin(math.pi * width * distance) / distance)
            scale = 16384 / sum(row)
            self._table.extend(array("h", [round(value * scale) for value in row]))
            if phase % 4 == 3:
                yield

    def play(self, block: "array[int]") -> "Generator[int, None, None]":
        """Fills `block` at each step, and yields how far into the clip it has read: or, having
        filled it with silence, 0 if a growing clip has too little."""
        clip, stride, half = self.clip, self._width * self._channels, self._taps // 2
        span = (self._block * self._step >> 16) + self._taps + 2
        source = zeros(span)
        first, fraction = -half, 0  # the frame under the first tap; the file starts after silence
        while True:
            frames = self._frames()
            position = self._start + max(first, 0) * stride
            if position < clip.first:  # another reader has played it, and it is gone
                return
            if clip.growing and first + span > frames and clip.size < self._end:
                native.clear(block, 0, len(block))
                position = 0
            elif first + half >= frames:
                return
            else:
                skip = max(-first, 0)
                count = min(span, frames - first) - skip
                native.clear(source, 0, span)
                data = clip.read(position, count * stride)
                unpack(source, skip, count, data, self._width, self._channels)
                resample(block, self._block, source, fraction, self._step, self._table, self._taps)
                native.scale(block, 0, self._block, block, 0, self._gain)
                fraction += self._block * self._step
                first += fraction >> 16
                fraction &= 0xFFFF
            yield position


class StoredWav:
    """Moves a WAV file into voice memory as it downloads: two minutes would fill the heap."""

    def __init__(self, wav: Wav, pool: "VoicePool", most_blocks: int) -> None:
        self.clip = wav.clip
        self.recording = Recording(pool)
        self.ms = 0
        self._block = zeros(pool.block_size)
        self._steps = wav.play(self._block)
        self._left = most_blocks

    def store(self) -> "Generator[None, None, bool]":
        """Convert what has arrived. False if no more is wanted."""
        recording = self.recording
        while self._left:
            try:
                position = next(self._steps)
            except StopIteration:
                break
            if not position:
                return True
            self.clip.forget(position)
            if not recording.append(self._block):
                self.clip.cut = True
                break
            self._left -= 1
            self.ms += BLOCK_US // 1000
            yield
        recording.close()
        return False

    def play(self, block: "array[int]") -> "Generator[int, None, None]":
        reader = self.recording.reader()
        while reader.fill(block):
            yield 0
