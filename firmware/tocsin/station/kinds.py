"""Reads a setting as a person may type it, or says what is wrong with it.

`schema` loads this only for a value that is not already in its stored form.
"""

from tocsin import data
from tocsin.compat import TYPE_CHECKING
from tocsin.same import codes
from tocsin.station import fields
from tocsin.station.fields import Field
from tocsin.station.spelling import fold, hint, nearest, quoted

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_YES = ("true", "yes", "on", "1", "si", "y")
_NO = ("false", "no", "off", "0", "n")
# Abbreviations that name one zone. MST could be Denver or Phoenix, and HST Honolulu or Adak.
_ZONE_WORDS = (
    ("et est edt", "America/New_York"),
    ("ct cst cdt", "America/Chicago"),
    ("mt mdt", "America/Denver"),
    ("pt pst pdt", "America/Los_Angeles"),
    ("akst akdt", "America/Anchorage"),
    ("ast", "America/Puerto_Rico"),
    ("chst", "Pacific/Guam"),
)
# Words that are no misspelling of the key, but that people reach for.
_SYNONYMS = {
    "county": "counties",
    "fips": "counties",
    "service_area": "counties",
    "area": "counties",
    "station": "call_sign",
    "station_id": "call_sign",
    "tz": "time_zone",
    "counties": "locations",
    "places": "locations",
}


def _text(value: "Any") -> str:
    if isinstance(value, bool) or not isinstance(value, (str, int)):
        raise ValueError("must be text in quotes, not %s" % quoted(value))
    return str(value)


def _bool(field: Field, value: "Any") -> bool:
    word = str(value).strip().lower().replace("í", "i")
    if word not in _YES + _NO:
        raise ValueError("must be true or false, not %s" % quoted(value))
    return word in _YES


def _number(field: Field, value: "Any") -> "Any":
    number = value
    if isinstance(value, str) and len(value) < 20:
        text = value.strip().replace("\u2212", "-")
        try:
            number = int(text) if text.lstrip("+-").isdigit() else float(text)
        except ValueError:
            pass
    if isinstance(number, bool) or not isinstance(number, (int, float)) or number - number != 0:
        raise ValueError("must be a number, not %s" % quoted(value))
    if number == int(number):
        number = int(number)
    elif field.kind == fields.INT:
        raise ValueError("must be a whole number, not %s" % quoted(value))
    if field.low is not None and number < field.low:
        raise ValueError("must be at least %s, not %s" % (field.low, quoted(value)))
    if field.high is not None and number > field.high:
        raise ValueError("must be at most %s, not %s" % (field.high, quoted(value)))
    return number


def _line(field: Field, value: "Any") -> str:
    text = _text(value) if field.secret else _text(value).strip()
    if len(text) > (field.high or 200):
        raise ValueError("must be at most %d characters" % (field.high or 200))
    if len(text) < (field.low or 0):
        raise ValueError("must be at least %s characters" % field.low)
    if any(c < " " or "\x7f" <= c <= "\x9f" for c in text):
        raise ValueError("must be one line, with no control characters")
    return text


def _choice(field: Field, value: "Any") -> "Any":
    options = field.options()
    if isinstance(value, float) and value % 1 == 0:
        value = int(value)
    for stored, _ in options:
        if str(value) == str(stored):
            return stored
    word = fold(str(value)[:80])
    if word or not str(value).strip():
        for stored, label in options + field.options("es"):
            if word in (fold(str(stored)), fold(label)) and not isinstance(value, (int, float)):
                return stored
    names = [str(stored) for stored, _ in options if stored != ""]
    problem = "%s is not one of %s" % (quoted(value), ", ".join(names))
    raise ValueError(problem + hint(str(value), names))


def _time(field: Field, value: "Any") -> str:
    text = str(value).lower().replace(" ", "").replace(".m.", "m")
    half = text[-2:] if text[-2:] in ("am", "pm") else ""
    parts = (text[:-2] if half else text).split(":")
    if (half or len(parts) > 1) and len(parts) < 4 and all(p.isdigit() for p in parts):
        hour, minute, second = ([int(part) for part in parts] + [0, 0])[:3]
        if half:
            hour = hour % 12 + 12 * (half == "pm") if 1 <= hour <= 12 else 99
        if minute < 60 and not second and hour * 60 + minute <= 24 * 60:
            return "%02d:%02d" % (hour, minute)
    raise ValueError('%s is not a time of day such as "08:30"' % quoted(value))


def _event(field: Field, value: "Any") -> str:
    text = _text(value).strip()
    if len(text) == 3 and codes.is_event(text.upper()):
        return text.upper()
    word, names = fold(text[:80]), []
    for code, _, english, spanish in data.rows("events.txt"):
        if word in (fold(english), fold(spanish)):
            return code
        names.append(code if len(word) < 5 else english)
    raise ValueError("%s is not an event code" % quoted(value) + hint(text, names))


