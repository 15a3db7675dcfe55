# mypy: allow-untyped-decorators
"""Four monitor inputs from two stereo ADCs on one ESP32-S3 I2S port, at twice the receiver's rate.

The chip has two ports and the DAC needs one, so the ADCs share a data line: the high half of each
32-bit slot is the first ADC's and the low half the second's, with 14 good bits in each.
"""

import select
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

import micropython
from machine import I2S, Pin, mem32

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.pcm import zeros

if TYPE_CHECKING:
    from typing import Any
    from typing import Any as ptr16

RATE_HZ = const(16667)  # MicroPython takes whole numbers: this is 20 ppm fast
# MicroPython has no master-clock pin on the ESP32, so the GPIO matrix is told directly.
_GPIO_OUT_SELECT = const(0x60004554)
_I2S0_MCLK = const(23)

_BLOCK = const(512)
_FRAMES = const(2 * _BLOCK)
_FRAME_BYTES = const(8)
_FRAME_US = const(60)
_DMA_BYTES = const(12 * _FRAMES * _FRAME_BYTES)  # 737 ms
_DMA_FRAMES = const(256)  # what the driver hands over at a time
_HISTORY = const(14)
_HALVES = b"\1\3\0\2"  # where each input is in a frame of four little-endian halves


@micropython.viper
def _pick(raw: ptr16, half: int, work: ptr16, voice: ptr16, at: int) -> int:
    """Copy one input to `voice`, and as unsigned values after the last block's tail in `work`."""
    for i in range(_HISTORY):
        work[i] = voice[at + i + _FRAMES - _HISTORY] ^ 0x8000
    for i in range(_FRAMES):
        value = raw[4 * i + half] & 0xFFFC
        voice[at + i] = value
        work[i + _HISTORY] = value ^ 0x8000
    return 0


@micropython.viper
def _halve(work: ptr16, out: ptr16, at: int) -> int:
    """A 15-tap half-band filter: flat to 2.6 kHz, and 53 dB down where the tones' aliases lie."""
    for i in range(0, _FRAMES, 2):
        # The taps add up to 2**14, and the sum stays under 2**31.
        value = (work[i + 7] << 13) + (work[i + 6] + work[i + 8]) * 5075
        value -= (work[i + 4] + work[i + 10]) * 1312
        value += (work[i + 2] + work[i + 12]) * 452
        value -= (work[i] + work[i + 14]) * 119
        value >>= 14
        if value >> 16:
            value = 0 if value < 0 else 65535
        out[at + (i >> 1)] = value ^ 0x8000
    return 0


def open_port(number: int, mode: int, bits: int, gpios: tuple[int, int, int], size: int) -> "Any":
    """A stereo port on (bit clock, word select, data), whose reads and writes never wait."""
    sck, ws, sd = (Pin(gpio) for gpio in gpios)
    port = I2S(
        number,
        sck=sck,
        ws=ws,
        sd=sd,
        mode=mode,
        bits=bits,
        format=I2S.STEREO,
        rate=RATE_HZ,
        ibuf=size,
    )
    # Being polled once is what makes an I2S object stop waiting.
    poller = select.poll()
    poller.register(port, select.POLLIN if mode == I2S.RX else select.POLLOUT)
    poller.poll(0)
    return port


class I2sIn:
    inputs = 4

    def __init__(self, mclk: int, bck: int, ws: int, data: int) -> None:
        self.lost_samples = 0
        self.samples = zeros(4 * _BLOCK)
        self.voice = zeros(4 * _FRAMES)
        self._work = zeros(_HISTORY + _FRAMES)
        self._raw = memoryview(bytearray(_FRAMES * _FRAME_BYTES))
        self._filled = 0
        self._owed_us = 0  # time for which no frames have been read
        self._looked: int | None = None
        self._port = open_port(0, I2S.RX, 32, (bck, ws, data), _DMA_BYTES)
        Pin(mclk, Pin.OUT)
        mem32[_GPIO_OUT_SELECT + 4 * mclk] = _I2S0_MCLK

    def read(self) -> bool:
        if self._looked is None:  # what came while the box was loading is stale
            while self._port.readinto(self._raw) == len(self._raw):
                pass
            self._looked = ticks_us()
        now = ticks_us()
        count = self._port.readinto(self._raw[self._filled :]) or 0
        self._filled += count
        self._owed_us += ticks_diff(now, self._looked) - count // _FRAME_BYTES * _FRAME_US
        self._looked = now
        if self._filled < len(self._raw):
            # The driver drops frames silently. With its queue empty, time unaccounted for is loss.
            if self._owed_us > 3 * _DMA_FRAMES * _FRAME_US // 2:
                self.lost_samples += self._owed_us // (2 * _FRAME_US)
                self._owed_us = 0
            self._owed_us = max(self._owed_us, 0)
            return False
        self._filled = 0
        self._owed_us -= _FRAME_US // 2  # 500 ppm, for the clock divider's rounding
        for i in range(4):
            _pick(self._raw, _HALVES[i], self._work, self.voice, i * _FRAMES)
            _halve(self._work, self.samples, i * _BLOCK)
        return True

    def due_ms(self) -> int:
        """How long until more frames may have arrived."""
        return 5

    def close(self) -> None:
        self._port.deinit()
