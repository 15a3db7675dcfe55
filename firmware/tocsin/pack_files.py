"""The data files in a pack. `main.py` mounts the pack, and loads this when one is first opened."""

import io

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any


class _Part(io.IOBase):
    """A stretch of the pack, read as if it were a whole binary file."""

    def __init__(self, file: "Any", size: int) -> None:
        self._file = file
        self._start = file.tell()
        self._end = self._start + size

    def _most(self, count: int) -> int:
        left: int = max(self._end - self._file.tell(), 0)
        return left if count < 0 else min(count, left)

    def read(self, count: int = -1) -> "Any":
        return self._file.read(self._most(count))

    def readline(self) -> bytes:  # type: ignore[override]
        line = b""
        # Given a limit, MicroPython allocates all of it at once.
        while not line.endswith(b"\n") and (more := self._file.readline(self._most(80))):
            line += more
        return line

    def readinto(self, buffer: bytearray) -> "Any":
        return self._file.readinto(buffer, self._most(len(buffer)))

    def seek(self, offset: int, whence: int = 0) -> "Any":
        origin = (self._start, self._file.tell(), self._end)[whence]
        return self._file.seek(max(origin + offset, self._start)) - self._start

    def tell(self) -> "Any":
        return self._file.tell() - self._start

    def close(self) -> None:
        self._file.close()

    def __iter__(self) -> "Iterator[bytes]":
        while line := self.readline():
            yield line

    def __enter__(self) -> "_Part":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def part(file: "Any", size: int, mode: str) -> "Any":
    """The next `size` bytes of the open pack, as a file opened in `mode`."""
    if "b" in mode:
        return _Part(file, size)
    with file:
        return io.StringIO(file.read(size).decode())
