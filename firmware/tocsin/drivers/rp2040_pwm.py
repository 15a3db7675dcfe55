# mypy: allow-untyped-decorators
"""The air and speaker outputs on the two pins of one RP2040 PWM slice, paced by DMA.

The carrier is 83.3 kHz, with centred pulses: moving one edge alone would put a second harmonic of
mark just outside the band. Blocks are interpolated to 16,666.67 Hz, which puts mark's first image
at 14.6 kHz, where a third-order filter takes it 40 dB down (§11.32(a)(8)).

A second DMA ring writes silence over each word once it has played, so a stalled processor can never
repeat a burst. At rest both rings stand still, and the inputs have the use of the memory.
"""

from array import array
from time import ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

import micropython
from machine import PWM, Pin, mem32
from uctypes import addressof

from tocsin.compat import TYPE_CHECKING, const
from tocsin.drivers.dma_ring import DmaRing

if TYPE_CHECKING:
    from typing import Any as ptr16

    from tocsin.drivers.rp2040_adc import Rp2040Adc
    from tocsin.peripherals import Samples

_SLICES = const(0x40050000)
_ENABLES = const(0x400500A0)
_CSR = const(0)
_DIV = const(4)
_COUNTER = const(8)
_COMPARE = const(12)
_TOP = const(16)
# Two slices that drive no pin set the pace: one for playing and one for erasing.
_PLAY_SLICE = const(6)
_ERASE_SLICE = const(7)
_DREQ_PLAY = const(24 + _PLAY_SLICE)
_DREQ_ERASE = const(24 + _ERASE_SLICE)

