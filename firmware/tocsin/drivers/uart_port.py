"""A serial port that never waits. It takes its buffers only once it is used."""

from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]

from machine import UART, Pin

from tocsin.compat import const

_USUAL_BAUD = const(9600)
_SEND_BYTES = const(256)


class UartPort:
    def __init__(self, number: int, tx: int, rx: int, overhead: int) -> None:
        """`overhead` is the send buffer that the port's driver needs for its own records."""
        self._buffer_bytes = _SEND_BYTES + overhead
        self._number, self._tx, self._rx = number, Pin(tx, Pin.OUT, value=1), Pin(rx)
        self._baud = self._queued = self._since = 0

    def configure(self, baud: int) -> None:
        if baud != self._baud:
            self._baud = baud
            self._uart = UART(
                self._number,
                baudrate=baud,
                tx=self._tx,
                rx=self._rx,
                rxbuf=min(max(baud // 20, 256), 2048),  # half a second, up to 38,400 baud
                txbuf=self._buffer_bytes,
                timeout=0,
            )

    def read(self) -> bytes | None:
        self.configure(self._baud or _USUAL_BAUD)
        count = self._uart.any()
        data: bytes | None = self._uart.read(count) if count else None
        return data

    def write(self, data: bytes | memoryview) -> int:
        # `UART.write` waits if its buffer is full, and nothing tells how full that is. So reckon
        # it from the time, rounding what has left down.
        self.configure(self._baud or _USUAL_BAUD)
        now, queued = ticks_ms(), 0
        if not self._uart.txdone():
            gone = (ticks_diff(now, self._since) - 1) * (self._baud // 100) // 100
            queued = max(0, self._queued - max(0, gone))
        count: int = min(len(data), _SEND_BYTES - 1 - queued)
        if count > 0:
            count = self._uart.write(memoryview(data)[:count]) or 0
            self._queued, self._since = queued + count, now
        return count
