"""An RP2040 DMA ring that runs for ever without the processor, flash erases included.

At the end of each buffer the data channel chains to a second channel, which gives it the next
address from a table and so sets it off again. That channel wraps round the table in hardware. So
the buffers need no alignment, no transfer count runs out, and no interrupt is involved.
"""

from array import array

from _rp2 import DMA  # type: ignore[import-not-found]
from uctypes import addressof

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_CHANNELS = const(0x50000000)
_WRITE_ADDRESS_TRIGGER = const(0x2C)
_READ_ADDRESS_TRIGGER = const(0x3C)
_TABLE_BITS = const(5)  # eight addresses


class DmaRing:
    def __init__(
        self, starts: list[int], length: int, shift: int, request: int, other: "Any", fill: bool
    ) -> None:
        """Fill the eight buffers at `starts` from `other`, or empty them into it.

        Each takes `length` transfers of 2**shift bytes, one at each `request`.
        """
        self._length = length
        room = array("I", range(16))
        skip = -addressof(room) % (1 << _TABLE_BITS) // 4
        # An entry may be changed at any time but that of its turn.
        self.starts = memoryview(room)[skip : skip + 8]
        self.starts[:] = array("I", starts)
        self._data = data = DMA()
        self._loader = loader = DMA()
        control = data.pack_ctrl(
            size=shift,
            inc_read=not fill,
            inc_write=fill,
            treq_sel=request,
            chain_to=loader.channel,
            high_pri=True,
        )
        data.config(read=other, write=other, count=length, ctrl=control)
        trigger = _WRITE_ADDRESS_TRIGGER if fill else _READ_ADDRESS_TRIGGER
        loader.config(
            read=self.starts,
            write=_CHANNELS + 0x40 * data.channel + trigger,
            count=1,
            ctrl=loader.pack_ctrl(inc_write=False, ring_size=_TABLE_BITS, high_pri=True),
            trigger=True,
        )

    def position(self) -> int:
        """The number of the next transfer, counted through all eight buffers."""
        while True:
            following: int = self._loader.read
            left: int = self._data.count
            if left and following == self._loader.read:  # else it is between two buffers
                return ((following >> 2) - 1 & 7) * self._length + self._length - left

    def close(self) -> None:
        # Both are disabled first, or aborting one could set off the other.
        self._loader.ctrl = self._data.ctrl = 0
        for channel in self._data, self._loader:
            channel.active(False)
            channel.close()
