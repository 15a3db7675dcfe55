# mypy: allow-untyped-decorators
"""The air (left) and speaker (right) outputs on an I2S DAC. The port sends zeros when dry."""

from time import ticks_add, ticks_diff, ticks_us  # type: ignore[attr-defined]

import micropython
from machine import I2S

from tocsin.compat import TYPE_CHECKING, const
from tocsin.drivers.i2s_in import open_port
from tocsin.same.pcm import zeros
from tocsin.same.timing import BLOCK_US

if TYPE_CHECKING:
    from typing import Any as ptr16

    from tocsin.peripherals import Samples

_FRAMES = const(1024)
_BLOCK_BYTES = const(4 * _FRAMES)
# Enough to outlast a garbage collection, which must search the voice memory too.
_DMA_BLOCKS = const(6)
_BUFFER_US = const(256 * 60)  # what is written to a dry port starts within one DMA buffer


@micropython.viper
def _weave(out: ptr16, air: ptr16, speaker: ptr16) -> int:
    for i in range(_FRAMES):
        out[2 * i] = air[i]
        out[2 * i + 1] = speaker[i]
    return 0


class I2sOut:
    def __init__(self, bck: int, ws: int, data: int) -> None:
        self.underruns = 0
        self._silence = zeros(_FRAMES)
        self._block = memoryview(bytearray(_BLOCK_BYTES))
        self._sent = _BLOCK_BYTES
        self._dry = True
        self._dry_at = 0  # the earliest tick at which the queue can run out
        self._on_air = False  # whether the air output expects another block
        self._port = open_port(1, I2S.TX, 16, (bck, ws, data), _DMA_BLOCKS * _BLOCK_BYTES)

    def _queued_us(self) -> int:
        """Negative once the queue may have run out. `_dry` says that it certainly has."""
        left: int = ticks_diff(self._dry_at, ticks_us())
        if not -2 * _BUFFER_US < left <= (_DMA_BLOCKS + 2) * BLOCK_US:
            self._dry = True
        return -1 if self._dry else left

    def room(self) -> bool:
        if self._sent < _BLOCK_BYTES:
            self._sent += self._port.write(self._block[self._sent :]) or 0
        # Asking for less than the port holds means that a block is taken whole, as a rule.
        most = (_DMA_BLOCKS - 1) * BLOCK_US - 2 * _BUFFER_US
        return self._sent == _BLOCK_BYTES and self._queued_us() <= most

    def write(self, air: "Samples | None", speaker: "Samples | None") -> None:
        silence = self._silence
        if self._queued_us() < 0:
            self.underruns += self._on_air
            self._dry, self._dry_at = False, ticks_us()
            # Silence goes first, as the port may be about to play its first free buffer. The
            # speaker alone gets its blocks as they arrive, so it needs more in hand.
            for _ in range(1 if air is not None else 2):
                count = self._port.write(silence) or 0
                self._dry_at = ticks_add(self._dry_at, count * BLOCK_US // _BLOCK_BYTES)
        _weave(
            self._block, silence if air is None else air, silence if speaker is None else speaker
        )
        self._sent = self._port.write(self._block) or 0
        # Less 1 µs for the 20 ppm by which the port is fast, so that a long message stays in step.
        self._dry_at = ticks_add(self._dry_at, BLOCK_US - 1)
        self._on_air = air is not None

    def rest(self) -> bool:
        self._on_air = False
        self.room()
        return self._dry and self._sent == _BLOCK_BYTES

    def close(self) -> None:
        self._port.deinit()
