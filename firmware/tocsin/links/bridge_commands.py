"""What `tocsin bridge` may ask of the box. It is loaded only while in use."""

import json

from tocsin.compat import TYPE_CHECKING, const, unload
from tocsin.same.header import Header
from tocsin.same.pcm import zeros
from tocsin.station.cap_copy import SOURCE
from tocsin.station.recording import Recording

if TYPE_CHECKING:
    from typing import Any

    from tocsin.links.bridge import Bridge


_VOICE = const(86)
_TEXT = const(84)
_LONGEST_TEXT = const(16000)  # two languages of 1,800 characters


def obey(link: "Bridge", frame: bytes) -> None:
    if frame[1] == _VOICE:
        _record(link, frame)
    elif frame[1] == _TEXT:
        link.text = (link.text + frame[6:])[:_LONGEST_TEXT]
    else:
        _command(link, *json.loads(frame[6:]))


def _record(link: "Bridge", frame: bytes) -> None:
    """The payload is a slot, and one block at 8,333.33 Hz in G.711's µ-law."""
    voice = link.voices.get(frame[6])
    if not voice:
        return
    if not link.scratch:
        from tocsin.links.bridge_mulaw import expand

        unload("tocsin.links.bridge_mulaw")
        link.scratch = (expand, zeros(voice.pool.block_size))
    expand, block = link.scratch
    expand(len(block), 0, 0, frame, 7, link.box.board.oversample - 1, block)
    if voice.append(block):
        voice.settled = voice.frames
    else:
        link.voices.pop(frame[6]).close()
        link.tell("closed", frame[6])


def _handover() -> "Any":
    from tocsin.station import cap_handover

    unload("tocsin.station.cap_handover")
    return cap_handover


def _command(link: "Bridge", command: str, *values: "Any") -> None:
    """A command that this version does not know is passed over."""
    box = link.box
    if command == "offer":
        header, slot, note = values
        text, link.text = link.text.decode(), b""
        voice = None
        if slot or note:
            voice = Recording(box.monitor.pool)
            voice.spoken, voice.note = bool(slot and box.board.voice_memory.size), note
        if voice and slot:
            link.voices[slot] = voice
        _handover().offer(link.copies, Header(header), voice, text)
    elif command == "end":
        if values[0] in link.voices:
            link.voices.pop(values[0]).close()
    elif command == "withdraw":
        _handover().withdraw(link.copies, Header(values[0]), values[1], values[2])
    elif command == "release":
        link.copies.release(values[0])
    elif command == "log":
        box.events.emit(values[0], values[1], values[2], SOURCE)
    elif command == "fault":
        box.fault(values[0], values[1])
    elif command == "clock":
        box.set_clock(values[0], values[1])
    elif command == "status":
        from tocsin.links.status import snapshot

        unload("tocsin.links.status")
        now = box.clock.now if box.clock.known else None
        link.tell("status", now, link.lost, snapshot(box))
