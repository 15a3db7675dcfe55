"""The serial line to the box. Once open, it is opened again whenever it is lost."""

import time

import serial

from tocsin_tools.errors import UserError

_BAUD = 115200  # the voice needs 85,000
_REOPEN_SECONDS = 2


class SerialLine:
    """A USB adapter can be unplugged. What is lost meanwhile, the protocol sends again."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._retry_at = 0.0
        try:
            self._port: serial.Serial | None = self._open()
        except (OSError, ValueError):
            raise UserError(f"{name} cannot be opened: absent, in use or not permitted") from None

    def _open(self) -> serial.Serial:
        return serial.serial_for_url(
            self._name, _BAUD, timeout=0, write_timeout=0.5, exclusive=True
        )

    def read(self) -> bytes:
        try:
            if not self._port and time.monotonic() >= self._retry_at:
                self._port = self._open()
            return bytes(self._port.read(4096)) if self._port else b""
        except OSError:
            self.close()
            return b""

    def write(self, data: bytes) -> None:
        try:
            if self._port:
                self._port.write(data)
        except OSError:
            self.close()

    def close(self) -> None:
        port, self._port = self._port, None
        self._retry_at = time.monotonic() + _REOPEN_SECONDS
        if port:
            port.close()
