"""One client's connection, read and written a slice at a time.

The box has no asyncio loop. Everything here is a generator that yields `WAITING` or None, as
`cap.net` describes, and `awaitable` and `finish` carry those yields through Microdot's coroutines.
"""

from tocsin.cap.net import WAITING
from tocsin.compat import MICROPYTHON, TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tocsin.cap.net import Connection, Task

LONGEST_HEAD = const(8192)
_MOST_LINES = const(64)
_CHUNK = const(4096)
_HEAD_SECONDS = const(10)
_IDLE_SECONDS = const(60)  # between requests
_STALL_SECONDS = const(20)
_SLOWEST_BODY = const(2048)  # bytes a second
_LINGER_SECONDS = const(3)


class Refusal(Exception):
    """An answer other than success. `fields` go into its JSON beside `error`."""

    def __init__(self, status: int, message: str, **fields: object) -> None:
        super().__init__(message)
        self.status = status
        self.message = message
        self.fields = fields


class _Awaitable:
    def __init__(self, task: "Task[Any]") -> None:
        self._task = task

    def __await__(self) -> "Task[Any]":
        return self._task


def awaitable(task: "Task[Any]") -> "Any":
    """For `await`. MicroPython's coroutines are generators already."""
    return task if MICROPYTHON else _Awaitable(task)


def finish(coroutine: "Any") -> "Task[Any]":
    """For `yield from`."""
    task: "Task[Any]" = coroutine if MICROPYTHON else coroutine.__await__()
    return task


class Stream:
    def __init__(
        self, connection: "Connection", address: str, secure: bool, uptime: "Callable[[], int]"
    ) -> None:
        self.address = address
        self.secure = secure
        self.handshaking = secure  # until a first byte has come through TLS
        self.trusted = False  # its present request is from someone signed in
        self.resting = False  # between requests
        self.since = uptime()  # when it began to wait for its present request
        self.unread = 0  # bytes of that request's body
        self.close = connection.close
        self._connection = connection
        self._uptime = uptime
        self._received = b""
        self._unsent = b""

    def _receive(self, most: int, deadline: int = 0) -> "Task[bytes]":
        """Raises Refusal at the deadline (by default a head's), and OSError if the client left."""
        while self._uptime() < (deadline or self.since + _HEAD_SECONDS):
            data = self._connection.receive(most)
            if data == b"":
                raise OSError("the client has gone")
            if data:
                self.handshaking = False
                yield None
                return data
            yield WAITING
        raise Refusal(408, "the request came too slowly")

    def head(self) -> "Task[bytes]":
        """The request line and headers."""
        self.trusted, self.unread, self.since = False, 0, self._uptime()
        if self.resting and not self._received:
            try:
                self._received = yield from self._receive(_CHUNK, self.since + _IDLE_SECONDS)
            except Refusal:
                raise OSError("the client has nothing more to ask")
            self.since = self._uptime()
        self.resting = False
        while True:
            data = self._received = self._received.lstrip(b"\r\n")
            ends = [data.find(gap) + len(gap) for gap in (b"\n\r\n", b"\n\n") if gap in data]
            end = min(ends) if ends else len(data)
            if end > LONGEST_HEAD or data[:end].count(b"\n") > _MOST_LINES:
                raise Refusal(431, "the request's headers are too large")
            if ends:
                self._received = data[end:]
                return data[:end]
            if data[:1] == b"\x16":
                raise Refusal(400, "this port speaks plain HTTP, not HTTPS")
            self._received += yield from self._receive(_CHUNK)

    def read_body(self, take: "Callable[[bytes], object]") -> "Task[None]":
        """Hand the request's body to `take`, a piece at a time."""
        last = self._uptime() + _HEAD_SECONDS + self.unread // _SLOWEST_BODY
        while self.unread:
            data, self._received = self._received[: self.unread], self._received[self.unread :]
            if not data:
                deadline = min(last, self._uptime() + _STALL_SECONDS)
                try:
                    data = yield from self._receive(min(self.unread, _CHUNK), deadline)
                except OSError:
                    raise Refusal(400, "the request's body was cut short")
            self.unread -= len(data)
            take(data)

    def awrite(self, data: bytes | None) -> "Any":
        """What Microdot writes a response with. A body yields b"" for a pause in long work, and
        None to wait for the next block."""
        return awaitable(self._write(data))

    def _write(self, data: bytes | None) -> "Task[None]":
        self._unsent += data or b""
        if data is None or len(self._unsent) >= _CHUNK:
            yield from self.send(b"")
        if not data:
            yield WAITING if data is None else None

    def send(self, data: bytes) -> "Task[None]":
        """Send `data` behind whatever has gathered."""
        data, self._unsent = self._unsent + data, b""
        at, deadline = 0, self._uptime() + _STALL_SECONDS
        while at < len(data):
            taken = self._connection.send(data[at : at + _CHUNK])
            if taken:
                at, deadline = at + taken, self._uptime() + _STALL_SECONDS
            elif self._uptime() >= deadline:
                raise OSError("the client does not read")
            yield None if taken else WAITING

    def linger(self) -> "Task[None]":
        """Closing on unread bytes resets the connection, and the client could lose our answer."""
        self.trusted, self.resting = False, True
        deadline = self._uptime() + _LINGER_SECONDS
        try:
            while True:
                yield from self._receive(_CHUNK, deadline)
        except Refusal:
            pass
