"""The `[panel]` table of the settings."""

from tocsin.compat import unload
from tocsin.station.fields import BOOL, INT, TEXT, Field, Table


def _code(text: str) -> str:
    """Its hash, with a fixed salt so that one file always gives the same settings."""
    if text.startswith("sha256$") and len(text.split("$")[-1]) == 64:
        return text
    from tocsin.panel.code import DIGITS, hashed, is_obvious

    unload("tocsin.panel.code")
    text = text.strip()
    if len(text) != DIGITS or not all("0" <= digit <= "9" for digit in text):
        raise ValueError("must be %d digits, in quotes" % DIGITS)
    if is_obvious(text):
        raise ValueError("is too easy to guess: all one digit, or digits in a row")
    return hashed(text, "tocsin")


TABLES = (
    Table("panel", ("Front panel", "Panel frontal"), (
        Field("code", TEXT, ("Code", "Clave"), secret=True, convert=_code),
        Field("timeout_seconds", INT, ("Menu time-out (s)", "Cierre del menú (s)"), 60,
              low=15, high=600),
        Field("lock_mode", BOOL, ("Mode needs the code", "El modo pide clave"), True),
    )),
)  # fmt: skip
