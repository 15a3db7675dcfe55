"""Finds location codes from names, for settings, menus and `tocsin places`."""

from tocsin import data
from tocsin.compat import TYPE_CHECKING
from tocsin.station import places, plans
from tocsin.station.spelling import fold, hint, nearest, quoted

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_PARTS = "northwest north northeast west central east southwest south southeast"
_SHORT = {"saint": "st", "sainte": "ste", "co": "county", "ft": "fort"}
_OTHER_NAMES = {
    "washingtondc": "011001",
    "manhattanny": "036061",
    "brooklynny": "036047",
    "statenislandny": "036085",
    "dadefl": "012086",
    "dadecountyfl": "012086",
}


def states() -> "Iterator[list[str]]":
    """[SS000, name, Spanish name, postal code] of the nation, each state and each marine area."""
    return data.rows("states.txt")


def counties(state: str) -> "Iterator[list[str]]":
    """The rows of the state whose two digits are given; see `places.county_name`."""
    with open(data.FOLDER + places.TABLE, "rb") as file:
        if data.find(file, state + "000"):
            for row in data.rest(file):
                if row[0][:2] != state:
                    break
                yield row


def _key(text: str) -> str:
    words = [fold(word) for word in text.split()]
    return "".join(_SHORT.get(word, word) for word in words)


def _split(text: str) -> "tuple[str, list[str] | None]":
    """(the words before a state's name or postal code, that state's row)."""
    words = text.replace(",", " ").replace("(", " ").split()
    tails = [fold("".join(words[-count:])) for count in range(1, min(len(words), 14) + 1)]
    found, length = None, 0
    for state in states():
        for name in state[1:]:
            key = fold(name[4:] if name.startswith("the ") else name)
            if key and key in tails and tails.index(key) >= length:
                found, length = state, tails.index(key) + 1
    return " ".join(words[: len(words) - length]), found


def _rows(state: "list[str] | None") -> "Iterator[list[str]]":
    if state:
        return counties(state[0][:2])
    return (row for row in data.rows(places.TABLE) if not row[0].endswith("000"))


def _named(name: str, state: "list[str] | None") -> list[str]:
    key, codes = _key(name), []
    if key.startswith("cityof"):
        key = key[6:] + "city"
    first = key[:1]
    for row in _rows(state):
        # Folding every row would be slow on a chip.
        if row[1][0].lower() == first or key[:7] == "condado":
            spellings = (row[1], places.county_name(row), places.county_name(row, "es"))
            if key in [_key(spelling) for spelling in spellings]:
                codes.append("0" + row[0])
    return codes


def _from_digits(text: str) -> str:
    if not 4 <= len(text) <= 6:
        raise ValueError("%s is not a location code, which has five or six digits" % quoted(text))
    code = "0" * (6 - len(text)) + text
    if data.lookup(places.TABLE, code[1:]) and (code[1:3] != "00" or code[0] == "0"):
        return code
    state = data.lookup(places.TABLE, code[1:3] + "000")
    if not state or code[1:3] == "00":
        raise ValueError(
            "%s: no state or marine area has the number %s" % (quoted(text), code[1:3])
        )
    if list(counties(code[1:3])):
        problem = "%s: %s has no county %s; `tocsin places %s` lists them"
        raise ValueError(problem % (quoted(text), state[1], code[3:], state[3]))
    return code  # marine zones and the freely associated states are not in the table


def _nearest_first(codes: list[str], home: str) -> list[str]:
    try:
        state = resolve(home[:200])[1:3] if home else ""
    except ValueError:
        state = ""
    return sorted(codes, key=lambda code: (code[1:3] != state, code))


