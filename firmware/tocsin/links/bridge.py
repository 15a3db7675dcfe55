"""The box's end of the link to `tocsin bridge`, which takes CAP on its behalf (§11.56(b)).

Frames count only in order. Each one sent back says which is due next, and the bridge repeats from
there. The box's own messages go one at a time, and are repeated until acknowledged.
"""

import json

from tocsin.compat import TYPE_CHECKING, const, unload
from tocsin.links.bridge_frames import pack, unpack
from tocsin.station.cap_copy import CapCopies
from tocsin.station.event_json import as_dict

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box
    from tocsin.peripherals import SerialPort
    from tocsin.station.alert import Alert
    from tocsin.station.events import Event
    from tocsin.station.recording import Recording

_HELLO = const(72)
_WELCOME = const(87)
_ACK = const(65)
_JSON = const(74)
_LONGEST = const(600)
_SILENT_SECONDS = const(15)
_REPEAT_BLOCKS = const(16)
_MOST_MESSAGES = const(12)


class Bridge:
    def __init__(self, box: "Box", port: "SerialPort") -> None:
        self.box = box
        self.copies = CapCopies(box, self._ask)
        self.voices: dict[int, Recording] = {}  # being received, by slot
        self.text = b""
        self.lost = 0  # messages that the bridge was not there to take
        self._port = port
        self._in = self._out = b""
        self._due = -1  # the number of the bridge's next frame, once it has said hello
        self._number = 1
        self._messages: list[bytes] = []
        self._reply = self._wait = 0
        self._heard = box.clock.uptime
        self._open = True
        self.scratch: "Any" = None  # for `bridge_commands`, while a voice arrives
        self._obey: "Any" = None  # keeps `bridge_commands` loaded while a voice arrives
        box.events.subscribe("bridge", self._note)

    def close(self) -> None:
        self._open = False
        self._end_voices()
        self.box.station.gate = None
        self.box.fault("bridge", None)

    def tell(self, *message: object) -> None:
        if len(self._messages) == _MOST_MESSAGES:
            del self._messages[1]  # the first may be on its way
            self.lost += 1
        self._messages.append(json.dumps(message).encode())

    def _note(self, event: "Event") -> None:
        if self._open:
            self.tell("event", as_dict(event))

    def _ask(self, alert: "Alert") -> bool:
        if self._due < 0 or "bridge" in self.box.faults:
            return False
        self.tell("heard", alert.number, alert.header.text)
        return True

    def _end_voices(self) -> None:
        while self.voices:
            slot, voice = self.voices.popitem()
            voice.note = "the bridge link broke off"
            voice.close()
            self.tell("closed", slot)

    def poll(self) -> None:
        box = self.box
        self.copies.poll()
        self._in += self._port.read() or b""
        while self._in:
            frame, self._in = unpack(self._in, _LONGEST)
            if not frame:
                break
            self._heard = box.clock.uptime
            self._take(frame)
        silent = box.clock.uptime - self._heard > _SILENT_SECONDS
        box.fault("bridge", "no word from the CAP bridge" if silent else None)
        if silent:
            self._end_voices()
            self.copies.held.clear()
        if not self._out:
            self._wait -= self._wait > 0
            if self._reply:
                self._out, self._reply = pack(self._reply, 0, self._due & 255), 0
            if self._messages and not (self._wait or silent or self._due < 0):
                self._out += pack(_JSON, self._number, self._due, self._messages[0])
                self._wait = _REPEAT_BLOCKS
        if self._out:
            self._out = self._out[self._port.write(self._out) :]

    def _take(self, frame: bytes) -> None:
        kind = frame[1]
        if kind == _HELLO and frame[6:] == b"1":  # the protocol's version
            self._end_voices()
            self._due, self._reply, self.text = 0, _WELCOME, b""
            return
        if self._due < 0:
            self._reply = _HELLO
            return
        if frame[3] == self._number and self._wait:
            del self._messages[0]
            self._number, self._wait = self._number % 255 + 1, 0
        if kind == _ACK:
            return
        self._reply = self._reply or _ACK
        if frame[2] != self._due:
            return
        self._due = self._due + 1 & 255
        if not self._obey:
            from tocsin.links.bridge_commands import obey

            self._obey = obey
            unload("tocsin.links.bridge_commands")
        self._obey(self, frame)
        if not self.voices:
            self._obey = self.scratch = None
