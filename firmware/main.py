"""Starts Tocsin when the board powers up.

`tocsin install` puts the compiled firmware in one file, a *pack*, which this mounts read-only at
/fw. One file is replaced by one rename, so no update is ever half done. It also takes half the
flash of loose files, each of which would fill a 4 kB block.

A pack is "TOCSIN1\\n", the CRC-32 of all that follows, the length of the index, the index and the
contents. An index entry is the CRC-32 of a path, then an offset and a size. Numbers are 32 bits,
little-endian, and the entries are sorted as bytes. A folder's path ends in a slash, and it holds
its entries' names, one a line.
"""

import struct
import sys
from binascii import crc32

from micropython import const

PACKS = ("/tocsin.pack", "/tocsin.previous")
_MOUNT = "/fw"
_ENOENT = const(2)
_EROFS = const(30)
_FILE = const(0x8000)
_FOLDER = const(0x4000)

if False:  # for type checkers only; this file is compiled on the board, where every name costs
    from collections.abc import Iterator
    from typing import Any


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
        index, key = self._index, struct.pack("<I", crc32(path.encode()))
        # Bisecting on the first byte alone allocates nothing.
        low, high = 0, len(index) // 12
        while low < high:
            middle = (low + high) >> 1
            if index[middle * 12] < key[0]:
                low = middle + 1
            else:
                high = middle
        at = low * 12
        while at < len(index) and index[at] == key[0]:
            if index.startswith(key, at):
                return struct.unpack_from("<II", index, at + 4)
            at += 12
        return None

    def stat(self, path: str) -> tuple[int, ...]:
        source = path.endswith(".py")  # every import asks for one, and a pack has none
        file = None if source or path.endswith("/") else self._find(path)
        if source or not (file or self._find(path.rstrip("/") + "/")):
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
        from tocsin.pack_files import part

        return part(file, entry[1], mode)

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
    note = "damaged or missing; this is the previous one" if mount() == PACKS[1] else ""
    name = board()
    del intact, mount, board, PACKS  # the heap needs their room
    from tocsin import supervisor

    supervisor.run(name, note)