def resolve(text: str, home: str = "") -> str:
    """The one code that `text` stands for. Raises ValueError, with the fix, for none or several.

    `home` only orders the suggestions: a station near a border may well mean the other state.
    """
    digits = text.replace("-", "").replace(" ", "")
    if digits and all("0" <= digit <= "9" for digit in digits):
        return _from_digits(digits)
    if _key(text) in _OTHER_NAMES:
        return _OTHER_NAMES[_key(text)]
    name, state = _split(text)
    if state and fold(name) in ("allof", "allofthe", "stateof", "all"):
        return "0" + state[0]
    if state and not name:
        # ["Volusia", "FL"] is a slip, and must not quietly take in the whole state.
        codes = _named(state[1][4:] if state[3] == "DC" else text, None)
        if state[3] in ("DC", "GU") and codes:
            return codes[0]
        if not state[3]:
            return "0" + state[0]
        county = places.name(_nearest_first(codes, home)[0]) if codes else "COUNTY, " + state[3]
        problem = "%s could mean the whole state; write 'All of %s', or a county as '%s'"
        raise ValueError(problem % (quoted(text), state[1], county))
    codes = _named(name, state) or (_named(text, None) if state else [])
    part, _, rest = name.partition(" ")
    if not codes and fold(part) in _PARTS.split():
        digit = str(_PARTS.split().index(fold(part)) + 1)
        codes = [digit + code[1:] for code in _named(rest, state)]
    if len(codes) == 1:
        return codes[0]
    if codes:
        shown = " or ".join("'%s'" % name for name in places.names(_nearest_first(codes, home)[:4]))
        more = " or one of %d more" % (len(codes) - 4) if len(codes) > 4 else ""
        raise ValueError("%s is ambiguous; write %s%s" % (quoted(text), shown, more))
    advice = "`tocsin places NAME` searches the list"
    if not state:
        first = fold(text)[:1]
        alike = {row[1]: row[0] for row in _rows(None) if row[1][0].lower() == first}
        guess = nearest(text, alike)
        if guess:
            postal = places.name("0" + alike[guess])[-2:]
            advice = "did you mean '%s, %s'?" % (guess, postal)
        else:
            advice = "write it as 'Orange, FL'; " + advice
        raise ValueError("%s is not a county; %s" % (quoted(text), advice))
    spelled = [row[1] + ", " + state[3] for row in _rows(state)]
    typed = name[:-6] if fold(name).endswith("county") else name
    problem = "%s has no county %s" % (state[1], quoted(name))
    raise ValueError(problem + hint(typed + state[3], spelled, advice))


def _area_words(text: str) -> list[str]:
    """A name's words, whatever their order and punctuation."""
    for mark in "-_,":
        text = text.replace(mark, " ")
    words = [fold(word).lstrip("0") for word in text.split()]
    return sorted(word for word in words if word and word != "operational")


def area(text: str, own: "dict[str, Any] | None") -> "list[str] | None":
    """The counties of the area that has this name in any plan, the station's own first."""
    words = _area_words(text)
    for name in ([""] if own else []) + plans.names():
        for entry in (own if own and not name else plans.load(name)).get("area", ()):
            if any(_area_words(other) == words for other in entry["names"]):
                return list(entry["counties"])
    return None


def _imported(root: "str | None") -> "Iterator[list[str]]":
    try:
        with open("%s/%s" % (root, places.IMPORTED), "rb") as file:
            for row in data.rest(file):
                yield row + [""]
    except OSError:
        return


def searching(text: str, root: "str | None", limit: int, found: list[str]) -> "Iterator[None]":
    """`search` in slices, for a running box. It leaves the codes in `found`."""
    text = text.strip()[:80]
    if text.isdigit():
        if 4 <= len(text) <= 6:
            found.append("0" * (6 - len(text)) + text)
        return
    name, state = _split(text)
    yield
    ranked: list[tuple[int, str]] = []
    if state and not name:
        ranked = [(0, state[0])] + [(2, row[0]) for row in counties(state[0][:2])]
    if not name or not state:
        name, state = (text if len(text) > 2 or not state else ""), None
    key = _key(name)
    for rows in (_rows(state), states() if not state else (), _imported(root) if root else ()):
        for count, row in enumerate(rows if key else ()):
            words = row[1] if row[0].endswith("000") else places.county_name(row)
            at = fold(words).find(key)
            if at >= 0 and (not state or row[0][:2] == state[0][:2]):
                ranked.append((1 if fold(row[1]) == key else 3 + (at > 0), row[0]))
            if count % 8 == 7:
                if len(ranked) > 2 * limit:
                    ranked = sorted(ranked)[: 2 * limit]
                yield
    for _, code in sorted(ranked):
        if len(found) < limit and "0" + code not in found:
            found.append("0" + code)


def search(text: str, root: "str | None", limit: int) -> list[tuple[str, str]]:
    found: list[str] = []
    for _ in searching(text, root, limit, found):
        pass
    return list(zip(found, list(places.names(found, "en", root))))
