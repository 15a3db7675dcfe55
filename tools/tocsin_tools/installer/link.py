"""A board at the far end of a USB cable, reached through mpremote's raw REPL.

Connecting stops the firmware but not its watchdog, which every command feeds. So however the
computer's side ends, the box is back at work within eight seconds.
"""

import ast
import contextlib
import io
import time
from base64 import b64decode, b64encode
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zlib import crc32

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from boards.rp2040_rack import ROOT
from tocsin_tools.errors import UserError

SETTINGS_FOLDER = ROOT  # the same on every board

_USB_VENDORS = (0x2E8A, 0x303A, 0xF055)  # Raspberry Pi, Espressif, MicroPython
_CHUNK_BYTES = 3072
_KNOCK_SECONDS = 0.2
_ANSWER_SECONDS = 15
_PATIENCE_SECONDS = 60  # with a board that has fallen silent in the middle of a command
_FAILURES = ("tocsin: restarting after ", "Traceback")
_FEED = "import machine; machine.WDT(timeout=8000).feed()"


class BoardError(UserError):
    """Code that was sent to the board raised an exception there."""


class Link:
    def __init__(self, transport: Any) -> None:
        self._transport = transport
        self._running = False

    def run(self, source: str) -> str:
        """What `source` prints on the board. Raises BoardError with the exception's last line."""
        printed, error = self._transport.exec_raw(source, timeout=_PATIENCE_SECONDS)
        if error:
            cause = error.decode(errors="replace").strip().splitlines()[-1]
            full = cause in ("OSError: 28", "OSError: [Errno 28] ENOSPC")
            raise BoardError("the board's flash is full" if full else f"on the board: {cause}")
        return str(printed.decode(errors="replace"))

    def evaluate(self, expression: str) -> Any:
        """The value of an expression on the board, which must be a literal."""
        printed = self.run(f"feed(); print('\\n' + repr({expression}))")
        try:
            return ast.literal_eval(printed.strip().splitlines()[-1])
        except (ValueError, SyntaxError, IndexError):
            raise BoardError("the board's answer was garbled; try another cable") from None

    def call(self, function: str, *arguments: object) -> Any:
        """Call a function of `on_board`."""
        return self.evaluate(f"{function}({', '.join(map(repr, arguments))})")

    def start_afresh(self) -> None:
        """Empty the board's heap with a soft reset, and load `on_board`."""
        self.run(_FEED)
        with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            self._transport.enter_raw_repl(soft_reset=True)
        self.run(Path(__file__).with_name("on_board.py").read_text(encoding="utf-8"))

    def get(self, path: str) -> bytes | None:
        """A file's content, or None if there is no such file."""
        size = self.call("size", path)
        if size is None:
            return None
        starts = range(0, size, _CHUNK_BYTES)
        return b"".join(b64decode(self.call("read", path, at, _CHUNK_BYTES)) for at in starts)

    def holds(self, path: str, content: bytes) -> bool:
        return bool(
            self.call("size", path) == len(content)
            and self.call("checksum", path) == crc32(content)
        )

    def write(self, path: str, content: bytes) -> Iterator[int]:
        """Write a file and check it, yielding the bytes done. It is removed if that fails."""
        try:
            self.call("begin", path)
            for at in range(0, len(content), _CHUNK_BYTES):
                self.call("add", b64encode(content[at : at + _CHUNK_BYTES]))
                yield min(at + _CHUNK_BYTES, len(content))
            self.call("end")
            if not self.holds(path, content):
                raise BoardError(f"{path} was damaged on its way to the board; try another cable")
        except BoardError:
            with contextlib.suppress(BoardError):
                self.call("end")
            self.call("remove", path)
            raise

    def put(self, path: str, content: bytes) -> None:
        """Replace a file in one step, unless it already has this content."""
        if not self.holds(path, content):
            for _ in self.write(path + ".new", content):
                pass
            self.call("rename", path + ".new", path)

    def start_firmware(self) -> str:
        """Start the box, and watch it come up. If it does not, stop it again and return why."""
        self.run(_FEED)
        self._transport.serial.write(b"\r\x02\x04")  # leave the raw REPL, then a soft reset
        deadline, line, last = time.monotonic() + _PATIENCE_SECONDS, "", "it said nothing"
        while not line.startswith(_FAILURES) and time.monotonic() < deadline:
            line = self._transport.serial.readline().decode(errors="replace").strip()
            last = line or last
            if line.endswith("tocsin: monitoring"):
                self._running = True
                return ""
        if line.startswith("Traceback"):
            while (rest := self._transport.serial.readline()).startswith(b" "):
                pass
            last = rest.decode(errors="replace").strip()
        if not _reaches_repl(self._transport, time.monotonic() + _ANSWER_SECONDS):
            raise TransportError(last)
        self.start_afresh()
        return last.removeprefix(_FAILURES[0])

    def restart(self) -> None:
        """Reset the board, unless the box is already running again."""
        if self._running:
            return
        with contextlib.suppress(TransportError, OSError):  # the port may go with it
            self._transport.exec_raw_no_follow("import machine; machine.reset()")


