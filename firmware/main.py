"""Starts Tocsin when the board powers up.

`tocsin install` puts the compiled firmware in one file, a *pack*, which this mounts read-only at
/fw. One file is replaced by one rename, so no update is ever half done. It also takes half the
flash of loose files, each of which would fill a 4 kB block.

A pack is "TOCSIN1\\n", the CRC-32 of all that follows, the length of the index, the index and the
contents. An index entry is the CRC-32 of a path, then an offset and a size. Numbers are 32 bits,
little-endian. A folder's path ends in a slash, and it holds its entries' names, one a line.
"""

import io
import struct
import sys
from binascii import crc32

PACKS = ("/tocsin.pack", "/tocsin.previous")
_MOUNT = "/fw"
_ENOENT, _EROFS = 2, 30
_FILE, _FOLDER = 0x8000, 0x4000

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any


class _Part(io.IOBase):
    """One file of a pack, open for reading bytes."""

    def __init__(self, file: "Any", start: int, size: int) -> None:
        self._file, self._start, self._end = file, start, start + size

    def _most(self, count: "int | None") -> int:
        left: int = max(self._end - self._file.tell(), 0)
        return left if count is None or count < 0 else min(count, left)

    def read(self, count: int = -1) -> "Any":
        return self._file.read(self._most(count))

    def readline(self, count: "int | None" = -1) -> "Any":
        return self._file.readline(self._most(count))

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


class _Pack:
    """A pack as a MicroPython filesystem."""

    def __init__(self, path: str) -> None:
        self._path = path
        with open(path, "rb") as file:
            file.seek(12)
            self._index = file.read(struct.unpack("<I", file.read(4))[0])

    def mount(self, readonly: bool, mkfs: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def _find(self, path: str) -> "Any":
        at = self._index.find(struct.pack("<I", crc32(path.encode())))
        return None if at % 12 else struct.unpack_from("<II", self._index, at + 4)

    def stat(self, path: str) -> tuple[int, ...]:
        file = None if path.endswith("/") else self._find(path)
        if not (file or self._find(path.rstrip("/") + "/")):
            raise OSError(_ENOENT)
        return (_FILE if file else _FOLDER, 0, 0, 0, 0, 0, file[1] if file else 0, 0, 0, 0)

    def open(self, path: str, mode: str) -> "Any":
        entry = self._find(path)
        if not entry or mode.strip("rbt"):
            raise OSError(_EROFS if entry else _ENOENT)
        file = open(self._path, "rb")  # noqa: SIM115 (the caller closes it)
        file.seek(entry[0])
        if path.endswith(".mpy"):
            return file  # the importer knows where a module ends, and reads this faster
        if "b" in mode:
            return _Part(file, *entry)
        with file:
            return io.StringIO(file.read(entry[1]).decode())

    def ilistdir(self, path: str) -> "Iterator[tuple[str, int, int]]":
        names = self.open(path.rstrip("/") + "/", "r").read().split()
        return ((name.rstrip("/"), _FOLDER if name[-1] == "/" else _FILE, 0) for name in names)


def intact(path: str) -> bool:
    """Whether there is a whole, undamaged pack at `path`."""
    try:
        with open(path, "rb") as file:
            head, crc = file.read(12), 0
            while chunk := file.read(1024):
                crc = crc32(chunk, crc)
    except OSError:
        return False
    return head == b"TOCSIN1\n" + struct.pack("<I", crc)


def mount(packs: tuple[str, ...] = PACKS) -> "str | None":
    """Make the first intact pack importable, and return its path. Tools call this too."""
    for path in packs:
        if intact(path):
            import vfs

            vfs.mount(_Pack(path), _MOUNT)
            # Every import searches each of these, and a miss on littlefs is slow.
            sys.path[:] = [_MOUNT, ".frozen"]
            return path
    return None


def board() -> str:
    """The board's module. Without a pack, as after `mip install`, it goes by the chip."""
    if sys.path[0] != _MOUNT:
        return "boards." + ("rp2040_rack" if sys.platform == "rp2" else "esp32s3_rack")
    with open(_MOUNT + "/board") as file:
        return "boards." + file.read()


if __name__ == "__main__":
    _fell_back = mount() == PACKS[1]
    from tocsin import supervisor

    supervisor.run(board(), "damaged or missing; this is the previous one" if _fell_back else "")
