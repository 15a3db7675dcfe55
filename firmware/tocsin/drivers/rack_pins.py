"""The programme relay on a pin of its own, and everything slower on shift registers.

Two 74HC595s and two 74HC165s share a clock and a latch. While the latch is low the 165s load, and
as it rises the 595s show what they were sent.
"""

from machine import Pin

from tocsin.compat import TYPE_CHECKING, const
from tocsin.drivers.wiring_bits import OUTPUTS, SIGNATURE

if TYPE_CHECKING:
    from typing import Any

RATE_HZ = const(1_000_000)


class RackPins:
    def __init__(self, gpios: dict[str, int], spi: "Any", faults: dict[str, str]) -> None:
        self._program = Pin(gpios["program_relay"], Pin.OUT, value=0)
        self._latch = Pin(gpios["panel_latch"], Pin.OUT, value=1)
        self._spi, self._faults = spi, faults
        self._outputs, self._inputs = bytearray(2), bytearray(2)
        self._closed = 0
        self.exchange()
        # Only now, as the registers power up holding anything.
        self._enable = Pin(gpios["panel_enable"], Pin.OUT, value=0)

    def set(self, name: str, value: bool) -> None:
        if name == "program_relay":
            self._program(value)
        elif name in OUTPUTS:
            bit = OUTPUTS.index(name)
            at, mask = 1 - (bit >> 3), 1 << (bit & 7)
            if bool(self._outputs[at] & mask) != bool(value):
                self._outputs[at] ^= mask
                if name[0] == "r":  # a lamp can wait for the next block
                    self.exchange()

    def keys(self) -> int:
        return self._closed & 255

    def contacts(self) -> int:
        return self._closed >> 8

    def exchange(self) -> None:
        """Show the outputs and read the inputs. Others may have used the bus meanwhile."""
        self._spi.init(baudrate=RATE_HZ)
        self._spi.write(self._outputs)
        self._latch(0)
        self._latch(1)
        self._spi.write_readinto(self._outputs, self._inputs)
        if self._inputs[0] >> 4 == SIGNATURE:
            self._closed = ~(self._inputs[0] << 8 | self._inputs[1]) & 0xFFF
            self._faults.pop("shift registers", None)
        else:
            self._closed = 0
            self._faults["shift registers"] = "the keys and contacts do not answer"

    def close(self) -> None:
        """Give the programme back, and drop every other relay and lamp."""
        self._program(0)
        self._enable(1)