def _originator(field: Field, value: "Any") -> str:
    word = fold(_text(value)[:80])
    for code in codes.ORIGINATORS:
        if word in (code.lower(), fold(codes.originator_name(code))):
            return code
    if word == "nws":
        return "WXR"
    raise ValueError("%s is not one of EAS, CIV, WXR, PEP" % quoted(value))


def _zone(field: Field, value: "Any") -> str:
    text = _text(value).strip()
    row = data.lookup("zones.txt", text[:80])
    word = fold(text[:80])
    if not row:
        for words, name in _ZONE_WORDS:
            if word in words.split():
                return name
        word = word[:-4] if word.endswith("time") else word
        for other in data.rows("zones.txt"):
            if word in (fold(other[0]), fold(other[0].split("/")[-1])):
                row = other
                break
    if row:
        return row[1][1:] if row[1].startswith("=") else row[0]
    if word in ("mst", "hst"):
        pair = "America/Denver or America/Phoenix"
        pair = pair if word == "mst" else "America/Adak or Pacific/Honolulu"
        raise ValueError("%s could be %s; write one of them" % (quoted(value), pair))
    names = [row[0] for row in data.rows("zones.txt")]
    advice = hint(text, names, "write one such as 'America/Chicago'")
    raise ValueError("%s is not a US time zone%s" % (quoted(value), advice))


_READERS: "dict[str, Callable[[Field, Any], Any]]" = {
    fields.BOOL: _bool,
    fields.INT: _number,
    fields.NUMBER: _number,
    fields.TEXT: _line,
    fields.CHOICE: _choice,
    fields.TIME: _time,
    fields.EVENT: _event,
    fields.ORIGINATOR: _originator,
    fields.ZONE: _zone,
}


def items(field: Field, value: "Any") -> "list[Any]":
    """The items of a list that was typed as one value: "TOR", or "TOR, FFW"."""
    if not isinstance(value, str) or field.kind == fields.TEXT:
        return [value]
    words = value.replace(",", " ").replace(";", " ").split()
    if field.kind == fields.PLACE:
        return words if all(word.isdigit() for word in words) else value.split(";")
    if all(len(word) == 3 for word in words):
        return words
    return value.replace(";", ",").split(",")


def _places(field: Field, value: "Any", station: "dict[str, Any]") -> list[str]:
    from tocsin.station.place_search import area, resolve

    if isinstance(value, float) and value % 1 == 0:
        value = int(value)
    text, own_plan = _text(value).strip()[:200], station.get("own_plan")
    counties = None if text.isdigit() else area(text, own_plan)
    if counties and not field.many:
        raise ValueError("%s is an area; name one county" % quoted(text))
    try:
        return counties or [resolve(text, str(station.get("home") or ""))]
    except ValueError:
        name = text.split(",")[0] + " area"
        if field.many and not text.isdigit() and area(name, own_plan):
            problem = "%s is not one county; write %s for the plan's area, or see `tocsin places`"
            raise ValueError(problem % (quoted(text), quoted(name)))
        raise


def read(field: Field, value: "Any", station: "dict[str, Any]") -> "list[Any]":
    """What one typed value stands for: nothing if it is blank, and many if it names an area.

    `station` may give the `own_plan` and `home` of the settings that it belongs to.
    """
    if isinstance(value, str):
        if not value.strip() and (field.many or field.kind != fields.TEXT):
            return []
        if field.kind != fields.CHOICE:  # beside another kind, choices are extra words
            for word, _ in field.options():
                if fold(word) == (fold(value[:80]) or value.strip().replace("*", "all")):
                    return [word]
    if field.kind == fields.PLACE:
        return _places(field, value, station)
    try:
        return [_READERS[field.kind](field, value)]
    except ValueError as error:
        if field.secret:
            raise ValueError(str(error).replace(quoted(value), "what was given"))
        raise


def unknown_key(key: str, here: list[str], top: list[str], tables: "Any") -> str:
    """Why `key` is refused, and the fix. `here` holds the keys that may stand in its place,
    `top` those that belong before any table, and `tables` the tables that it may belong in."""
    guess = _SYNONYMS[key] if _SYNONYMS.get(key) in here else nearest(key, here)
    advice = "did you mean '%s'?" % guess if guess else ""
    homes = [table for table in tables if key in [field.key for field in table.fields]]
    if key in top or homes:
        move = "move it above the first [table]"
        if homes:
            move = "it belongs under " + ("[[%s]]" if homes[0].many else "[%s]") % homes[0].key
        advice = advice + " If not, " + move if advice else move
    return "unknown key %s; %s" % (quoted(key), advice or "the keys here are " + ", ".join(here))
