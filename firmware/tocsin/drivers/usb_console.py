"""The REPL's stream as a serial port. Ctrl-C is not passed on, but noted for the supervisor."""

import select
import sys

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

CTRL_C = const(3)
_MOST_BYTES = const(128)


class UsbConsole:
    def __init__(self) -> None:
        self.interrupted = False  # until this is cleared, what follows is left for the REPL
        self._arrived = b""
        self._readable: Any = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable: Any = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def gather(self) -> None:
        """Take in what has arrived. Only the latest of what nobody reads is kept."""
        for _ in range(_MOST_BYTES):
            if self.interrupted or not any(self._readable.ipoll(0)):
                return
            byte = sys.stdin.buffer.read(1)
            self.interrupted = byte[0] == CTRL_C
            self._arrived = b"" if self.interrupted else self._arrived[1 - _MOST_BYTES :] + byte

    def configure(self, baud: int) -> None:
        pass

    def read(self) -> bytes | None:
        data, self._arrived = self._arrived, b""
        return data or None

    def write(self, data: bytes | memoryview) -> int:
        if not any(self._writable.ipoll(0)):
            return 0
        sys.stdout.buffer.write(data)
        return len(data)
