# mypy: allow-untyped-decorators
"""Four monitor inputs on the RP2040's ADC, free-running in round robin into a DMA ring.

The ring has eight places of one block each, 491 ms, and so outlasts a flash erase. Only four have
memory of their own: the others borrow the output's ring while it rests, which it does whenever
flash is written. One write to the filesystem can make several erases, but MicroPython runs timer
callbacks between them, so a timer moves any block that is left waiting out to PSRAM.
"""

from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

import micropython
from machine import ADC, Timer, mem32
from uctypes import addressof

from tocsin.compat import TYPE_CHECKING, const
from tocsin.drivers.dma_ring import DmaRing
from tocsin.same.pcm import zeros

if TYPE_CHECKING:
    from typing import Any as ptr16

    from tocsin.drivers.aps6404 import Aps6404

_CS = const(0x4004C000)
_FCS = const(0x4004C008)
_FIFO = const(0x4004C00C)
_DIV = const(0x4004C010)
_ENABLE = const(1)
_ROUND_ROBIN = const(0xF << 16 | 1 << 3 | _ENABLE)
_READY = const(1 << 8)
_FIFO_EMPTY = const(1 << 8)
_FIFO_TO_DMA = const(1 << 24 | 1 << 3 | 1)
_DREQ_ADC = const(36)
_CONVERSION_US = const(30)  # 1,440 cycles of the 48 MHz clock

