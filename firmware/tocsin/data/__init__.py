"""Tables that stay on flash. Each is UTF-8 text: a row a line, with `|` between the columns."""

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

FOLDER = __file__[: __file__.rindex("__init__")]

_WINDOW = const(384)  # bisection stops here, where one read and `find` are quicker
_LONGEST_ROW = const(256)


def rows(name: str) -> "Iterator[list[str]]":
    """Every row of a table. Lines that start with `#` are comments."""
    with open(FOLDER + name, "rb") as file:
        yield from rest(file)


def rest(file: "BinaryIO") -> "Iterator[list[str]]":
    """The rows from here to the end of an open table."""
    lines = [b""]
    while chunk := file.read(_LONGEST_ROW):  # `readline` is slow on a board
        lines = (lines[-1] + chunk).split(b"\n")
        for line in lines[:-1]:
            if line and not line.startswith(b"#"):
                yield line.decode().rstrip("\r").split("|")


def find(file: "BinaryIO", key: str) -> "list[str] | None":
    """The row that starts with `key`, in an open table that is a comment and then sorted rows.

    The file is left at the next row.
    """
    wanted = b"\n" + key.encode() + b"|"
    low, high = 0, file.seek(0, 2)
    while high - low > _WINDOW:
        middle = (low + high) // 2
        file.seek(middle)
        chunk = file.read(_LONGEST_ROW + len(wanted))
        start = chunk.find(b"\n")
        if start >= 0 and b"\n" < chunk[start : start + len(wanted)] < wanted:
            low = middle
        else:
            high = middle
    file.seek(low)
    chunk = file.read(_WINDOW + 2 * _LONGEST_ROW)
    start = chunk.find(wanted)
    if start < 0:
        return None
    end = chunk.index(b"\n", start + 1)
    file.seek(low + end + 1)
    return chunk[start + 1 : end].decode().rstrip().split("|")


def lookup(name: str, key: str) -> "list[str] | None":
    """One row of a sorted table. None if there is no such row or the table cannot be read."""
    try:
        with open(FOLDER + name, "rb") as file:
            return find(file, key)
    except (OSError, ValueError):
        return None
