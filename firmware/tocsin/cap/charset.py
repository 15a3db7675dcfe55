"""Turns a document's bytes, piece by piece, into clean UTF-8 with LF line ends.

The encoding is the one that the document marks, by byte-order mark or declaration. Nothing is
guessed: a wrong guess would change what a signature covers and what the public reads.
"""

import re

from tocsin.compat import const

_LONGEST_DECLARATION = const(256)
_NOT_PLAIN = re.compile(b"[^\t\n\r -~]")
_UTF_8, _LATIN_1, _WINDOWS, _ASCII = b"utf8", b"iso88591", b"windows1252", b"usascii"
_LITTLE, _BIG = b"little", b"big"
_ALIASES = {b"latin1": _LATIN_1, b"cp1252": _WINDOWS, b"ascii": _ASCII}
_WINDOWS_0X80 = (
    "\u20ac\x81\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039\u0152\x8d\u017d\x8f"
    "\x90\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161\u203a\u0153\x9d\u017e\u0178"
)


class XmlError(ValueError):
    """The document is not XML that the box reads. The message says why."""


def encode(code: int) -> bytes:
    """The UTF-8 of a character that XML 1.0 allows."""
    if not (
        0x20 <= code < 0xD800
        or code in (9, 10, 13)
        or 0xE000 <= code < 0xFFFE
        or 0x10000 <= code < 0x110000
    ):
        raise XmlError("character 0x%02X is not allowed in XML" % code)
    return chr(code).encode()


def _declared(start: bytes) -> bytes:
    declaration = start[: start.find(b"?>") + 1] if start.startswith(b"<?xml") else b""
    words = declaration.replace(b"'", b'"').split(b'"')
    for index in range(0, len(words) - 1, 2):
        if b"encoding" in words[index]:
            name = words[index + 1].lower().replace(b"-", b"").replace(b"_", b"")
            name = _ALIASES.get(name, name)
            # The declaration was just read as ASCII, so a tool has since re-saved it as UTF-8.
            if name == b"utf16":
                return _UTF_8
            if name not in (_UTF_8, _LATIN_1, _WINDOWS, _ASCII):
                shown = "".join(chr(b) for b in words[index + 1][:20] if 32 <= b < 127)
                raise XmlError("encoding '%s' is not supported: save the file as UTF-8" % shown)
            return name
    return _UTF_8


class Decoder:
    def __init__(self) -> None:
        self._encoding = b""
        self._held = b""  # the start of the document, or of a character
        self._after_cr = False

    def decode(self, data: bytes, last: bool = False) -> bytes:
        """Whole characters only; a split one comes out with the next piece."""
        data, self._held = self._held + data, b""
        if not self._encoding:
            if len(data) < _LONGEST_DECLARATION and not last:
                self._held = data
                return b""
            data = self._detect(data)
        if self._encoding in (_LITTLE, _BIG):
            data = self._from_utf_16(data)
        elif _NOT_PLAIN.search(data):
            data = self._from_utf_8(data) if self._encoding == _UTF_8 else self._from_bytes(data)
        if last and self._held:
            raise XmlError("the document ends inside a character")
        if data:
            skip = self._after_cr and data[0] == 10
            self._after_cr = data[-1] == 13
            if skip:
                data = data[1:]
            if b"\r" in data:
                data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return data

    def _detect(self, start: bytes) -> bytes:
        for mark, encoding in (
            (b"\xef\xbb\xbf", _UTF_8),
            (b"\xff\xfe", _LITTLE),
            (b"\xfe\xff", _BIG),
        ):
            if start.startswith(mark):
                self._encoding = encoding
                return start[len(mark) :]
        self._encoding = {b"<\0": _LITTLE, b"\0<": _BIG}.get(start[:2]) or _declared(start.lstrip())
        return start

    def _from_utf_8(self, data: bytes) -> bytes:
        # MicroPython's own check lets overlong forms and surrogates through.
        at, end = 0, len(data)
        while at < end:
            code = data[at]
            if 0x20 <= code < 0x80:
                at += 1
                continue
            size = 1 if code < 0x80 else 2 if code < 0xE0 else 3 if code < 0xF0 else 4
            if at + size > end:
                self._held = data[at:]
                return data[:at]
            if size > 1:
                code &= 0x7F >> size
                for byte in data[at + 1 : at + size]:
                    code = code << 6 | byte & 0x3F
            if size > 1 and not (0x80 <= code < 0xD800 or 0xE000 <= code < 0x110000):
                code = 0x20  # cannot equal the bytes read
            if encode(code) != data[at : at + size]:
                raise XmlError(
                    "byte 0x%02X is not UTF-8: save the file as UTF-8 or declare its encoding"
                    % data[at]
                )
            at += size
        return data

    def _from_bytes(self, data: bytes) -> bytes:
        out = bytearray()
        for code in data:
            if code >= 0x80 and self._encoding == _ASCII:
                raise XmlError("byte 0x%02X is not ASCII, which the document declares" % code)
            if 0x80 <= code < 0xA0 and self._encoding == _WINDOWS:
                code = ord(_WINDOWS_0X80[code - 0x80])
            out.extend(encode(code))
        return bytes(out)

    def _from_utf_16(self, data: bytes) -> bytes:
        high = int(self._encoding == _LITTLE)
        out = bytearray()
        at = 0
        while at + 2 <= len(data):
            code = data[at + high] << 8 | data[at + 1 - high]
            if 0xD800 <= code < 0xDC00:
                if at + 4 > len(data):
                    break
                at += 2
                low = (data[at + high] << 8 | data[at + 1 - high]) - 0xDC00
                if 0 <= low < 0x400:
                    code = 0x10000 + ((code - 0xD800) << 10) + low
            out.extend(encode(code))
            at += 2
        self._held = data[at:]
        return bytes(out)
