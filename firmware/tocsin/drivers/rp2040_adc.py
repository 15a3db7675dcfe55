# mypy: allow-untyped-decorators
"""Four monitor inputs on the RP2040's ADC, free-running in round robin into a DMA ring.

The ring outlasts one flash erase, but one write to the filesystem can make several. MicroPython
runs timer callbacks between them, so a timer moves blocks that are left waiting out to PSRAM.
"""

from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

import micropython
from machine import ADC, Timer, mem32

from tocsin.compat import TYPE_CHECKING, const
from tocsin.drivers.dma_ring import DmaRing
from tocsin.same.pcm import zeros

if TYPE_CHECKING:
    from typing import Any as ptr16

    from tocsin.drivers.aps6404 import Aps6404

_CS, _FCS, _FIFO, _DIV = 0x4004C000, 0x4004C008, 0x4004C00C, 0x4004C010
_ENABLE = const(1)
_ROUND_ROBIN = const(0xF << 16 | 1 << 3 | _ENABLE)
_READY = const(1 << 8)
_FIFO_EMPTY = const(1 << 8)
_FIFO_TO_DMA = const(1 << 24 | 1 << 3 | 1)
_DREQ_ADC = const(36)
_CONVERSION_US = const(30)  # 1,440 cycles of the 48 MHz clock

_BLOCK = const(512)
_CONVERSIONS = const(4 * _BLOCK)
# 553 ms: two blocks left waiting, the timer's period, and an erase of 400 ms.
_RING = const(9 * _CONVERSIONS)
_GUARD = const(64)  # conversions that may arrive before a copy is under way
_TIMER_MS = const(20)
_PIECE = const(256)  # conversions moved to or from PSRAM at a time
_SPILL_BLOCKS = const(128)  # 7.9 s, as long as the watchdog waits
SPILL_BYTES = const(2 * _CONVERSIONS * _SPILL_BLOCKS)  # from address 0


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
        self._ring = bytearray(2 * _RING)
        self._psram = psram
        self._piece = bytearray(2 * _PIECE)
        self._bias = [32768] * 4
        self._settled = 0  # blocks that the bias has been averaged over, up to 16
        self._next = 0  # where in the ring the oldest waiting block begins
        self._waiting = 0  # conversions from there on
        self._spilled = self._spill_next = 0
        self._reading = False
        self._dma: DmaRing | None = None
        self._timer = Timer()

    def _start(self) -> None:
        for gpio in range(26, 30):
            ADC(gpio)
        mem32[_CS] = _ENABLE
        while not mem32[_CS] & _READY:
            pass
        while not mem32[_FCS] & _FIFO_EMPTY:
            mem32[_FIFO]
        # Written again, as a conversion that was under way has moved the round robin on.
        mem32[_CS] = _ENABLE
        mem32[_DIV] = 48 * _CONVERSION_US - 1 << 8
        mem32[_FCS] = _FIFO_TO_DMA
        self._dma = DmaRing(self._ring, 1, _DREQ_ADC, _FIFO, True)
        self._looked = ticks_us()
        mem32[_CS] = _ROUND_ROBIN
        if self._psram.size:
            self._timer.init(period=_TIMER_MS, callback=self._spill)

    def _look(self, dma: DmaRing) -> None:
        """Count what has arrived. The ring gives the place, and the time gives whole laps."""
        now = ticks_us()
        arrived = (dma.position() - self._next - self._waiting) % _RING
        expected = ticks_diff(now, self._looked) // _CONVERSION_US
        self._looked = now
        self._waiting += arrived + max(0, expected - arrived + _RING // 2) // _RING * _RING
        while self._waiting > _RING - _GUARD:
            self.lost_samples += _BLOCK
            self._pass()

    def _pass(self) -> None:
        self._next = (self._next + _CONVERSIONS) % _RING
        self._waiting -= _CONVERSIONS

    def _spill(self, _: object) -> None:
        # Most calls end here: `read` came less than a block ago.
        if self._reading or not self._dma:
            return
        since = ticks_diff(ticks_us(), self._looked) // _CONVERSION_US
        if self._waiting + since < 2 * _CONVERSIONS:
            return
        self._look(self._dma)
        while self._waiting >= _CONVERSIONS and self._spilled < _SPILL_BLOCKS:
            first = (self._spill_next + self._spilled) % _SPILL_BLOCKS * _CONVERSIONS
            for at in range(0, _CONVERSIONS, _PIECE):
                self._psram.write(2 * (first + at), self._ring, 2 * (self._next + at), 2 * _PIECE)
            self._spilled += 1
            self._pass()

    def read(self) -> bool:
        if not self._dma:
            self._start()  # not before, or the time that the box takes to load would be a loss
            return False
        self._reading = True
        self._look(self._dma)
        spilled = self._spilled
        ready = spilled > 0 or self._waiting >= _CONVERSIONS
        if spilled:
            for at in range(0, _CONVERSIONS, _PIECE):
                address = 2 * (self._spill_next * _CONVERSIONS + at)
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
        self._reading = False
        return ready

    def _split(self, averaged: int) -> None:
        for i in range(4):
            out, bias = i * _BLOCK, self._bias[i]
            total = _pick(self._next + i, out, out + _BLOCK, self._ring, self.samples, bias)
            self._bias[i] += (total // _BLOCK - bias + averaged // 2) // averaged

    def due_ms(self) -> int:
        """How long until the next block has arrived."""
        left: int = (_CONVERSIONS - self._waiting) * _CONVERSION_US
        if self._spilled or not self._dma:
            return 0
        return max(0, (left - int(ticks_diff(ticks_us(), self._looked))) // 1000 + 1)

    def close(self) -> None:
        self._timer.deinit()
        mem32[_CS] = _ENABLE
        if self._dma:
            self._dma.close()
        self._dma = None
        self._next = self._waiting = self._spilled = 0
