"""Listening sockets and their clients, served in turn, with a limit on everything."""

import select
import socket
import sys

from microdot import AsyncBytesIO, Request, Response

from tocsin.cap.net import WAITING, Connection
from tocsin.compat import MICROPYTHON, TYPE_CHECKING, const
from tocsin.links.web.stream import LONGEST_HEAD, Refusal, Stream, finish

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tocsin.cap.net import Task
    from tocsin.links.stalls import Stalls

# lwIP has ten sockets in all, and CAP must always find its own.
_MOST_CLIENTS = 4 if sys.platform == "esp32" else 32
_GRACE_SECONDS = const(2)  # for a new client to ask, before it may lose its place to another

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_REASONS = {
    200: "OK", 201: "Created", 202: "Accepted", 302: "Found", 400: "Bad Request",
    401: "Unauthorized", 403: "Forbidden", 404: "Not Found", 405: "Method Not Allowed",
    408: "Request Timeout", 409: "Conflict", 411: "Length Required", 413: "Content Too Large",
    421: "Misdirected Request", 429: "Too Many Requests", 431: "Request Header Fields Too Large",
}  # fmt: skip

# Microdot is to read no body: `routes` does, once it knows who asks and for what.
Request.max_body_length = 0
Request.max_content_length = 1 << 30
Request.max_readline = LONGEST_HEAD


def refused(refusal: Refusal) -> "Any":
    body: "Any" = dict(refusal.fields, error=refusal.message)
    response: "Any" = Response(body, refusal.status)
    if "retry_after" in body:
        response.headers["Retry-After"] = str(body["retry_after"])
    return response


class Listener:
    """Raises OSError if the port is taken. `answer` gets each request and returns a response."""

    def __init__(
        self, host: str, port: int, answer: "Callable[[Any], Task[Any]]", tls: "Any" = None
    ) -> None:
        self.answer = answer
        self.tls = tls
        self.socket = sock = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        try:
            if sys.platform != "win32":  # where it would let two programs share the port
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            sock.bind(socket.getaddrinfo(host, port, socket.AF_INET)[0][-1])
            sock.listen(_MOST_CLIENTS + 2)
            sock.setblocking(False)
        except OSError:
            sock.close()
            raise
        self.port: int = port if MICROPYTHON else sock.getsockname()[1]
        if MICROPYTHON:
            self._poller = select.poll()
            self._poller.register(sock, select.POLLIN)

    def has_client(self) -> bool:
        if MICROPYTHON:
            return bool(self._poller.poll(0))
        return bool(select.select([self.socket], [], [], 0)[0])  # Windows has no poll

    def accept(self) -> "tuple[Any, str] | None":
        """A new client's socket and address."""
        try:
            sock, peer = self.socket.accept()
        except OSError:
            return None
        # The Unix port of MicroPython gives a raw sockaddr_in.
        return sock, peer[0] if isinstance(peer, tuple) else "%d.%d.%d.%d" % tuple(peer[4:8])


