# mypy: allow-untyped-decorators
"""The air and speaker outputs on the two pins of one RP2040 PWM slice, paced by DMA.

The carrier is 83.3 kHz. Blocks are interpolated to 16,666.67 Hz, which puts the first image of mark
at 14.6 kHz, where a third-order filter takes it 40 dB down (§11.32(a)(8)). A second DMA ring writes
silence over each word once it has played, so a stalled processor can never repeat a burst.
"""

from array import array
from time import ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

import micropython
from machine import PWM, Pin, mem32

from tocsin.compat import TYPE_CHECKING, const
from tocsin.drivers.dma_ring import DmaRing

if TYPE_CHECKING:
    from typing import Any as ptr16

    from tocsin.peripherals import Samples

_SLICES = 0x40050000
_ENABLES = 0x400500A0
_CSR, _DIV, _COUNTER, _COMPARE, _TOP = 0, 4, 8, 12, 16
_DREQ_PWM_WRAP0 = const(24)
# Two slices that drive no pin set the pace: one for playing and one for erasing.
_PLAY_SLICE = const(6)
_ERASE_SLICE = const(7)

_COUNTS = const(1500)  # of the 125 MHz clock, in a period of the carrier
_WORD_COUNTS = const(7500)
_WORD_US = const(60)
_SILENCE = const(_COUNTS // 2 * 0x10001)

_BLOCK = const(512)
_WORDS = const(2 * _BLOCK)
_RING = const(4 * _WORDS)
_GUARD = const(64)  # the least distance between the writer and the player, on either side
_HISTORY = const(11)


@micropython.viper
def _stage(work: ptr16, i: int, samples: ptr16, history: ptr16) -> int:
    """Lay out the last block's tail and then this block, as unsigned values."""
    while i < _BLOCK:
        work[i + _HISTORY] = samples[i] ^ 0x8000
        i += 1
    for i in range(_HISTORY):
        work[i] = history[i] ^ 0x8000
        history[i] = samples[i + _BLOCK - _HISTORY]
    return 0


@micropython.viper
def _interpolate(work: ptr16, i: int, value: int, ring: ptr16, at: int) -> int:
    """A 23-tap half-band filter: flat to 3.4 kHz within 0.2 dB, images 36 dB down or more."""
    while i < _BLOCK:
        # The taps add up to 2**13, and the sum stays under 2**30.
        value = (work[i + 5] + work[i + 6]) * 5247 - (work[i + 4] + work[i + 7]) * 1621
        value += (work[i + 3] + work[i + 8]) * 831
        value -= (work[i + 2] + work[i + 9]) * 463
        value += (work[i + 1] + work[i + 10]) * 251
        value -= (work[i] + work[i + 11]) * 149
        value >>= 13
        if value >> 16:
            value = 0 if value < 0 else 65535
        ring[at] = work[i + 5] * _COUNTS + 32768 >> 16
        ring[at + 2] = value * _COUNTS + 32768 >> 16
        at = at + 4 & 2 * _RING - 1
        i += 1
    return 0


class Rp2040Pwm:
    def __init__(self, air_gpio: int) -> None:
        """The speaker is on the next GPIO up."""
        self.underruns = 0
        self._silence = array("I", [_SILENCE])
        self._ring = bytearray(4 * _RING)
        self._ring[:4] = bytes(self._silence)
        ring, filled = memoryview(self._ring), 4
        while filled < len(ring):
            ring[filled : 2 * filled] = ring[:filled]
            filled *= 2
        self._work = bytearray(2 * (_HISTORY + _BLOCK))
        self._histories = bytearray(2 * _HISTORY), bytearray(2 * _HISTORY)
        self._next = 0  # the word that the next block starts at
        self._dry = True
        self._dry_at = 0  # the tick at which the queue runs out
        self._on_air = False  # whether the air output expects another block

        carrier = air_gpio >> 1 & 7
        for gpio in air_gpio, air_gpio + 1:
            PWM(Pin(gpio))
        # The player's head start puts each update in mid-period, and ahead of the eraser.
        for number, counts, start in (
            (carrier, _COUNTS, 0),
            (_PLAY_SLICE, _WORD_COUNTS, _WORD_COUNTS // 2),
            (_ERASE_SLICE, _WORD_COUNTS, 0),
        ):
            base = _SLICES + 20 * number
            mem32[base + _CSR] = 0
            mem32[base + _DIV] = 1 << 4
            mem32[base + _TOP] = counts - 1
            mem32[base + _COUNTER] = start
            mem32[base + _COMPARE] = _SILENCE if number == carrier else 0
        compare = _SLICES + 20 * carrier + _COMPARE
        self._player = DmaRing(self._ring, 2, _DREQ_PWM_WRAP0 + _PLAY_SLICE, compare, False)
        self._eraser = DmaRing(self._ring, 2, _DREQ_PWM_WRAP0 + _ERASE_SLICE, self._silence, True)
        mem32[_ENABLES] = 1 << carrier | 1 << _PLAY_SLICE | 1 << _ERASE_SLICE

    def _queued(self) -> int:
        """Words still to play. Once dry it stays so, however the tick counter wraps."""
        if not self._dry:
            left: int = ticks_diff(self._dry_at, ticks_us()) // _WORD_US
            if 0 <= left <= _RING:
                return left
            self._dry = True
        return 0

    def room(self) -> bool:
        return self._queued() + _WORDS + _GUARD <= _RING

    def write(self, air: "Samples | None", speaker: "Samples | None") -> None:
        if self._queued() < _GUARD // 2:
            self.underruns += self._on_air
            # The speaker alone gets its blocks as they arrive, so it needs one in hand.
            lead = _GUARD if air is not None else _WORDS
            self._next = (self._player.position() + lead) % _RING & -2
        at = self._next
        for side in range(2):
            samples, history = speaker if side else air, self._histories[side]
            if samples is not None:
                _stage(self._work, 0, samples, history)
                _interpolate(self._work, 0, 0, self._ring, 2 * at + side)
            elif any(history):
                history[:] = bytes(2 * _HISTORY)
        self._next = (at + _WORDS) % _RING
        queued = (self._next - self._player.position()) % _RING
        self._dry_at = ticks_add(ticks_us(), (queued + 1) * _WORD_US)
        self._dry, self._on_air = False, air is not None

    def rest(self) -> bool:
        self._on_air = False
        self._queued()
        return self._dry

    def close(self) -> None:
        mem32[_ENABLES] = 0
        self._player.close()
        self._eraser.close()