def find_port() -> str:
    """The one board on USB."""
    found = sorted(port.device for port in list_ports.comports() if port.vid in _USB_VENDORS)
    if not found:
        raise UserError("no board with MicroPython is on USB; plug one in, or name it with --port")
    if len(found) > 1:
        raise UserError(f"several boards are on USB ({', '.join(found)}); choose one with --port")
    return str(found[0])


def _open(port: str) -> Any:
    try:
        return SerialTransport(port)
    except (TransportError, OSError, ValueError):
        raise UserError(f"{port}: cannot be opened; it is absent, in use or barred") from None


def _reaches_repl(transport: Any, deadline: float) -> bool:
    """Keep pressing Ctrl-C: a box that is starting reads it late, and one on air discards it."""
    said = b""
    while time.monotonic() < deadline:
        transport.serial.write(b"\r\x03\r\x01")
        time.sleep(_KNOCK_SECONDS)
        while transport.serial.in_waiting and time.monotonic() < deadline:
            said = said[-200:] + transport.serial.read(1)
            if said.endswith(b"a message is on air"):
                raise UserError("the box has a message on air; try again when it has ended")
            if said.endswith(b"raw REPL; CTRL-B to exit"):
                # Answers to the other presses may follow, so read on to one that can be told apart.
                transport.serial.write(b"print(6 * 7, end='!')\x04")
                answer = b"42!\x04\x04"
                return bool(transport.serial.read_until(answer).endswith(answer))
    return False


def _stop(port: str) -> Any:
    """The transport to the box on `port`, once that is at the raw REPL."""
    transport = _open(port)
    deadline = time.monotonic() + _ANSWER_SECONDS
    while time.monotonic() < deadline:
        try:
            transport = transport or SerialTransport(port)
            transport.serial.timeout = _PATIENCE_SECONDS
            transport.serial.write_timeout = _PATIENCE_SECONDS
            if _reaches_repl(transport, deadline):
                return transport
        except (TransportError, OSError):
            time.sleep(_KNOCK_SECONDS)  # a box that keeps restarting drops off USB each time
        except UserError:
            transport.serial.close()
            raise
        if transport:
            transport.serial.close()
        transport = None
    raise UserError(f"{port}: no MicroPython answers; is its image on the board?")


@contextlib.contextmanager
def connect(port: str | None) -> Iterator[Link]:
    """Stop the box on `port` (None or "auto" looks on USB), and restart it afterwards."""
    port = find_port() if port in (None, "auto") else str(port)
    transport = _stop(port)
    link = Link(transport)
    try:
        try:
            link.start_afresh()
            yield link
        except UserError:
            link.restart()
            raise
        link.restart()
    except (TransportError, OSError) as error:
        raise UserError(f"{port}: the link broke ({error}); the box restarts by itself") from None
    finally:
        with contextlib.suppress(OSError):
            transport.serial.close()