class Server:
    def __init__(
        self,
        uptime: "Callable[[], int]",
        admits: "Callable[[str], bool]",
        failed: "Callable[[Exception], object]",
        stalls: "Stalls",
    ) -> None:
        """`admits` judges an address."""
        self.listeners: list[Listener] = []
        self._uptime = uptime
        self._admits = admits
        self._failed = failed
        self._stalls = stalls
        self._clients: "list[tuple[Stream, Task[None]]]" = []

    @property
    def clients(self) -> int:
        return len(self._clients)

    def stop_listening(self) -> None:
        while self.listeners:
            self.listeners.pop().socket.close()
        for client in self._clients[:]:
            if not client[0].trusted:  # the request that changed the settings gets its answer
                self._drop(client)

    def close(self) -> None:
        self.stop_listening()
        while self._clients:
            self._drop(self._clients[0])

    def run(self) -> "Task[None]":
        while True:
            busy = False
            for listener in self.listeners[:]:
                waiting = listener in self.listeners and listener.has_client()
                if waiting and self._make_room() and self._accept(listener):
                    busy = True
                    yield None
            for client in self._clients[:]:
                if client in self._clients and self._step(client):
                    busy = True
                    yield None
            if not busy:
                yield WAITING

    def _step(self, client: "tuple[Stream, Task[None]]") -> bool:
        stream, task = client
        if stream.handshaking and not self._stalls.allowed():
            stream.since = self._uptime()  # the delay is ours
            return False
        try:
            step = self._stalls.run(lambda: next(task)) if stream.handshaking else next(task)
            return step is not WAITING
        except (StopIteration, OSError):
            pass
        except Exception as error:
            self._failed(error)
        self._drop(client)
        return True

    def _drop(self, client: "tuple[Stream, Task[None]]") -> None:
        self._clients.remove(client)
        client[1].close()
        client[0].close()

    def _make_room(self) -> bool:
        """At the limit, a new client pushes out one that is only waiting. That is taken from the
        address with most connections, so that a crowd from one address displaces only itself."""
        if len(self._clients) >= _MOST_CLIENTS:
            late = self._uptime() - _GRACE_SECONDS
            peers = [stream.address for stream, _ in self._clients]
            spare = [
                (stream, task)
                for stream, task in self._clients
                if stream.resting or (not stream.trusted and stream.since <= late)
            ]
            if spare:
                self._drop(min(spare, key=lambda c: (-peers.count(c[0].address), c[0].since)))
        return len(self._clients) < _MOST_CLIENTS

    def _accept(self, listener: Listener) -> bool:
        accepted = listener.accept()
        if not accepted:
            return False
        sock, address = accepted
        if not self._admits(address):
            sock.close()
            return True
        try:
            sock.setblocking(False)
            if listener.tls:
                sock = listener.tls.wrap_socket(
                    sock, server_side=True, do_handshake_on_connect=False
                )
        except (OSError, MemoryError):
            sock.close()
            return True
        secure = bool(listener.tls)
        stream = Stream(Connection(sock, secure), address, secure, self._uptime)
        self._clients.append((stream, self._serve(listener, stream)))
        return True

    def _serve(self, listener: Listener, stream: Stream) -> "Task[None]":
        while listener in self.listeners:
            request = None
            try:
                request = yield from _read_request(stream)
                if not self._admits(stream.address):  # the list may have changed
                    return
                response = yield from listener.answer(request)
            except Refusal as refusal:
                if stream.handshaking:
                    return
                response = refused(refusal)
            for name, value in _HEADERS.items():
                if name not in response.headers:
                    response.headers[name] = value
            response.complete()
            unread = not request or stream.unread or "Transfer-Encoding" in request.headers
            again = not unread and "Content-Length" in response.headers and _wants_more(request)
            response.headers["Connection"] = "keep-alive" if again else "close"
            response.reason = _REASONS.get(response.status_code, "Error")
            response.is_head = request is not None and request.method == "HEAD"
            yield from finish(response.write(stream))
            yield from stream.send(b"")
            if not again:
                if unread:
                    yield from stream.linger()
                return
            stream.resting = True


def _wants_more(request: "Any") -> bool:
    wish = request.headers.get("Connection", "").lower()
    return "keep-alive" in wish or (request.http_version == "1.1" and "close" not in wish)


def _read_request(stream: Stream) -> "Task[Any]":
    head = yield from stream.head()
    try:
        parser: "Any" = Request
        scheme = "https" if stream.secure else "http"
        parsing = parser.create(None, AsyncBytesIO(head), stream, (stream.address, 0), scheme)
        request = yield from finish(parsing)
        length = request.headers.get("Content-Length", "0")
        if not length.isdigit() or head.lower().count(b"\ncontent-length") > 1:
            raise ValueError
    except (ValueError, IndexError, AttributeError):
        raise Refusal(400, "that is not an HTTP request")
    stream.unread = request.content_length
    request.g.stream = stream
    return request
