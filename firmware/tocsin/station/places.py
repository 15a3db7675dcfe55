"""Names for PSSCCC location codes, read from flash one row at a time.

`data/places.txt` is sorted by SSCCC. A county's row is `SSCCC|name|kind`, where no kind means
County. A state's is `SS000|name|Spanish name|postal code`, and a marine area has no postal code.
An imported NWS zone list lies in the settings folder, with `SSCCC|name` rows.
"""

from tocsin import data
from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

TABLE = "places.txt"
IMPORTED = "imported_places.txt"

# The parts of a county, by P (§11.31(c)).
_PARTS = "|Northwest|North|Northeast|West|Central|East|Southwest|South|Southeast"
_PARTS_ES = "|Noroeste|Norte|Noreste|Oeste|Centro|Este|Suroeste|Sur|Sureste"
_KINDS_ES = {
    "County": "Condado",
    "Parish": "Parroquia",
    "Municipio": "Municipio",
    "Municipality": "Municipio",
    "Borough": "Distrito",
    "District": "Distrito",
    "City and Borough": "Ciudad y distrito",
    "Census Area": "Área censal",
    "Planning Region": "Región de planificación",
    "city": "Ciudad",
    "Island": "Isla",
}


def county_name(row: list[str], language: str = "en") -> str:
    """A county's row in words, without its state."""
    kind = row[2] if len(row) > 2 else "County"
    if not kind:
        return row[1]
    return "%s de %s" % (_KINDS_ES[kind], row[1]) if language == "es" else row[1] + " " + kind


def _open(path: str) -> "BinaryIO | None":
    try:
        return open(path, "rb")
    except OSError:
        return None


def _find(file: "BinaryIO | None", key: str) -> "list[str] | None":
    try:
        return data.find(file, key) if file else None
    except (OSError, ValueError):
        return None  # a damaged table must not stop an alert: the code is shown instead


def _words(
    code: str,
    state: "list[str] | None",
    row: "list[str] | None",
    zone: "list[str] | None",
    language: str,
) -> str:
    spanish = language == "es"
    if not state or (code[1:3] == "00" and code != "000000"):
        return ("Área desconocida %s" if spanish else "Unknown area %s") % code
    region, postal = state[1 + spanish] or state[1], state[3]
    if code.endswith("000"):
        if postal and code[0] == "0":
            return region + " en su totalidad" if spanish else "All of " + region
        place, postal = region, ""
    elif row:
        place = county_name(row, language)
    elif zone:
        place = zone[1]
    else:
        place = "%s (%s %s)" % (region, "zona" if spanish else "zone", code[3:])
        postal = ""
    if code[0] != "0":
        part = (_PARTS_ES if spanish else _PARTS).split("|")[int(code[0])]
        place = "%s (%s)" % (place, part.lower()) if spanish else part + " " + place
    return place + ", " + postal if postal else place


def names(codes: list[str], language: str = "en", root: "str | None" = None) -> "Iterator[str]":
    """The name of each code in turn. Opening a file is slow on flash, so this does it once."""
    table, imported = _open(data.FOLDER + TABLE), None
    state = None
    try:
        for code in codes:
            if not state or state[0][:2] != code[1:3]:
                state = _find(table, code[1:3] + "000")
            row = _find(table, code[1:])
            if not row and root is not None:
                imported = imported or _open(root + "/" + IMPORTED)
            yield _words(code, state, row, None if row else _find(imported, code[1:]), language)
    finally:
        for file in (table, imported):
            if file:
                file.close()


def name(code: str, language: str = "en", root: "str | None" = None) -> str:
    """For example "Northwest Orange County, FL". A code with no name shows its digits."""
    return "".join(names([code], language, root))


def search(text: str, root: "str | None" = None, limit: int = 50) -> list[tuple[str, str]]:
    """(code, name) for the places that match a code or part of a name, the best first."""
    from tocsin.station.place_search import search

    return search(text, root, limit)
