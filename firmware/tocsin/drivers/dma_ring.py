"""An RP2040 DMA ring that runs for ever without the processor, flash erases included.

At the end of each lap the data channel chains to a second channel, which writes the start address
back and so triggers the next lap. Unlike the address-wrapping mode this needs no aligned memory,
and has no transfer count to run out.
"""

from array import array

import rp2
import uctypes

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_CHANNELS = 0x50000000
_WRITE_ADDRESS_TRIGGER = const(0x2C)
_READ_ADDRESS_TRIGGER = const(0x3C)


class DmaRing:
    def __init__(self, ring: bytearray, shift: int, request: int, other: "Any", fill: bool) -> None:
        """Fill `ring` from `other`, or empty it into `other`, 2**shift bytes at each `request`."""
        self._length = len(ring) >> shift
        self._start = array("I", [uctypes.addressof(ring)])
        self._data = data = rp2.DMA()
        self._rewind = rewind = rp2.DMA()
        trigger = _WRITE_ADDRESS_TRIGGER if fill else _READ_ADDRESS_TRIGGER
        rewind.config(
            read=self._start,
            write=_CHANNELS + 0x40 * data.channel + trigger,
            count=1,
            ctrl=rewind.pack_ctrl(inc_read=False, inc_write=False, high_pri=True),
        )
        data.config(
            read=other if fill else ring,
            write=ring if fill else other,
            count=self._length,
            ctrl=data.pack_ctrl(
                size=shift,
                inc_read=not fill,
                inc_write=fill,
                treq_sel=request,
                chain_to=rewind.channel,
                high_pri=True,
            ),
            trigger=True,
        )

    def position(self) -> int:
        """The index of the next transfer."""
        left: int = self._data.count
        return -left % self._length

    def close(self) -> None:
        # Both are disabled first, or aborting one could set off the other.
        self._rewind.ctrl = self._data.ctrl = 0
        for channel in self._data, self._rewind:
            channel.active(False)
            channel.close()
