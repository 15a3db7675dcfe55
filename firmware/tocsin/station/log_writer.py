"""Appends to the log, and makes room in it.

An append is one write to one file, which littlefs commits whole or not at all when it is closed.
"""

import os
import struct
from binascii import unhexlify

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.dates import iso
from tocsin.station import log_format as form
from tocsin.station.log_format import FILLER, OPENING, PAGE, PAGES, ROOM

if TYPE_CHECKING:
    from typing import BinaryIO

SAVED = "saved"  # someone has kept a copy of the log up to here
REMOVED = "removed"
NEARLY_FULL = "the log is nearly full: save a copy, and confirm that you have"
OVERRUN = "the log is full: unsaved records under two years old are being removed"

_KEEP_SECONDS = const(731 * 86400)  # §73.1840(a)
_BLOCK = const(4096)
_RESERVE = const(4 * 4096)  # the folder's two blocks, and the two that an append may take
_WARN_PERCENT = const(80)
_FILLING = const(128)
_ENOSPC = const(28)


def _parts(text: bytes) -> list[bytes]:
    """A record's text, cut where what tends to recur meets what does not."""
    header = text.find(b"\x1f", text.find(b"\x1f") + 1) + 1
    reason = text.find(b"\x1f", header)
    plus = text.find(b"+", header, reason)
    cuts = [0, header, reason, text.rfind(b"\x1f") + 1, len(text)]
    if header + 12 < plus < reason - 13:  # event, places, times and station ID
        cuts[2:2] = [header + 12, plus, plus + 13]
    return [text[cuts[i] : cuts[i + 1]] for i in range(len(cuts) - 1)]


def _record(entry: bytes, page: bytes, added: bytes) -> bytes:
    """The record that follows `added`, which follows `page`."""
    body = entry[:4]
    for part in _parts(entry[4:]):
        flags = 0
        if not part.strip(b"0123456789-+,"):
            for text, nibble in form.NIBBLES:
                part = part.replace(text, nibble)
            part, flags = unhexlify(part + b"f" * (len(part) % 2)), form.PACKED
        for start in range(0, len(part), form.LONGEST_PIECE):
            piece = part[start : start + form.LONGEST_PIECE]
            at = page.find(piece) if len(piece) > 2 else -1
            if at < 0 and len(piece) > 2 and added.find(piece) >= 0:
                at = len(page) + added.find(piece)
            if at < 0:
                body += bytes((flags | len(piece),)) + piece
            else:
                body += struct.pack("<BH", form.BORROWED | flags | len(piece), at)
    return form.checked(form.MARK + struct.pack("<H", len(body) + 7) + body)


def _close_page(file: "BinaryIO", held: int, times: list[int]) -> None:
    """Fill a page that has `held` bytes, and seal it if its times are known."""
    end = ROOM if times and held <= ROOM else PAGE
    for at in range(held, end, _FILLING):
        file.write(FILLER * min(_FILLING, end - at))
    if end == ROOM:
        file.write(form.checked(struct.pack("<II", min(times), max(times))))


class Writer:
    def __init__(self, root: str, budget: int, now: int) -> None:
        self._root = root
        self._budget = budget - _RESERVE
        self._now = now
        self._numbers = form.numbers(root)
        self._just_saved = False
        self.used = 0  # bytes, known after `tidy`

    def _size(self, number: int) -> int:
        return os.stat(form.path(self._root, number))[6]

    def append(self, entries: list[bytes]) -> int:
        """Write the first entries (see `log.entry`) that fit in one page. Returns how many."""
        try:
            return self._append(entries)
        except OSError as error:
            # Other files have taken the log's share. What need not be kept can give it back.
            if error.errno == _ENOSPC and self._numbers[1:] and self._may_go(self._numbers[0]):
                os.remove(form.path(self._root, self._numbers.pop(0)))
                return self._append(entries)
            raise

    def _append(self, entries: list[bytes]) -> int:
        numbers = self._numbers
        if not numbers and "log" not in os.listdir(self._root or "/"):
            os.mkdir(self._root + "/log")
        number = numbers[-1] if numbers else 1
        size = self._size(number) if numbers else 0
        if size >= PAGE * PAGES:
            number, size = number + 1, 0
        path = form.path(self._root, number)
        held = size % PAGE
        page, added = b"", b"" if held else OPENING
        times: list[int | None] = []
        if held:
            try:
                with open(path, "rb") as file:
                    file.seek(size - held)
                    page = file.read(held)
                times = [time for _, _, time in form.spans(page)]
            except MemoryError:
                pass  # a fresh page needs no large block of the heap
        count = 0
        if not held or (page.startswith(OPENING) and None not in times):
            for entry in entries:
                record = _record(entry, page, added)
                if held + len(added) + len(record) > ROOM:
                    break
                added += record
                count += 1
        with open(path, "ab") as file:
            if count:
                file.write(added)
            else:
                _close_page(file, held, [time for time in times if time is not None])
        if number not in numbers:
            numbers.append(number)
        if any(entry[4:].startswith(SAVED.encode() + b"\x1f") for entry in entries[:count]):
            with open(self._root + "/log/saved", "w") as mark:
                mark.write(str(number))
            self._just_saved = True
        return count

    def _latest(self, number: int) -> int:
        """The latest time in a file. Without a seal to say so, it is taken to be now."""
        with open(form.path(self._root, number), "rb") as file:
            seals = [form.sealed_times(file, index) for index in range(PAGES)]
        return max([seal[1] for seal in seals if seal] or [self._now])

    def _may_go(self, number: int) -> bool:
        try:
            with open(self._root + "/log/saved") as mark:
                if number < int(mark.read()):
                    return True
        except (OSError, ValueError):
            pass
        return self._now - self._latest(number) > _KEEP_SECONDS

    def tidy(self, alarm: str | None) -> str | None:
        """Remove the oldest file if the log is over its share, leaving a record of that first.

        Takes the log's alarm as it stands and returns what it should be.
        """
        # Only the newest file can be short, and asking littlefs about each would be slow.
        sizes = [PAGE * PAGES] * (len(self._numbers) - 1) + [self._size(self._numbers[-1])]
        sizes = [(size + _BLOCK - 1) // _BLOCK * _BLOCK for size in sizes]
        self.used = needed = sum(sizes)
        if self.used > self._budget and len(sizes) > 1:
            oldest = self._numbers[0]
            why = "old or saved"
            if not self._may_go(oldest):
                why, alarm = "under two years old and not saved", OVERRUN
            fields = (REMOVED, iso(self._latest(oldest)), why)
            text = (
                "%s\x1flog\x1f\x1fthe records up to %s, to make room; they were %s\x1f\x1f" % fields
            )
            while not self.append([struct.pack("<I", self._now) + text.encode()]):
                pass
            if oldest in self._numbers:
                os.remove(form.path(self._root, self._numbers.pop(0)))
            return self.tidy(alarm)
        if alarm == OVERRUN and not self._just_saved:
            return alarm
        for number, size in zip(self._numbers, sizes):
            if needed * 100 < self._budget * _WARN_PERCENT:
                break
            if number == self._numbers[-1] or not self._may_go(number):
                return NEARLY_FULL
            needed -= size
        return None
