"""HTTP/1.1 GET in slices, with a limit on everything that a server sends.

micropython-lib's `requests` waits on its socket and `aiohttp` needs asyncio, so neither fits in
the audio loop.
"""

from tocsin import VERSION
from tocsin.cap.net import WAITING, explain, within
from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from tocsin.cap.net import Connection, Network, Task
    from tocsin.cap.url import Url

_PIECE = const(1024)
_LONGEST_LINE = const(8192)
_MOST_HEADERS = const(100)
_MOST_REDIRECTS = const(4)
_REQUEST = (
    "GET %s HTTP/1.1\r\nHost: %s\r\nUser-Agent: tocsin/%s\r\nAccept-Encoding: identity\r\n\r\n"
)


class StatusError(OSError):
    """The server answered, but not with the document."""

    status = 0


class Client:
    """Fetches one document at a time, and keeps the connection to spare a TLS handshake.

    A handshake's arithmetic is one call into the TLS library, and the only work here that cannot
    be sliced. It waits while `may_stall()` is false.
    """

    def __init__(
        self,
        network: "Network",
        uptime: "Callable[[], int]",
        may_stall: "Callable[[], bool]",
        patience_seconds: int,
    ) -> None:
        self.length: int | None = None  # of the body, if the server gave it
        self._network = network
        self._uptime = uptime
        self._may_stall = may_stall
        self._patience = patience_seconds  # how long the server may stay silent
        self._connection: "Connection | None" = None
        self._origin = ""
        self._reusable = self._keep = False
        self._buffer = b""
        self._left = 0  # in the body or its chunk; -1 if the body ends with the connection
        self._chunked = False

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection, self._reusable, self._buffer = None, False, b""

    def open(self, url: "Url") -> "Task[Url]":
        """Ask for a document, whose body `read` then gives. Returns where it was found."""
        for _ in range(_MOST_REDIRECTS + 1):
            status, location = yield from self._request(url)
            if status == 200:
                return url
            self.close()
            if status not in (301, 302, 303, 307, 308) or not location:
                error = StatusError("HTTP status %d" % status)
                error.status = status
                raise error
            try:
                target = url.follow(location.decode())
            except ValueError as fault:
                raise OSError("redirected to what %s" % explain(fault))
            if not target.secure and (url.secure or (url.loopback and not target.loopback)):
                raise OSError("redirected to an address without TLS")
            url = target
        raise OSError("redirected more than %d times" % _MOST_REDIRECTS)

    def _request(self, url: "Url") -> "Task[tuple[int, bytes]]":
        request = (_REQUEST % (url.path, url.authority, VERSION)).encode()
        if self._reusable and self._origin == url.origin:
            self._reusable = False
            try:
                yield from self._send(request, False)
                return (yield from self._head())
            except OSError:
                pass  # servers drop idle connections without notice
        self.close()
        connecting = self._network.connect(url.host, url.port, url.secure)
        self._connection = yield from within(self._patience, self._uptime, connecting)
        self._origin = url.origin
        yield from self._send(request, url.secure)
        return (yield from self._head())

    def _send(self, data: bytes, handshake: bool) -> "Task[None]":
        assert self._connection
        deadline = self._uptime() + self._patience
        while data:
            if handshake and not self._may_stall():
                deadline = self._uptime() + self._patience
            else:
                data = data[self._connection.send(data) :]
            if data:
                yield from self._wait(deadline)

    def _wait(self, deadline: int) -> "Task[None]":
        if self._uptime() >= deadline:
            raise OSError("no answer for %d s" % self._patience)
        yield WAITING

    def _receive(self) -> "Task[bytes]":
        assert self._connection
        deadline = self._uptime() + self._patience
        yield None
        while True:
            data = self._connection.receive(_PIECE)
            if data is not None:
                return data
            yield from self._wait(deadline)

    def _line(self) -> "Task[bytes]":
        while b"\n" not in self._buffer:
            data = yield from self._receive()
            if not data:
                raise OSError("the server closed the connection")
            self._buffer += data
            if len(self._buffer) > _LONGEST_LINE:
                raise OSError("the reply is not HTTP")
        line, _, self._buffer = self._buffer.partition(b"\n")
        return line.strip()

    def _head(self) -> "Task[tuple[int, bytes]]":
        first = (yield from self._line()).split()
        # SHOUTcast servers answer "ICY 200 OK".
        if len(first) < 2 or first[0][:4] not in (b"HTTP", b"ICY") or not first[1].isdigit():
            raise OSError("the reply is not HTTP")
        headers = {}
        for _ in range(_MOST_HEADERS):
            name, _colon, value = (yield from self._line()).partition(b":")
            if not name:
                break
            if name.lower() in (
                b"content-length",
                b"transfer-encoding",
                b"connection",
                b"location",
            ):
                headers[name.lower()] = value.strip()
        else:
            raise OSError("the reply has more than %d headers" % _MOST_HEADERS)
        self._chunked = b"chunked" in headers.get(b"transfer-encoding", b"").lower()
        length = b"" if self._chunked else headers.get(b"content-length", b"")
        self.length = int(length[:18].decode()) if length.isdigit() else None
        self._left = 0 if self._chunked else -1 if self.length is None else self.length
        self._keep = first[0] == b"HTTP/1.1" and headers.get(b"connection", b"").lower() != b"close"
        return int(first[1][:4].decode()), headers.get(b"location", b"")

    def read(self) -> "Task[bytes]":
        """The next kilobyte or so of the body, and b"" at its end."""
        if self._chunked and not self._left:
            yield from self._next_chunk()
        if not self._left:
            self._reusable = self._keep and not self._buffer
            return b""
        data = self._buffer or (yield from self._receive())
        if self._left < 0:
            self._buffer = b""
        elif not data:
            raise OSError("the server closed the connection")
        else:
            data, self._buffer = data[: self._left], data[self._left :]
            self._left -= len(data)
        return data

    def _next_chunk(self) -> "Task[None]":
        size = ((yield from self._line()) or (yield from self._line())).partition(b";")[0].strip()
        if not 0 < len(size) < 9 or size.lower().strip(b"0123456789abcdef"):
            raise OSError("the reply is not HTTP")
        self._left = int(size.decode(), 16)
        if not self._left:
            self._chunked = False
            if (yield from self._line()):  # trailers: leave them unread, with the connection
                self._keep = False
