"""The log as it lies on flash, format 1. `docs/log.md` gives the layout in full.

The folder `log` holds numbered files of sixteen pages. A page is its opening, records, filler, and
once it is full a seal with its range of times. A record may borrow text from earlier in its page,
and from nowhere else, so damage never spreads past a page.
"""

import os
import struct
from binascii import crc32

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

OPENING = b"TOCSLOG1"
# A file's pages and littlefs's 44 bytes of pointers fit in eight 4 kB blocks.
PAGE = const(2044)
PAGES = const(16)
ROOM = const(2032)  # up to the seal
MARK = b"\xa5"
FILLER = b"\xff"
# A piece of text starts with one byte: these two flags and its length.
BORROWED = const(0x80)
PACKED = const(0x40)
LONGEST_PIECE = const(0x3F)
# A packed piece is hexadecimal digits, two to the byte, with these for what is not a digit.
NIBBLES = ((b"-0", b"a"), (b"-", b"b"), (b"+", b"c"), (b",", b"d"))
_FRAME = const(11)  # the mark, length, time and CRC around a record's pieces


def path(root: str, number: int) -> str:
    return "%s/log/%06d.log" % (root, number)


def numbers(root: str) -> list[int]:
    """The log's files, oldest first."""
    try:
        names = os.listdir(root + "/log")
    except OSError as error:
        if error.errno != 2:
            raise
        return []
    return sorted(int(n[:6]) for n in names if n[6:] == ".log" and n[:6].isdigit())


def checked(data: bytes) -> bytes:
    return data + struct.pack("<I", crc32(data))


def spans(page: bytes) -> "Iterator[tuple[int, int, int | None]]":
    """(start, end, time) for each record of a page, and (start, end, None) for damage."""
    limit = min(len(page), ROOM)
    view = memoryview(page)
    at = good = len(OPENING)
    while 0 <= at <= limit - _FRAME:
        size, time = struct.unpack_from("<HI", page, at + 1)
        end = at + size
        whole = size >= _FRAME and end <= limit
        if whole and crc32(view[at : end - 4]) == struct.unpack_from("<I", page, end - 4)[0]:
            if at > good:
                yield good, at, None
            yield at, end, time
            at = good = end
        else:
            at = page.find(MARK, at + 1)
    if page[good:limit].strip(FILLER):
        yield good, limit, None


def sealed_times(file: "BinaryIO", index: int) -> "tuple[int, int] | None":
    """The earliest and latest time in a page, if it has a sound seal."""
    file.seek(index * PAGE + ROOM)
    seal = file.read(PAGE - ROOM)
    if len(seal) < PAGE - ROOM or checked(seal[:8]) != seal:
        return None
    earliest, latest = struct.unpack_from("<II", seal)
    return earliest, latest