_BLOCK = const(512)
_CONVERSIONS = const(4 * _BLOCK)
_BLOCK_BYTES = const(2 * _CONVERSIONS)
_RING = const(8 * _CONVERSIONS)
_GUARD = const(64)  # conversions that may arrive while the ring is being worked on
# If flash may be written next, a block is spilled after 10 ms, which leaves 420 ms for an erase.
_PATIENCE = const(10_000 // _CONVERSION_US)
_PIECE = const(256)  # conversions moved to or from PSRAM at a time
_SPILL_BLOCKS = const(128)  # 7.9 s, as long as the watchdog waits
SPILL_BYTES = const(_BLOCK_BYTES * _SPILL_BLOCKS)  # from address 0


@micropython.viper
def _pick(source: int, at: int, end: int, raw: ptr16, out: ptr16, bias: int) -> int:
    """Copy one input's 12-bit codes as samples, less `bias`. Returns their sum before that."""
    total = 0
    while at < end:
        value = raw[source] << 4
        total += value
        value -= bias
        if (value + 32768) >> 16:
            value = 32767 ^ (value >> 31)
        out[at] = value
        source += 4
        at += 1
    return total


class Rp2040Adc:
    inputs = 4

    def __init__(self, psram: "Aps6404") -> None:
        self.lost_samples = 0
        self.samples = self.voice = zeros(_CONVERSIONS)
        self._memory = bytearray(4 * _BLOCK_BYTES)
        self._psram = psram
        self._piece = bytearray(2 * _PIECE)
        self._bias = [32768] * 4
        self._settled = 0  # blocks that the bias has been averaged over, up to 16
        self._next = 0  # the place of the oldest waiting block
        self._waiting = 0  # conversions from its start on
        self._capacity = _RING // 2
        self._spilled = self._spill_next = 0
        self._drained = True  # the last `read` found nothing; only then does the box write flash
        self._running = False
        self._busy = False  # keeps the timer out
        self._timer = Timer()
        self._on_timer = self._spill  # bound once, as binding allocates
        for gpio in range(26, 30):
            ADC(gpio)
        mem32[_CS] = _ENABLE
        while not mem32[_CS] & _READY:
            pass
        while not mem32[_FCS] & _FIFO_EMPTY:
            mem32[_FIFO]
        mem32[_DIV] = 48 * _CONVERSION_US - 1 << 8
        mem32[_FCS] = _FIFO_TO_DMA
        starts = [addressof(self._memory) + i % 4 * _BLOCK_BYTES for i in range(8)]
        self._dma = DmaRing(starts, _CONVERSIONS, 1, _DREQ_ADC, _FIFO, True)
        self._looked = ticks_us()

    def _look(self) -> None:
        """Count what has arrived. The ring gives the place, and the time gives whole laps."""
        now = ticks_us()
        arrived = (self._dma.position() - self._next * _CONVERSIONS - self._waiting) % _RING
        expected = ticks_diff(now, self._looked) // _CONVERSION_US if self._running else 0
        self._looked = now
        self._waiting += arrived + max(0, expected - arrived + _RING // 2) // _RING * _RING
        while self._waiting > self._capacity - _GUARD:
            self.lost_samples += _BLOCK
            self._pass()

    def _pass(self) -> None:
        self._next = (self._next + 1) % 8
        self._waiting -= _CONVERSIONS

    def _settle(self) -> int:
        """Keep the timer out, and wait (2 ms at most) until the table can be changed in peace.
        Returns how many places are in use, the one being filled included."""
        self._busy = True
        self._look()
        while self._waiting % _CONVERSIONS > _CONVERSIONS - _GUARD:
            self._look()
        return self._waiting // _CONVERSIONS + 1

    def borrow(self, address: int) -> None:
        """Use four blocks of memory from `address` on, until `give_back` has returned True."""
        first = self._settle() + self._next
        for i in range(4):
            self._dma.starts[(first + i) % 8] = address + i * _BLOCK_BYTES
        self._capacity = _RING
        self._set_timer()
        self._busy = False

    def give_back(self) -> bool:
        """Leave the borrowed memory. False while some of it still holds samples."""
        used, starts = self._settle(), self._dma.starts
        clear = used < 4
        if clear:
            self._capacity = _RING // 2
            for i in range(8):
                place = (self._next + i) % 8
                if not 0 <= starts[place] - addressof(self._memory) < 4 * _BLOCK_BYTES:
                    if i < used:
                        clear = False
                    else:
                        starts[place] = starts[place ^ 4]
            self._set_timer()
        self._busy = False
        return clear

    def _spill(self, _: object) -> None:
        if not self._busy:
            self._look()
            while self._waiting >= self._limit() - _PATIENCE and self._spilled < _SPILL_BLOCKS:
                address = (self._spill_next + self._spilled) % _SPILL_BLOCKS * _BLOCK_BYTES
                for at in range(0, _BLOCK_BYTES, 2 * _PIECE):
                    self._psram.write(address + at, self._dma.starts[self._next], at, 2 * _PIECE)
                self._spilled += 1
                self._pass()
                self._look()
        self._set_timer()

    def _limit(self) -> int:
        """How much may wait. Spilling takes time just when that is short, so it is put off for as
        long as no erase can come."""
        if self._capacity == _RING and self._drained:
            return _CONVERSIONS + _PATIENCE
        return self._capacity - _CONVERSIONS

    def _set_timer(self) -> None:
        if self._psram.size and self._running:
            ms = max(2, (self._limit() - self._waiting) * _CONVERSION_US // 1000)
            self._timer.init(mode=Timer.ONE_SHOT, period=ms, callback=self._on_timer)

    def read(self) -> bool:
        self._busy = True
        self._look()
        if not self._running:  # not before, or the time that the box takes to load would be lost
            self._running = True
            mem32[_CS] = _ROUND_ROBIN
        ready = self._spilled > 0 or self._waiting >= _CONVERSIONS
        if self._spilled:
            for at in range(0, _CONVERSIONS, _PIECE):
                address = self._spill_next * _BLOCK_BYTES + 2 * at
                self._psram.read(address, self._piece, 0, 2 * _PIECE)
                for i in range(4):
                    out = i * _BLOCK + at // 4
                    _pick(i, out, out + _PIECE // 4, self._piece, self.samples, self._bias[i])
            self._spill_next = (self._spill_next + 1) % _SPILL_BLOCKS
            self._spilled -= 1
        elif ready:
            if not self._settled:
                self._split(1)  # to learn the bias before anything is heard
            self._settled = min(self._settled + 1, 16)
            self._split(self._settled)
            self._pass()
        self._drained = not ready
        self._set_timer()
        self._busy = False
        return ready

    def _split(self, averaged: int) -> None:
        for i in range(4):
            out, bias = i * _BLOCK, self._bias[i]
            total = _pick(i, out, out + _BLOCK, self._dma.starts[self._next], self.samples, bias)
            self._bias[i] += (total // _BLOCK - bias + averaged // 2) // averaged

    def due_ms(self) -> int:
        """How long until the next block has arrived."""
        left: int = (_CONVERSIONS - self._waiting) * _CONVERSION_US
        left -= ticks_diff(ticks_us(), self._looked)
        return 0 if self._spilled else max(0, left // 1000 + 1)

    def close(self) -> None:
        self._running, self._busy = False, True
        self._timer.deinit()
        mem32[_CS] = _ENABLE
        self._dma.close()
