"""Describes settings, for checking them and for building menus and forms. See `schema`."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

# Kinds of value, and what is stored for each.
BOOL = "bool"
INT = "int"  # from `low` to `high`
NUMBER = "number"  # an int or float, from `low` to `high`
TEXT = "text"  # one line, of `low` to `high` characters (at most 200 unless told)
CHOICE = "choice"  # one of `choices`
TIME = "time"  # "HH:MM" on the 24-hour clock
EVENT = "event"  # "TOR", also typed by name
ORIGINATOR = "originator"  # "WXR"
PLACE = "place"  # "PSSCCC", also typed by name; in a list, a plan's area gives its counties
ZONE = "zone"  # "America/New_York"


class SettingsError(ValueError):
    """`path` leads to the value at fault, as in ("filter", 0, "events", 2)."""

    def __init__(self, message: str, path: "Sequence[str | int]" = ()) -> None:
        super().__init__(message)
        self.message = message
        self.path = tuple(path)

    @property
    def where(self) -> str:
        """The path for a person, who counts tables from 1: `filter 1: events`."""
        steps = list(self.path)
        if steps and isinstance(steps[-1], int) and len(steps) > 2:
            steps.pop()
        return "".join(" %d" % (s + 1) if isinstance(s, int) else "." + s for s in steps)[1:]


class Field:
    """One key. `label` is (English, Spanish), each at most 20 characters to fit the LCD.

    A choice is a stored value, or (value, English, Spanish). With `many` the key holds a list of
    at most `most` values, and one value alone is taken as a list. `convert` gets each value after
    its kind has been checked, and returns what to store or raises ValueError with the reason.
    """

    # An instance holds only what differs from these, which halves its heap.
    default: "Any" = None
    low: "float | None" = None
    high: "float | None" = None
    choices: "Sequence[Any]" = ()
    most = 64
    many = secret = required = False
    convert: "Callable[[Any], Any] | None" = None

    def __init__(
        self, key: str, kind: str, label: tuple[str, str], default: "Any" = None, **options: "Any"
    ) -> None:
        self.key = key
        self.kind = kind
        self.label = label
        if default is not None:
            self.default = default
        for name, value in options.items():
            getattr(Field, name)  # a misspelt option fails here
            setattr(self, name, value)

    def options(self, language: str = "en") -> "list[tuple[Any, str]]":
        """(value, label) for each choice."""
        column = 2 if language == "es" else 1
        return [(c[0], c[column]) if isinstance(c, tuple) else (c, str(c)) for c in self.choices]


class Table:
    """`[key]`, or with `many` up to `most` of `[[key]]`. `fields` holds Fields and Tables.

    `check` gets each table's checked values. It raises ValueError, or SettingsError with a path
    inside the table, for keys that do not fit together. `identity` gets a table's index and values
    and names what it describes, which no other of the `many` may.
    """

    kind = "table"
    secret = required = False

    def __init__(
        self,
        key: str,
        label: tuple[str, str],
        fields: "Sequence[Field | Table]",
        *,
        many: bool = False,
        most: int = 16,
        check: "Callable[[dict[str, Any]], None] | None" = None,
        identity: "Callable[[int, dict[str, Any]], str] | None" = None,
    ) -> None:
        self.key = key
        self.label = label
        self.fields = fields
        self.many = many
        self.most = most
        self.check = check
        self.identity = identity
