"""Settings on flash: JSON that opens with a CRC-32 of the rest, kept twice.

Each copy is written beside its place and renamed into it, which littlefs does atomically, so a
power cut leaves the old settings or the new. littlefs has no checksum on file data, hence ours.
"""

import json
from binascii import crc32

from tocsin.compat import TYPE_CHECKING, const, replace_file, unload
from tocsin.station.settings import FORMAT

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

NAME = "settings.json"
SPARE = "settings.spare"
_OPENING = '{"crc32":"%08x",'
_OPENING_BYTES = const(20)
_ENOENT = const(2)


def encode(values: "dict[str, Any]") -> bytes:
    """The stored form of checked values."""
    rest = json.dumps(dict(values, format=FORMAT), separators=(",", ":"))[1:].encode()
    return (_OPENING % crc32(rest)).encode() + rest


def decode(stored: bytes) -> "dict[str, Any]":
    """The values in a stored file. Raises ValueError if it is damaged."""
    if stored.startswith(b'{"crc32"'):
        if stored[:_OPENING_BYTES] != (_OPENING % crc32(stored[_OPENING_BYTES:])).encode():
            raise ValueError("wrong checksum")
        values: dict[str, Any] = json.loads(stored)
        del values["crc32"]
        return values
    # Written by hand or by another program, so nothing has checked it yet.
    from tocsin.station import schema

    try:
        return schema.check(json.loads(stored))
    finally:
        schema.release()


def saving(root: str, values: "dict[str, Any]") -> "Iterator[None]":
    """`save` in two steps, for a caller that must not stall twice in a row."""
    stored = encode(values)
    for name in (NAME, SPARE):
        replace_file(root + "/" + name, stored)
        yield


def save(root: str, values: "dict[str, Any]") -> None:
    """Store checked values. Raises OSError if the flash is full; no copy is left half written."""
    for _ in saving(root, values):
        pass
    unload("tocsin.station.settings_store")


def read(root: str) -> "tuple[dict[str, Any], str]":
    """(values, fault). A box that has never been set up has no values and no fault."""
    fault = ""
    for name in (NAME, SPARE):
        try:
            with open(root + "/" + name, "rb") as file:
                values = decode(file.read())
        except Exception as error:  # whatever the file holds, the box must boot
            if not (isinstance(error, OSError) and error.errno == _ENOENT):
                fault = fault or "%s is unreadable (%s)" % (name, error)
            continue
        if name == SPARE:
            return values, (fault or NAME + " is missing") + "; using the spare copy"
        if values["format"] > FORMAT:
            # Keys keep their meaning, so the call sign and area still get an EAN on air.
            values.pop("resolved", None)
            fault = "the settings are from newer firmware; filters are off until they are saved"
        return values, fault
    return {}, fault and fault + "; using the defaults"
