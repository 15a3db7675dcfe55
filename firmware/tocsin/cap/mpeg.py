"""MP3 files: finds their frames, and feeds them to the board's decoder.

`Board.mp3` is a decoder chip or, on a computer, a decoder library. Neither may wait:

    fault               "" or why it cannot play
    open(level_db)      begin a file, and drop any that is playing
    write(data) -> int  take as much as fits
    end()               nothing more will be written
    fill(block) -> bool one block's time passes. A library writes its samples; a chip, which has
                        its own way to the air, writes silence. False once all has sounded.
    close()             stop now
"""

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from array import array
    from collections.abc import Generator
    from typing import Any

    from tocsin.cap.clip import Clip

_KBPS = (
    (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),  # MPEG-1
    (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),  # MPEG-2 and 2.5
)
_RATES_HZ = (44100, 48000, 32000)
_SEARCH = const(4096)  # a stream may be joined in mid-frame
_LONGEST_FRAME = const(1441)
_PIECE = const(512)


def frame(header: bytes | bytearray) -> tuple[int, int, int] | None:
    """(bytes, samples, sample rate) of the Layer III frame that starts so, or None."""
    if len(header) < 4 or header[0] != 0xFF or header[1] & 0xE6 != 0xE2:
        return None
    version, bit_rate, rate = header[1] >> 3 & 3, header[2] >> 4, header[2] >> 2 & 3
    if version == 1 or not 0 < bit_rate < 15 or rate == 3:
        return None
    samples = 1152 if version == 3 else 576
    rate_hz = _RATES_HZ[rate] >> (2, 0, 1, 0)[version]
    size = samples * 125 * _KBPS[version != 3][bit_rate - 1] // rate_hz + (header[2] >> 1 & 1)
    return size, samples, rate_hz


def _after_tags(clip: "Clip") -> int:
    at = 0
    while True:
        tag = clip.read(at, 10)
        if len(tag) < 10 or tag[:3] != b"ID3":
            return at
        at += 10 + (tag[6] << 21 | tag[7] << 14 | tag[8] << 7 | tag[9])


def recognisable(clip: "Clip") -> bool:
    """Whether enough of a stream has arrived to tell if it is MP3."""
    return clip.size >= _after_tags(clip) + _SEARCH + 2 * _LONGEST_FRAME + 4


class Mp3:
    """`Mp3(clip, level_db)` raises ValueError unless three frames follow one another."""

    def __init__(self, clip: "Clip", level_db: float) -> None:
        self.clip = clip
        self.ms = 0  # known after `prepare`
        self._level_db = level_db
        base = _after_tags(clip)
        data = clip.read(base, _SEARCH + 2 * _LONGEST_FRAME + 4)
        start = data.find(b"\xff")
        while 0 <= start < _SEARCH:
            at = start
            for _ in range(3):
                found = frame(data[at : at + 4])
                if not found:
                    break
                at += found[0]
            else:
                self._start = base + start
                return
            start = data.find(b"\xff", start + 1)
        raise ValueError("it is neither WAV nor MP3")

    def prepare(self) -> "Generator[None, None, None]":
        at, microseconds, count = self._start, 0, 0
        while True:
            found = frame(self.clip.read(at, 4))
            if not found:
                break
            at += found[0]
            microseconds += found[1] * 40000 // (found[2] // 25)
            count += 1
            if not count % 64:
                yield
        self.ms = microseconds // 1000

    def play(self, block: "array[int]", decoder: "Any") -> "Generator[int, None, None]":
        """Fills `block` at each step, and yields how far into the clip it has read."""
        clip = self.clip
        at = self._start
        decoder.open(self._level_db)
        while True:
            at = max(at, clip.first)
            while at < clip.size:
                piece = clip.read(at, _PIECE)
                taken = decoder.write(piece)
                at += taken
                if taken < len(piece):
                    break
            if at >= clip.size and not clip.growing:
                decoder.end()
            if not decoder.fill(block):
                return
            yield at
