"""Answers `tocsin log` and `tocsin report` over USB, so that the box need not stop to be read.

A request is one line, `tocsin-log 1 ` and a JSON list; the answer is one line, `tocsin-log ` and a
JSON value or `{"error": ...}`. An answer is small enough for the computer's driver to take
whether or not the tool is reading, so writing it never waits long.

    ["status"]                    {"now": Unix seconds, "files": [first, last], "waiting": records}
    ["settings", offset]          a piece of the JSON settings that a report needs, in base 64
    ["read", file, offset]        a piece of a log file in base 64, empty at its end
    [entry, argument..., by]      null, once `notes` has taken the entry
"""

import json
from binascii import b2a_base64

from tocsin.compat import TYPE_CHECKING, const, unload
from tocsin.services import IDLE
from tocsin.station import log, log_format

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.box import Box
    from tocsin.peripherals import SerialPort

REQUEST = b"tocsin-log 1 "
ANSWER = b"tocsin-log "
_ENTRIES = ("add", "explain", "out_of_service", "in_service", "saved")
SHARED = ("call_sign", "time_zone", "home", "counties", "decoder_only", "input", "tests")
_PIECE = const(672)
_PATIENCE_SECONDS = const(3)


def _answer(box: "Box", service: "log.Log", name: str, *arguments: "Any") -> object:
    root = box.board.root
    if name == "status":
        numbers = log_format.numbers(root)
        files = numbers[:1] + numbers[-1:]
        return {"now": box.clock.now, "files": files, "waiting": len(service.waiting)}
    if name == "settings":
        values = box.settings.values
        text = json.dumps({key: values[key] for key in SHARED if key in values}).encode()
        return b2a_base64(text[arguments[0] : arguments[0] + _PIECE]).decode().strip()
    if name == "read":
        try:
            with open(log_format.path(root, arguments[0]), "rb") as file:
                file.seek(arguments[1])
                return b2a_base64(file.read(_PIECE)).decode().strip()
        except OSError as error:
            if error.errno != 2:
                raise
            return ""
    if name not in _ENTRIES or not all(isinstance(word, str) for word in arguments):
        raise ValueError("unknown request")
    from tocsin.station import notes

    return getattr(notes, name)(box, *arguments)


def serve(box: "Box", service: "log.Log", port: "SerialPort") -> "Iterator[object]":
    """Answer what arrives in `service.request`, until requests stop coming."""
    heard, rest = box.clock.uptime, b""
    try:
        while box.clock.uptime - heard <= _PATIENCE_SECONDS:
            text = service.request or b""
            end = text.find(b"\n")
            if rest or end < 0:
                rest = rest[port.write(rest) :] if rest else rest
                yield IDLE
                continue
            service.request = text[end + 1 :]
            if text.startswith(REQUEST):
                try:
                    answer = _answer(box, service, *json.loads(text[len(REQUEST) : end]))
                except (ValueError, TypeError, IndexError, OSError, OverflowError) as error:
                    answer = {"error": str(error)[:120]}
                heard, rest = box.clock.uptime, ANSWER + json.dumps(answer).encode() + b"\r\n"
                yield None
    finally:
        service.request = None
        unload("tocsin.links.usb")
        log.release()
