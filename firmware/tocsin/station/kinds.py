"""Reads one setting's value, as a person may type it, into the form that is stored."""

from tocsin import data
from tocsin.compat import TYPE_CHECKING
from tocsin.same import codes
from tocsin.station import fields
from tocsin.station.fields import Field, SettingsError
from tocsin.station.spelling import fold, hint, quoted

if TYPE_CHECKING:
    from collections.abc import Callable, Generator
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


def _items(field: Field, value: "Any") -> "list[Any]":
    """A list's items. Codes may also be typed as one string: "TOR, FFW"."""
    if isinstance(value, (list, tuple)):
        return list(value)
    if isinstance(value, str) and field.kind != fields.TEXT:
        words = value.replace(",", " ").replace(";", " ").split()
        if field.kind == fields.PLACE:
            return words if all(word.isdigit() for word in words) else value.split(";")
        if field.kind != fields.TIME and all(len(word) == 3 for word in words):
            return list(words)
        return list(value.replace(";", ",").split(","))
    return [value]


class Reader:
    """Reads values for one run of `schema.check`. `area` finds a plan's area by name."""

    def __init__(self, area: "Callable[[str, Any], list[str] | None]") -> None:
        self._area = area
        self.own_plan: Any = None

    def _values(self, field: Field, value: "Any") -> "list[Any]":
        """What one typed item stands for: one value, unless it names an area."""
        if field.kind != fields.CHOICE and isinstance(value, str):
            for word, _ in field.options():  # beside another kind, choices are extra words
                if fold(word) == (fold(value[:80]) or value.strip().replace("*", "all")):
                    return [word]
        if field.kind != fields.PLACE:
            return [_READERS[field.kind](field, value)]
        from tocsin.station.place_search import resolve

        if isinstance(value, float) and value % 1 == 0:
            value = int(value)
        text = _text(value).strip()[:200]
        area = None if text.isdigit() else self._area(text, self.own_plan)
        if area and not field.many:
            raise ValueError("%s is an area; name one county" % quoted(text))
        try:
            return area or [resolve(text)]
        except ValueError:
            if not text.isdigit() and self._area(text + " area", self.own_plan):
                problem = "%s is not one county; for the plan's area write %s"
                raise ValueError(problem % (quoted(text), quoted(text.split(",")[0] + " area")))
            raise

    def read(
        self, field: Field, given: "Any", path: "tuple[str | int, ...]"
    ) -> "Generator[None, None, Any]":
        """The value to store, or None for a blank. Raises SettingsError."""
        items = _items(field, given) if field.many else [given]
        values: list[Any] = []
        for index, item in enumerate(items[: field.most + 1]):
            if isinstance(item, str) and not item.strip() and (field.many or field.kind != "text"):
                continue
            try:
                for value in self._values(field, item):
                    value = field.convert(value) if field.convert else value
                    if value not in values:
                        values.append(value)
            except ValueError as error:
                message = str(error)
                if field.secret:
                    message = message.replace(quoted(item), "what was given")
                raise SettingsError(message, path + (index,) if field.many else path)
            yield
        if max(len(items), len(values)) > field.most:
            raise SettingsError("there can be at most %d" % field.most, path)
        if field.many:
            return values
        return values[0] if values else None
