"""VS1053B MP3 decoder, as `tocsin.cap.mpeg` describes a decoder.

Its analogue output is summed with the DAC's, so the blocks that it fills are silence. The chip
takes 32 bytes, or one register access, whenever DREQ is high. Nothing here waits for that: slow
sequences are generators, which `service` moves on once a block.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.pcm import native

if TYPE_CHECKING:
    from array import array
    from collections.abc import Generator, Iterator
    from typing import Any

_WRITE, _READ = 2, 3
_MODE, _STATUS, _CLOCKF, _WRAM, _WRAMADDR, _VOLUME = 0, 1, 3, 6, 7, 11
_NEW_MODE = const(0x0800)  # SM_SDINEW: separate selects for commands and data
_CANCEL = const(0x0008)
_VERSION = const(4)
_TIMES_3_5 = const(0x8800)  # and 1.0 more where a format needs it
_END_FILL_BYTE = const(0x1E06)
_SILENT = const(0xFEFE)
# Reads allow a seventh of the chip's clock: 12.288 MHz at reset, 43 MHz once multiplied.
_SLOW_HZ = const(1_000_000)
_FAST_HZ = const(4_000_000)

_BURST = const(32)
_FILL_BURSTS = const(65)  # at least 2,052 bytes push the last frame through
_PATIENCE_BLOCKS = const(33)  # two seconds
_RETRY_BLOCKS = const(1000)
# The DAC's queue is ahead of the air by this much at most, and the chip has no such queue.
_LEAD_BLOCKS = const(4)
_TAIL_BLOCKS = const(5)  # its 2,048 decoded samples last 256 ms at 8 kHz


class Vs1053:
    def __init__(self, spi: "Any", xcs: "Any", xdcs: "Any", dreq: "Any", reset: "Any") -> None:
        self.fault = ""
        self._spi, self._xcs, self._xdcs, self._dreq, self._reset = spi, xcs, xdcs, dreq, reset
        self._rate_hz = _SLOW_HZ
        self._playing = False  # between `open` and the last sound
        self._taking = False  # `write` may send
        self._used = False  # the decoder has had data since it was last idle
        self._lead = 0
        self._refused = 0  # blocks in a row without DREQ
        self._wanted: int | None = None  # the volume for a file that is yet to start
        xcs(1)
        xdcs(1)
        self._job: "Iterator[None] | None" = self._start()

    def _transfer(self, select: "Any", data: bytes, reply: bytearray | None = None) -> None:
        self._spi.init(baudrate=self._rate_hz, polarity=0, phase=0)  # the bus is shared
        select(0)
        if reply:
            self._spi.write_readinto(data, reply)
        else:
            self._spi.write(data)
        select(1)

    def _ready(self) -> "Iterator[None]":
        for _ in range(_PATIENCE_BLOCKS):
            if self._dreq():
                return
            yield
        raise OSError("the MP3 decoder does not answer")

    def _set(self, register: int, value: int) -> "Iterator[None]":
        yield from self._ready()
        self._transfer(self._xcs, bytes((_WRITE, register, value >> 8, value & 255)))

    def _get(self, register: int) -> "Generator[None, None, int]":
        yield from self._ready()
        reply = bytearray(4)
        self._transfer(self._xcs, bytes((_READ, register, 0, 0)), reply)
        return reply[2] << 8 | reply[3]

    def _start(self, wait_blocks: int = 0) -> "Iterator[None]":
        self._reset(0)
        self._rate_hz, self._used = _SLOW_HZ, False
        for _ in range(1 + wait_blocks):
            yield
        self._reset(1)
        yield
        if (yield from self._get(_STATUS)) >> 4 & 15 != _VERSION:
            raise OSError("no VS1053 answers on SPI")
        yield from self._set(_VOLUME, _SILENT)
        yield from self._set(_CLOCKF, _TIMES_3_5)
        yield
        self._rate_hz = _FAST_HZ
        if (yield from self._get(_CLOCKF)) != _TIMES_3_5:
            raise OSError("the MP3 decoder does not keep its settings")
        self.fault = ""

    def _finish(self, play_out: bool) -> "Iterator[None]":
        """End a file as the data sheet says: fill bytes, SM_CANCEL, and a reset if that fails."""
        if not play_out:
            yield from self._set(_VOLUME, _SILENT)
        yield from self._set(_WRAMADDR, _END_FILL_BYTE)
        filler = bytes(((yield from self._get(_WRAM)) & 255,)) * _BURST
        if play_out:
            for _ in range(_FILL_BURSTS):
                yield from self._ready()
                self._transfer(self._xdcs, filler)
            for _ in range(_TAIL_BLOCKS):
                yield
            self._playing = self._wanted is not None
            yield from self._set(_VOLUME, _SILENT)
        yield from self._set(_MODE, _NEW_MODE | _CANCEL)
        for _ in range(_FILL_BURSTS - 1):
            yield from self._ready()
            self._transfer(self._xdcs, filler)
            if not (yield from self._get(_MODE)) & _CANCEL:
                self._used = False
                return
        yield from self._start()

    def _begin(self, volume: int) -> "Iterator[None]":
        yield from self._set(_VOLUME, volume)
        self._wanted, self._taking, self._refused = None, True, 0

    def _fail(self, fault: str) -> None:
        self.fault = fault
        self._playing = self._taking = False
        self._wanted = None
        self._job = self._start(_RETRY_BLOCKS)

    def service(self) -> None:
        """Call once a block."""
        if not self._job and self._wanted is not None:
            self._job = self._begin(self._wanted)
        if self._job:
            try:
                next(self._job)
            except StopIteration:
                self._job = None
            except OSError as error:
                self._fail(str(error))

    def open(self, level_db: float) -> None:
        self.close()
        if not self.fault:
            # Half-decibel steps down, for both channels. The chip has no gain.
            self._wanted = 0x0101 * min(max(round(-2 * level_db), 0), 254)
            self._playing, self._lead = True, _LEAD_BLOCKS

    def write(self, data: bytes) -> int:
        sent = 0
        while self._taking and not self._lead and sent < len(data) and self._dreq():
            self._transfer(self._xdcs, data[sent : sent + _BURST])
            self._used = True
            sent += _BURST
        if sent:
            self._refused = 0
        return min(sent, len(data))

    def end(self) -> None:
        if self._taking:
            self._taking = False
            self._job = self._finish(True)

    def fill(self, block: "array[int]") -> bool:
        self._lead = max(self._lead - 1, 0)
        if self._taking:
            self._refused = 0 if self._dreq() else self._refused + 1
            if self._refused > _PATIENCE_BLOCKS:
                self._fail("the MP3 decoder has stopped taking data")
        if self._playing:
            native.clear(block, 0, len(block))
        return self._playing

    def close(self) -> None:
        if self._playing and self._wanted is None:
            self._job = self._finish(False) if self._used else self._set(_VOLUME, _SILENT)
        elif self._wanted is not None and not self._used and self._rate_hz == _FAST_HZ:
            self._job = None  # at most `_begin`, which must not go on
        self._playing = self._taking = False
        self._wanted = None
