# mypy: allow-untyped-decorators
"""An APS6404L PSRAM (8 MB) on one of the RP2040's SPI ports.

The chip refreshes itself only while deselected, and may be selected for 8 µs at most. So data goes
in bursts of eight bytes, each of which fits the SPI FIFO, with interrupts held off meanwhile.
"""

import micropython
from machine import SPI, Pin, disable_irq, enable_irq

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any as ptr16
    from typing import Any as ptr32

_SPI0 = const(0x4003C000)
_SIO = const(0xD0000000)
_DATA = const(2)  # register offsets, in words
_STATUS = const(3)
_BUSY = const(16)
_GPIO_SET = const(5)
_GPIO_CLEAR = const(6)

_RATE_HZ = const(24_000_000)  # half the peripheral clock; a plain read allows 33 MHz
_WRITE = const(0x02 << 24)
_READ = const(0x03 << 24)
_SIZE = const(8 << 20)


@micropython.viper
def _transfer(
    spi: ptr32, data: ptr16, at: int, end: int, command: int, sio: ptr32, select: int
) -> int:
    """Move 16-bit frames `at` to `end`. The chip ignores what is sent while it is read."""
    while at < end:
        sio[_GPIO_CLEAR] = select
        spi[_DATA] = command >> 16
        spi[_DATA] = command
        spi[_DATA] = data[at]
        spi[_DATA] = data[at + 1]
        spi[_DATA] = data[at + 2]
        spi[_DATA] = data[at + 3]
        while spi[_STATUS] & _BUSY:
            pass
        sio[_GPIO_SET] = select
        frame = spi[_DATA]
        frame = spi[_DATA]
        for _ in range(4):
            frame = spi[_DATA]
            if command >= _READ:
                data[at] = frame
            at += 1
        command += 8
    return 0


class Aps6404:
    def __init__(self, sck: int, mosi: int, miso: int, cs: int) -> None:
        """`size` is 0 if no chip answers."""
        port = sck >> 3 & 1
        select = Pin(cs, Pin.OUT, value=1)
        spi = SPI(port, _RATE_HZ, sck=Pin(sck), mosi=Pin(mosi), miso=Pin(miso))
        for command in b"\x66", b"\x99":  # reset enable, then reset
            select(0)
            spi.write(command)
            select(1)
        spi.init(bits=16)
        self._spi = _SPI0 + 0x4000 * port
        self._select = 1 << cs
        # Two places, so that neither a floating line nor a smaller memory passes.
        marks = (0, b"\x55\xaatocsin"), (_SIZE // 2, b"TOCSIN\xaa\x55")
        for address, mark in marks:
            self.write(address, bytearray(mark), 0, 8)
        self.size = _SIZE
        for address, mark in marks:
            found = bytearray(8)
            self.read(address, found, 0, 8)
            if found != mark:
                self.size = 0

    def _move(self, command: int, data: "bytearray | int", start: int, count: int) -> None:
        state = disable_irq()
        _transfer(self._spi, data, start >> 1, start + count >> 1, command, _SIO, self._select)
        enable_irq(state)

    def write(self, address: int, data: "bytearray | int", start: int, count: int) -> None:
        """Store `count` bytes from `start` of a buffer or its address, all in multiples of 8."""
        self._move(_WRITE | address, data, start, count)

    def read(self, address: int, data: bytearray, start: int, count: int) -> None:
        self._move(_READ | address, data, start, count)
