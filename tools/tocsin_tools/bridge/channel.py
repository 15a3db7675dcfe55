"""The bridge's end of the serial link: frames arrive in order and once, or are sent again."""

import json
from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

from tocsin.links.bridge_frames import pack, unpack

HELLO, WELCOME, ACK, VOICE, TEXT, JSON = b"HWAVTJ"
LONGEST_PAYLOAD = 600
_VERSION = b"1"
_WINDOW = 3  # frames in flight: they fit the box's 2,048-byte receive buffer
_REPEAT_BLOCKS = 10  # longer than a flash erase keeps the box from answering
_LONGEST_FROM_BOX = 4096


class Port(Protocol):
    def read(self) -> bytes:
        """What has arrived, without waiting."""

    def write(self, data: bytes) -> None: ...


class Channel:
    """`on_session` is called when the box answers a hello: at first, and after it restarts."""

    def __init__(
        self,
        port: Port,
        blocks: Callable[[], int],
        on_session: Callable[[], None],
        on_message: Callable[[list[Any]], None],
    ) -> None:
        self.connected = False
        self.heard = blocks()  # when the box last sent a frame
        self.repeats = 0
        self._port = port
        self._blocks = blocks
        self._on_session = on_session
        self._on_message = on_message
        self._input = b""
        self._queue: deque[tuple[int, bytes]] = deque()  # unacknowledged, oldest first
        self._first = 0  # the number of the oldest
        self._sent = 0  # how many of the queue are in flight
        self._last_taken = 0
        self._repeat_at = 0

    @property
    def hungry(self) -> bool:
        """Whether the line would fall idle without another frame."""
        return self.connected and len(self._queue) < _WINDOW

    def send(self, kind: int, payload: bytes) -> None:
        self._queue.append((kind, payload))

    def command(self, *values: object) -> None:
        self.send(JSON, json.dumps(values, separators=(",", ":"), ensure_ascii=False).encode())

    def receive(self) -> None:
        self._input += self._port.read()
        while True:
            frame, self._input = unpack(self._input, _LONGEST_FROM_BOX)
            if not frame:
                return
            if frame[1] in (HELLO, WELCOME, ACK, JSON) and frame[6:] != _VERSION:  # not an echo
                self.heard = self._blocks()
                self._take(frame)

    def _take(self, frame: bytes) -> None:
        kind, number, ack = frame[1:4]
        if kind == HELLO:
            self.connected = False
        elif not self.connected:
            if kind == WELCOME:
                self._queue.clear()
                self._first = self._sent = self._last_taken = 0
                self.connected = True
                self._on_session()
        else:
            done = (ack - self._first) % 256
            if 0 < done <= min(_WINDOW, len(self._queue)):
                for _ in range(done):
                    self._queue.popleft()
                self._first, self._sent = ack, max(self._sent - done, 0)
                self._repeat_at = self._blocks() + _REPEAT_BLOCKS
            if kind == JSON:
                fresh, self._last_taken = number != self._last_taken, number
                self._port.write(pack(ACK, 0, number))
                if fresh:
                    self._on_message(json.loads(frame[6:]))

    def transmit(self) -> None:
        now = self._blocks()
        overdue = now >= self._repeat_at
        if not self.connected:
            if overdue:
                # The padding completes any frame that the box is still waiting out.
                self._port.write(bytes(LONGEST_PAYLOAD + 4) + pack(HELLO, 0, 0, _VERSION))
                self._repeat_at = now + _REPEAT_BLOCKS
            return
        if self._sent and overdue:
            self._sent = 0
            self.repeats += 1
        if not self._sent:
            self._repeat_at = now + _REPEAT_BLOCKS
        while self._sent < min(_WINDOW, len(self._queue)):
            kind, payload = self._queue[self._sent]
            number = (self._first + self._sent) % 256
            self._port.write(pack(kind, number, self._last_taken, payload))
            self._sent += 1
