"""What `tocsin bridge` may ask of the box. Loaded for each command, and dropped again."""

from tocsin.compat import TYPE_CHECKING, unload
from tocsin.same.header import Header
from tocsin.station.cap_copy import SOURCE
from tocsin.station.recording import Recording

if TYPE_CHECKING:
    from typing import Any

    from tocsin.links.bridge import Bridge


def obey(link: "Bridge", command: str, *values: "Any") -> None:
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
        link.copies.offer(Header(header), voice, text)
    elif command == "end":
        if values[0] in link.voices:
            link.voices.pop(values[0]).close()
    elif command == "withdraw":
        link.copies.withdraw(Header(values[0]), values[1], values[2])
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
