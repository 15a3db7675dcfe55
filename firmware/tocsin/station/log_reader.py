"""Reads the log a page at a time, from a running box or from a copy of its folder.

What takes long is a generator that yields None every few milliseconds, for `Box.spawn`.
"""

import struct
from array import array
from binascii import hexlify

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.heard import Quality
from tocsin.station import log_format as form
from tocsin.station.events import Event
from tocsin.station.log_format import PAGE, PAGES

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence

    from tocsin.station.log import Log

DAMAGED = "damaged"  # stands for bytes that are no record
_IDS_PER_PAGE = const(256)
_SLICE = const(16)  # records checked between two yields
_END_OF_TIME = 1 << 32
_MEASURES = ("level_db", "snr_db", "twist_db", "rate_error_ppm")


class Record(Event):
    id = 0  # greater for a later record


def _parse(time: int, text: bytes) -> Record:
    try:
        words = text.decode()
    except UnicodeError:
        words = "".join(chr(byte) if byte < 0x80 else "?" for byte in text)
    kind, source, header, reason, by, measures = (words.split("\x1f") + [""] * 5)[:6]
    try:
        quality = Quality(*[int(n) for n in measures.split(",")]) if measures else None
    except (ValueError, TypeError):
        quality = None
    return Record(time, kind, reason, header, source, by, quality)


def _unpack(page: bytes, start: int, end: int, damage: "dict[int, int]") -> Record:
    pieces, doubtful = [], False
    at = start + 7
    while at < end - 4:
        tag, origin = page[at], at + 1
        size = tag & form.LONGEST_PIECE
        if tag & form.BORROWED:
            origin = page[at + 1] | page[at + 2] << 8
            at += 3
            for first in damage:
                doubtful = doubtful or first - size < origin < damage[first]
        else:
            at += 1 + size
        piece = page[origin : origin + size]
        if tag & form.PACKED:
            piece = hexlify(piece).rstrip(b"f")
            for text, nibble in form.NIBBLES:
                piece = piece.replace(nibble, text)
        pieces.append(piece)
    record = _parse(struct.unpack_from("<I", page, start + 3)[0], b"".join(pieces))
    if doubtful:
        record.reason = (record.reason + " [shares text with a damaged record]").strip()
    return record


def _in_page(
    page: bytes, first_id: int, since: int, until: int, newest_first: bool, extra: list[bytes]
) -> "Iterator[Record | None]":
    """A page's records within the times, and after them `extra`, which is not yet written."""
    edges = array("H", [len(form.OPENING)])
    damage = {}
    for start, end, time in form.spans(page):
        edges.append(end)
        if time is None:
            damage[start] = end
        if len(edges) % _SLICE == 0:
            yield None
    count = len(edges) - 1
    order = range(count + len(extra))
    for index in reversed(order) if newest_first else order:
        if index >= count:
            entry = extra[index - count]
            record = _parse(struct.unpack_from("<I", entry)[0], entry[4:])
        elif edges[index] in damage:
            record = _damaged(page, edges, index)
        else:
            start = edges[index]
            if not since <= struct.unpack_from("<I", page, start + 3)[0] < until:
                if index % _SLICE == 0:
                    yield None
                continue
            record = _unpack(page, start, edges[index + 1], damage)
        record.id = first_id + index
        # Damage with no sound record beside it has no time, and could be from any.
        if since <= record.time < until or not record.time:
            yield record
        yield None


def _damaged(page: bytes, edges: "array[int]", index: int) -> Record:
    beside = index - 1 if index else 1
    time = struct.unpack_from("<I", page, edges[beside] + 3)[0] if len(edges) > 2 else 0
    reason = "%d bytes of the log cannot be read" % len(
        page[edges[index] : edges[index + 1]].rstrip(form.FILLER)
    )
    if page.startswith(form.OPENING[:-1]) and not page.startswith(form.OPENING):
        reason += ": they are in a newer format"
    return Record(time, DAMAGED, reason, source="log")


