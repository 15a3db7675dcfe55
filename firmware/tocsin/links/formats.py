"""The text formats that stations' equipment expects from a Sage ENDEC. See `docs/wiring.md`."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.codes import severity
from tocsin.same.dates import civil
from tocsin.station.zones import local

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from tocsin.station.events import Event
    from tocsin.station.settings import Settings

_LINE_ENDS = {"crlf": b"\r\n", "cr": b"\r", "lf": b"\n"}
_STATUSES = (b"local:", b"match:", b"nomatch:", b"dup:")
_SLICE = const(48)  # characters converted between two yields
# U+00C0 to U+00FF without their accents, and the punctuation that word processors put in.
_LETTERS = "AAAAAAACEEEEIIIIDNOOOOOxOUUUUYPsaaaaaaaceeeeiiiidnooooo/ouuuuypy"
_FANCY = (
    "\u00a0\u00a1\u00bf\u00b0\u2010\u2011\u2012\u2013\u2014\u2018\u2019\u201c\u201d\u2022\u2026"
)
_PLAIN = " !? -----''\"\"*."


def _byte(character: str, charset: str) -> bytes:
    code = ord(character)
    if code < 0x20 or 0x7F <= code < 0xA0 or code in (0x2028, 0x2029):
        return b" "  # among these are STX, ETX and every line end
    if code < 0x7F or (charset == "latin-1" and code <= 0xFF):
        return bytes((code,))
    if charset == "utf-8":
        return character.encode("utf-8", "replace")
    if 0xC0 <= code <= 0xFF:
        return _LETTERS[code - 0xC0].encode()
    return _PLAIN[_FANCY.index(character)].encode() if character in _FANCY else b"?"


def _line(text: str, charset: str) -> "Generator[None, None, bytes]":
    """Outside text as one line that no reader can take for part of the framing."""
    line = bytearray()
    for count, character in enumerate(text, 1):
        if " " <= character <= "~":
            line.append(ord(character))
        else:
            line += _byte(character, charset)
        if count % _SLICE == 0:
            yield
    lower = bytes(line).lower()
    at = lower.find(b"<endec")
    while at >= 0:
        line[at] = ord("(")
        at = lower.find(b"<endec", at + 1)
    for status in _STATUSES:
        if lower.lstrip().startswith(status):
            line[lower.find(b":")] = ord(";")
    return bytes(line)


def _words(event: "Event", settings: "Settings") -> "Generator[None, None, str]":
    alert = event.alert
    assert alert
    if alert.text:
        return alert.text
    from tocsin.station import text

    try:
        pieces = []
        for piece in text.pieces(alert.header, event.time, settings):
            pieces.append(piece)
            yield
        return "".join(pieces)
    finally:
        text.release()


def message(
    event: "Event", table: "dict[str, Any]", settings: "Settings"
) -> "Generator[None, None, bytes]":
    """The bytes for an alert's event on the port that a [[serial]] table describes."""
    words = yield from _words(event, settings)
    text = yield from _line(words, table.get("charset", "ascii"))
    header, sent = event.header.encode(), event.kind == "sending"
    if table["format"] == "character-generator":
        return b"\x02" + str(severity(event.header[9:12])).encode() + text + b"\x03"
    if table["format"] == "news-feed":
        year, month, day, hour, minute, second, _ = civil(local(event.time, settings.zone)[0])
        opening = "Local Alert sent at " if sent else "Alert Received at "
        opening += "%02d/%02d/%02d %02d:%02d:%02d" % (month, day, year % 100, hour, minute, second)
        lines = [b"<ENDECSTART>", opening.encode(), text, header, b"<ENDECEND>"]
    else:
        selected = event.alert and event.alert.selected
        status = 0 if sent else 3 if event.kind == "duplicate" else 1 if selected else 2
        lines = [_STATUSES[status] + header, text]
    return _LINE_ENDS[table.get("line_end", "crlf")].join(lines + [b""])
