"""Reads a text file the same whichever editor or spreadsheet saved it."""

import codecs
import re
import unicodedata
from pathlib import Path

from tocsin_tools.errors import UserError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # starts as UTF-16's mark does, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u00ad]")
_LINE_END = re.compile("\r*\n|[\r\u0085\u2028\u2029]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    start = raw.rstrip(b"\0")[:200]
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) // 4 else "utf-8"


def read_text(path: str | Path, most_bytes: int) -> tuple[str, bool]:
    """The text, with plain line ends, and whether its encoding had to be guessed.

    A file that is not Unicode is read as Windows-1252. Raises UserError.
    """
    try:
        with open(path, "rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    if len(raw) > most_bytes:
        raise UserError(f"{path}: larger than the limit of {most_bytes // 1024} kB")
    encoding, guessed = _encoding(raw), False
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise UserError(f"{path}: not a text file, or its {encoding} is damaged") from None
        text, guessed = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True
    text = text.rstrip("\0\x1a")
    if _CONTROL.search(text):
        raise UserError(f"{path}: not a text file")
    if text.startswith("{\\rtf"):
        raise UserError(f"{path}: this is rich text; save it as plain text")
    return unicodedata.normalize("NFC", _LINE_END.sub("\n", _INVISIBLE.sub("", text))), guessed
