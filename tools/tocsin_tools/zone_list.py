"""Turns a list of NWS marine zones into the table that a box looks names up in."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from tocsin import data
from tocsin.station import places
from tocsin.station.spelling import fold, quoted
from tocsin_tools.errors import UserError
from tocsin_tools.text_files import read_text

_MOST_BYTES = 2 << 20
_MOST_ZONES = 1500
_LONGEST_NAME_BYTES = 200
_FIRST_LINE = "# Imported place names, format 1\n"

# The Weather Service's own prefix for each marine area of §11.31(f).
_AREAS = {
    "PZ": "57", "PK": "58", "PH": "59", "PS": "61", "PM": "65", "AN": "73", "AM": "75", "GM": "77",
    "LS": "91", "LM": "92", "LH": "93", "LC": "94", "LE": "96", "LO": "97", "SL": "98",
}  # fmt: skip
_UGC = re.compile(r"([A-Z]{2})Z([0-9]{3})")
_SAME = re.compile(r"(?:=\"|')?0?([0-9]{5})(?:\.0|\")?")  # a spreadsheet drops or guards the zero
_NAME_COLUMNS = ("name", "zonename", "marinezonename", "marinezone", "description")


def _code(cell: str) -> str | None:
    """SSCCC, from a SAME code or an NWS zone such as GMZ650."""
    if (zone := _UGC.fullmatch(cell.upper())) and zone[1] in _AREAS:
        return _AREAS[zone[1]] + zone[2]
    same = _SAME.fullmatch(cell)
    return same[1] if same else None


def _rows(path: Path, text: str) -> Iterator[tuple[int, list[str]]]:
    lines = text.split("\n")

    def split(delimiter: str, some: list[str]) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(some, delimiter=delimiter, skipinitialspace=True, strict=False)
        try:
            for row in reader:
                yield reader.line_num, [" ".join(cell.split()) for cell in row]
        except csv.Error as error:
            raise UserError(f"{path}, line {reader.line_num}: {error}") from None

    def rows_with_a_code(delimiter: str) -> int:
        return sum(len(row) > 1 and any(map(_code, row)) for _, row in split(delimiter, lines[:50]))

    return split(max("|\t;,", key=rows_with_a_code), [line + "\n" for line in lines])


def read(path: Path) -> dict[str, str]:
    """Names by SSCCC, for the codes that the county table lacks. Raises UserError."""
    text, guessed = read_text(path, _MOST_BYTES)
    known = {row[0] for row in data.rows(places.TABLE)}
    names: dict[str, str] = {}
    column, width = None, 0
    for line, row in _rows(path, text):
        codes = [code for code in map(_code, row) if code and code[:2] + "000" in known]
        if not codes:
            headings = [fold(cell) for cell in row]
            if found := [headings.index(name) for name in _NAME_COLUMNS if name in headings]:
                column, width = found[0], len(row)
            elif names and (bad := [cell for cell in row if re.fullmatch(r"[0-9]{4,7}", cell)]):
                raise UserError(f"{path}, line {line}: {quoted(bad[0])} is not a location code")
            continue
        if codes[0] in known:
            continue
        if column is None:
            words = [cell for cell in row if not _code(cell) and re.search("[A-Za-z]{3}", cell)]
            name = max(words, key=len, default="")
        elif any(row[width:]):
            raise UserError(f"{path}, line {line}: more cells than headings; quote the name")
        else:
            name = row[column] if column < len(row) else ""
        name = "".join(c for c in name.replace("|", "/") if c.isprintable())
        if not name or len(name.encode()) > _LONGEST_NAME_BYTES:
            problem = f"has a name over {_LONGEST_NAME_BYTES} bytes" if name else "has no name"
            raise UserError(f"{path}, line {line}: zone 0{codes[0]} {problem}")
        if guessed and not name.isascii():
            raise UserError(f"{path}, line {line}: the encoding is in doubt; save it as UTF-8")
        names.setdefault(codes[0], name)
        if len(names) > _MOST_ZONES:
            raise UserError(f"{path}: more than {_MOST_ZONES} zones")
    if not names:
        raise UserError(f"{path}: no marine zones; a row needs a code such as GMZ650, and a name")
    return names


def table(names: dict[str, str]) -> bytes:
    """The file that `tocsin.station.places` reads."""
    rows = "".join(f"{code}|{name}\n" for code, name in sorted(names.items()))
    return (_FIRST_LINE + rows).encode()