_PHASE_CORRECT = const(2)
_COUNTS = const(750)  # of the 125 MHz clock, up and then down in each period of the carrier
_WORD_COUNTS = const(7500)
_WORD_US = const(60)
_SILENCE = const(_COUNTS // 2 * 0x10001)

_BLOCK = const(512)
_WORDS = const(2 * _BLOCK)
_RING = const(4 * _WORDS)
_GUARD = const(64)  # the least distance between the writer and the player, on either side
_HISTORY = const(13)


@micropython.viper
def _stage(work: ptr16, samples: ptr16, follows: int) -> int:
    """Lay out the tail of the block that this `follows`, then this one, as unsigned values."""
    for i in range(_HISTORY):
        work[i] = work[i + _BLOCK] if follows else 0x8000
    for i in range(_BLOCK):
        work[i + _HISTORY] = samples[i] ^ 0x8000
    return 0


@micropython.viper
def _interpolate(work: ptr16, i: int, value: int, ring: ptr16, at: int, twin: int) -> int:
    """A 27-tap half-band filter, flat to 3.4 kHz. Images are 40 dB down, and the tones' 60.

    If `twin` is 1, the other output gets the same.
    """
    while i < _BLOCK:
        # The taps add up to 2**13, and the sum stays under 2**30.
        value = (work[i + 6] + work[i + 7]) * 5167 - (work[i + 5] + work[i + 8]) * 1601
        value += (work[i + 4] + work[i + 9]) * 823
        value -= (work[i + 3] + work[i + 10]) * 461
        value += (work[i + 2] + work[i + 11]) * 244
        value -= (work[i + 1] + work[i + 12]) * 115
        value += (work[i] + work[i + 13]) * 39
        value >>= 13
        if value >> 16:
            value = 0 if value < 0 else 65535
        ring[at + 2] = ring[at + 2 + twin] = value * _COUNTS + 32768 >> 16
        ring[at] = ring[at + twin] = work[i + 6] * _COUNTS + 32768 >> 16
        at = at + 4 & 2 * _RING - 1
        i += 1
    return 0


class Rp2040Pwm:
    def __init__(self, air_gpio: int, adc: "Rp2040Adc") -> None:
        """The speaker is on the next GPIO up."""
        self.underruns = 0
        self._adc = adc
        self._silence = array("I", [_SILENCE])
        self._ring = memoryview(bytearray(4 * _RING))
        self._work = bytearray(2 * (_HISTORY + _BLOCK)), bytearray(2 * (_HISTORY + _BLOCK))
        self._sides = 0  # which outputs the last block had sound for: 1 the air, 2 the speaker
        self._twin = 0  # 1 if the speaker is to play what the air does
        self._staged = False  # that block is not in the ring yet
        self._lent = True
        self._next = 0  # the word that the next block starts at
        self._dry = True
        self._dry_at = 0  # the tick at which the queue runs out
        self._on_air = False  # whether the air output expects another block

        self._carrier = carrier = air_gpio >> 1 & 7
        for gpio in air_gpio, air_gpio + 1:
            PWM(Pin(gpio))
        # The player's head start keeps it half a word ahead of the eraser.
        for number, counts, start in (
            (carrier, _COUNTS, 0),
            (_PLAY_SLICE, _WORD_COUNTS, _WORD_COUNTS // 2),
            (_ERASE_SLICE, _WORD_COUNTS, 0),
        ):
            base = _SLICES + 20 * number
            mem32[base + _CSR] = _PHASE_CORRECT if number == carrier else 0
            mem32[base + _DIV] = 1 << 4
            mem32[base + _TOP] = counts - 1
            mem32[base + _COUNTER] = start
            mem32[base + _COMPARE] = _SILENCE if number == carrier else 0
        starts, compare = [addressof(self._ring)] * 8, _SLICES + 20 * carrier + _COMPARE
        self._player = DmaRing(starts, _RING, 2, _DREQ_PLAY, compare, False)
        self._eraser = DmaRing(starts, _RING, 2, _DREQ_ERASE, self._silence, True)
        self._lend()

    def _lend(self) -> None:
        mem32[_ENABLES] = 1 << self._carrier
        self._adc.borrow(addressof(self._ring))
        self._lent = True

    def _queued(self) -> int:
        """Words still to play. Once dry it stays so, however the tick counter wraps."""
        if not self._dry:
            left: int = ticks_diff(self._dry_at, ticks_us()) // _WORD_US
            if 0 <= left <= 2 * _RING:
                return left
            self._dry = True
        return 0

    def _queue(self) -> None:
        """Put the staged block into the ring, as soon as the inputs have left it."""
        if self._lent:
            if not self._adc.give_back():
                return
            ring, filled = self._ring, 4
            ring[:4] = bytes(self._silence)
            while filled < len(ring):
                ring[filled : 2 * filled] = ring[:filled]
                filled *= 2
            mem32[_ENABLES] = 1 << self._carrier | 1 << _PLAY_SLICE | 1 << _ERASE_SLICE
            self._lent = False
        if self._queued() < _GUARD // 2:
            self.underruns += self._on_air
            # The speaker alone gets its blocks as they arrive, so it needs one in hand.
            lead = _GUARD if self._sides & 1 else _WORDS
            self._next = (self._player.position() + lead) % _RING & -2
        for side in range(2):
            if self._sides >> side & 1:
                _interpolate(self._work[side], 0, 0, self._ring, 2 * self._next + side, self._twin)
        self._next = (self._next + _WORDS) % _RING
        queued = (self._next - self._player.position()) % _RING
        self._dry_at = ticks_add(ticks_us(), (queued + 2) * _WORD_US)
        self._staged = self._dry = False
        self._on_air = bool(self._sides & 1)

    def room(self) -> bool:
        if self._staged:
            self._queue()
        return not self._staged and self._queued() + _WORDS + _GUARD <= _RING

    def write(self, air: "Samples | None", speaker: "Samples | None") -> None:
        before, self._sides = self._sides, 0
        self._twin = int(air is not None and speaker is air)
        for side in range(2 - self._twin):
            samples = speaker if side else air
            if samples is not None:
                _stage(self._work[side], samples, before >> side & 1)
                self._sides |= 1 << side
        self._staged = True
        self._queue()

    def rest(self) -> bool:
        if self._staged:
            self._queue()
        self._on_air = False
        self._queued()
        if self._dry and not self._lent:
            self._sides = 0
            self._lend()
        return self._lent and not self._staged

    def close(self) -> None:
        mem32[_ENABLES] = 0
        self._player.close()
        self._eraser.close()
