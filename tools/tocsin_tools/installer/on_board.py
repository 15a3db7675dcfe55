"""The far end of `link.Link`. It is sent as text and runs on the board, under MicroPython."""

import os
import sys
from binascii import a2b_base64, b2a_base64, crc32

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WATCHDOG_MS = 8000  # near the longest that an RP2040 has
_file: "Any" = None


def feed() -> None:
    """Start or feed the watchdog. If the computer goes away, it restarts the box."""
    machine.WDT(timeout=_WATCHDOG_MS).feed()


def facts() -> "tuple[str, int, int]":
    """The port's name, the .mpy version and processor that it loads, and the free flash."""
    stat = os.statvfs("/")
    return sys.platform, getattr(sys.implementation, "_mpy", 0), stat[0] * stat[3]


def size(path: str) -> "int | None":
    try:
        return os.stat(path)[6]
    except OSError:
        return None


def checksum(path: str) -> "int | None":
    if size(path) is None:
        return None
    crc = 0
    with open(path, "rb") as file:
        while chunk := file.read(1024):
            crc = crc32(chunk, crc)
            feed()
    return crc


def read(path: str, start: int, count: int) -> bytes:
    with open(path, "rb") as file:
        file.seek(start)
        return b2a_base64(file.read(count))


def begin(path: str) -> None:
    global _file
    folder = path[: path.rindex("/")]
    if folder and size(folder) is None:
        os.mkdir(folder)
    _file = open(path, "wb")  # noqa: SIM115 (`end` closes it)


def add(encoded: bytes) -> None:
    _file.write(a2b_base64(encoded))


def end() -> None:
    _file.close()


def remove(path: str) -> None:
    if size(path) is not None:
        os.remove(path)


def rename(old: str, new: str) -> None:
    os.rename(old, new)
