"""The raw format, both ways: the bytes that go on air, and the data input (§11.33(a)(1)).

A serial line has no checksum, so as on air a header is valid when two copies match. A copy that
stays alone is treated as a recovered header, which only the operator can send.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.header import MAX_LENGTH
from tocsin.same.tones import amplitude

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box
    from tocsin.peripherals import SerialPort
    from tocsin.station.events import Event
    from tocsin.station.recording import Recording

_PREAMBLE = b"\xab" * 16
_COPY_SECONDS = const(8)  # the longest header at on-air speed, with its pause and to spare
_MOST_COPIES = const(3)
_MOST_BYTES = const(1024)  # from one read; a line that brings more is not carrying headers


class RawPort:
    def __init__(self, box: "Box", port: "SerialPort", table: "dict[str, Any]") -> None:
        self._box = box
        self._port = port
        self._receives = table.get("receive", True)
        self._needed = table.get("copies", 2)
        self._voice_input = table.get("voice_input", 0) - 1
        self._outgoing = b""
        self._announced = ""  # the header that is out and owed its end of message
        self._unread = b""
        self._lone: list[str] = []  # this message's copies that have no match yet
        self._taken = ""  # and the header that had one
        self._deadline = 0
        self._voice: Recording | None = None

    def note(self, event: "Event") -> None:
        if event.kind == "sent" and event.header:
            self._announced = ""
            self._outgoing += (_PREAMBLE + b"NNNN") * 3

    def poll(self) -> None:
        box = self._box
        header = box.station.duplicates.on_air
        if header != self._announced and header and box.playout.header_begun:
            self._announced = header
            self._outgoing += (_PREAMBLE + header.encode()) * 3
        if self._outgoing:
            self._outgoing = self._outgoing[self._port.write(self._outgoing) :]
        data = self._port.read()
        if data and self._receives:
            self._scan(data[-_MOST_BYTES:])
        if self._deadline and box.clock.uptime > self._deadline:
            self._end_message()

    def _scan(self, data: bytes) -> None:
        # The eighth bit may be either (§11.31(a)(1)), which makes a preamble read as "+++".
        text = self._unread + bytes(byte & 0x7F for byte in data)
        while True:
            start, end = text.find(b"ZCZC"), text.find(b"NNNN")
            if end >= 0 and not 0 <= start < end:
                self._end_heard()
                text = text[end + 4 :]
                continue
            if start < 0:
                text = text[-3:]
                break
            text = text[start:]
            end = plus = text.find(b"+")
            for _ in range(3):  # the dashes after the period, the time and the station ID
                end = text.find(b"-", end + 1) if end > 0 else -1
            again = text.find(b"ZCZC-", 4)
            broken = 0 < again < (plus + 13 if end > 0 else len(text))
            if broken or text.find(b"++", 0, end if end > 0 else len(text)) > 0:
                text = text[4:]  # a fragment, cut off by the next burst
            elif 0 < end < MAX_LENGTH + 8:
                self._copy(text[: end + 1].decode())
                text = text[end + 1 :]
            elif len(text) > MAX_LENGTH + 8:
                text = text[4:]
            else:
                break
        self._unread = text

    def _copy(self, text: str) -> None:
        if text == self._taken:
            pass
        elif self._needed == 1 or text in self._lone:
            self._lone, self._taken = [], text
            self._receive(text, False)
        else:
            self._lone = self._lone[1 - _MOST_COPIES :] + [text]
        self._deadline = self._box.clock.uptime + _COPY_SECONDS

    def _end_message(self) -> None:
        # After a valid header, one stray copy is its damaged third.
        if len(self._lone) > bool(self._taken):
            self._receive(self._lone[-1], True)
        self._lone, self._taken, self._deadline = [], "", 0

    def _receive(self, text: str, lone: bool) -> None:
        box, index = self._box, self._voice_input
        alert = box.station.receive(text, "data", recovered=lone)
        if alert and not lone and 0 <= index < box.board.audio_in.inputs:
            # A take that the input's own header began is left alone, short of a national message.
            ours = self._voice and not self._voice.closed
            if ours or alert.overrides or not box.monitor.in_use(index):
                seconds = 0 if alert.overrides else box.settings.reset_seconds
                level = amplitude(box.settings.tone_level_db)
                self._voice = box.monitor.record(index, level, seconds)
                box.station.give_voice(alert, self._voice)

    def _end_heard(self) -> None:
        if self._deadline or self._voice:
            self._end_message()
            self._box.events.emit("eom", source="data")
        self.close()

    def close(self) -> None:
        if self._voice and not self._voice.closed:
            self._box.monitor.stop(self._voice_input)
        self._voice = None
