"""The computer's end of `tocsin.links.usb`: asks a box that goes on monitoring meanwhile."""

import base64
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import serial

from tocsin.links.usb import ANSWER, REQUEST
from tocsin.station import log_format
from tocsin_tools.errors import UserError

_ANSWER_SECONDS = 6.0
_LARGEST = 4 << 20  # bytes of one file: far beyond what any box keeps
_MOST_FILES = 4096


class SilentError(UserError):
    """Nothing answered."""


class RunningBox:
    def __init__(self, port: Any, name: str) -> None:
        self._port = port
        self._name = name

    def ask(self, *request: object) -> Any:
        self._port.reset_input_buffer()
        text = json.dumps(request, ensure_ascii=False).encode("utf-8", "replace")
        self._port.write(b"\n" + REQUEST + text + b"\n")
        deadline, heard = time.monotonic() + _ANSWER_SECONDS, b""
        while time.monotonic() < deadline:
            heard = heard[-4096:] + self._port.read(max(1, self._port.in_waiting))
            *lines, heard = heard.split(b"\n")
            for line in lines:
                # At a bare REPL our own request comes back, and the firmware may print as well.
                if line.startswith(ANSWER) and not line.startswith(REQUEST):
                    answer = json.loads(line.removeprefix(ANSWER))
                    if isinstance(answer, dict) and "error" in answer:
                        raise UserError(f"the box refused: {answer['error']}")
                    return answer
        raise SilentError(f"{self._name}: the box does not answer")

    def _fetch(self, *request: object) -> bytes:
        content = bytearray()
        while len(content) < _LARGEST and (piece := self.ask(*request, len(content))):
            content += base64.b64decode(piece)
        return bytes(content)

    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self._fetch("settings")))

    def copy_log(self, files: list[int], folder: Path) -> None:
        """Copy the files from the first to the last of `files`, as the status gives them."""
        (folder / "log").mkdir()
        for number in range(files[0], files[-1] + 1)[-_MOST_FILES:] if files else ():
            Path(log_format.path(str(folder), number)).write_bytes(self._fetch("read", number))


@contextmanager
def connect(name: str) -> Iterator[RunningBox]:
    try:
        port = serial.serial_for_url(name, 115200, timeout=0.2, write_timeout=_ANSWER_SECONDS)
    except (OSError, ValueError):
        raise UserError(f"{name}: cannot be opened; it is absent, in use or barred") from None
    try:
        with port:
            yield RunningBox(port, name)
    except (serial.SerialException, ValueError) as error:
        raise UserError(f"{name}: the link broke ({error})") from None