class Source:
    """The log under `root`. With the running `log`, also the records that wait to be written."""

    def __init__(self, root: str, log: "Log | None" = None) -> None:
        self._root = root
        self._log = log

    def _read(self, place: int, since: int, until: int) -> bytes:
        """A page, or nothing if its seal puts it outside the times."""
        try:
            with open(form.path(self._root, place // PAGES), "rb") as file:
                times = form.sealed_times(file, place % PAGES)
                if times and (times[1] < since or times[0] >= until):
                    return b""
                file.seek(place % PAGES * PAGE)
                return file.read(PAGE)
        except OSError as error:
            if error.errno != 2:  # the file may have just gone to make room
                raise
            return b""

    def _last_place(self, numbers: list[int]) -> int:
        if not numbers:
            return PAGES
        with open(form.path(self._root, numbers[-1]), "rb") as file:
            return numbers[-1] * PAGES + min(file.seek(0, 2) // PAGE, PAGES)

    def records(
        self,
        since: int = 0,
        until: int | None = None,
        before: int | None = None,
        kinds: "Sequence[str] | None" = None,
        newest_first: bool = True,
    ) -> "Iterator[Record | None]":
        """The records from `since` up to `until` with an id below `before`, and None between."""
        until = _END_OF_TIME if until is None else until
        # The growing end is read first and at once, so that no write can fall between its parts.
        numbers = form.numbers(self._root)
        last = self._last_place(numbers)
        tail, waiting = self._read(last, 0, _END_OF_TIME), self._log.waiting[:] if self._log else []
        places = [n * PAGES + i for n in numbers for i in range(PAGES) if n * PAGES + i < last]
        places.append(last)
        names = [kind.encode() + b"\x1f" for kind in kinds or () if DAMAGED not in (kinds or ())]
        for place in reversed(places) if newest_first else places:
            if before is not None and place * _IDS_PER_PAGE >= before:
                continue
            yield None
            if place == last:
                page, extra, tail = tail, waiting, b""
            else:
                page, extra = self._read(place, since, until), []
                if names and all(page.find(name) < 0 for name in names):
                    continue
            for record in _in_page(page, place * _IDS_PER_PAGE, since, until, newest_first, extra):
                if not record or (
                    (before is None or record.id < before) and (not kinds or record.kind in kinds)
                ):
                    yield record

    def page(
        self,
        count: int,
        since: int = 0,
        until: int | None = None,
        before: int | None = None,
        kinds: "Sequence[str] | None" = None,
    ) -> "Generator[None, None, list[Record]]":
        """Up to `count` records, newest first. The last one's id is `before` for the next page."""
        found: list[Record] = []
        for record in self.records(since, until, before, kinds):
            if len(found) >= count:
                break
            if record:
                found.append(record)
            else:
                yield
        return found

    def quality(
        self, since: int, until: int | None = None, step: int = 86400
    ) -> "Generator[None, None, dict[str, list[dict[str, int]]]]":
        """For each input, oldest first, the mean quality of the headers in each `step` seconds."""
        sums: dict[tuple[str, int], dict[str, int]] = {}
        for record in self.records(since, until):
            if not record:
                yield
            elif record.quality:
                time = record.time - (record.time - since) % step
                snr = record.quality.snr_db
                point = sums.setdefault((record.source, time), {"time": time, "headers": 0})
                point["headers"] += 1
                point["worst_snr_db"] = min(point.get("worst_snr_db", snr), snr)
                for name in _MEASURES:
                    point[name] = point.get(name, 0) + getattr(record.quality, name)
        series: dict[str, list[dict[str, int]]] = {}
        for key in sorted(sums):
            point = sums[key]
            for name in _MEASURES:
                point[name] = (2 * point[name] + point["headers"]) // (2 * point["headers"])
            series.setdefault(key[0], []).append(point)
            yield
        return series
