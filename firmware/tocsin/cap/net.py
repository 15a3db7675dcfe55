"""Sockets that never wait, on MicroPython and on CPython.

Network work is done by generators. One yields `WAITING` when it can do nothing until later, and
None after a slice of work. Every failure is an OSError that `explain` can put into words.
"""

import _thread
import errno
import select
import socket

from tocsin.compat import MICROPYTHON, TYPE_CHECKING, const

if MICROPYTHON and not TYPE_CHECKING:
    import tls
else:
    import ssl

if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any, TypeVar

    from tocsin.cap.trust import TrustStore

    T = TypeVar("T")
    Task = Generator[bool | None, None, T]

WAITING = True
_MOST_LOOKUPS = const(4)
_WORDS: "dict[object, str]" = {
    errno.ECONNREFUSED: "connection refused",
    errno.ECONNRESET: "connection reset",
    errno.ECONNABORTED: "connection lost",
    errno.EHOSTUNREACH: "no route to the host",
    errno.ETIMEDOUT: "no answer",
}


def explain(error: Exception) -> str:
    code, last = (error.args[0], error.args[-1]) if error.args else (None, "failed")
    words = getattr(error, "verify_message", None) or _WORDS.get(code) or last
    return " ".join(("error %d" % words if isinstance(words, int) else str(words)).split())


def _would_wait(error: Exception) -> bool:
    if not MICROPYTHON and isinstance(error, ssl.SSLError):
        return isinstance(error, (ssl.SSLWantReadError, ssl.SSLWantWriteError))
    return bool(error.args) and error.args[0] in (errno.EAGAIN, errno.EINPROGRESS)


class Connection:
    """A connected stream or datagram socket."""

    def __init__(self, sock: "Any", secure: bool = False) -> None:
        self._socket = sock
        # MicroPython's TLS sockets have only the stream methods, which give None for "later".
        self._send = sock.write if secure and MICROPYTHON else sock.send
        self._receive = sock.read if secure and MICROPYTHON else sock.recv

    def _call(self, method: "Any", argument: "Any") -> "Any":
        try:
            return method(argument)
        except (OSError, ValueError) as error:  # MicroPython's ValueError: a bad certificate
            if _would_wait(error):
                return None
            raise OSError(explain(error))

    def send(self, data: bytes) -> int:
        """How much was taken. Until a TLS handshake is done, each call moves it on."""
        return self._call(self._send, data) or 0

    def receive(self, count: int) -> bytes | None:
        """None if nothing has arrived, and b"" at the end."""
        data: bytes | None = self._call(self._receive, count)
        return data

    def close(self) -> None:
        self._socket.close()


class Network:
    """`servers` holds the authorities for TLS. If it is empty, a computer uses its own."""

    def __init__(self, servers: "TrustStore") -> None:
        self.servers = servers
        self.feeds: "list[dict[str, Any]]" = []  # that come with the network, as a simulator's does
        self._context: "Any" = None
        self._trusted: object = None  # the list of certificates that the context was made from
        self._lookups: "dict[tuple[str, int], list[Any]]" = {}

    def _resolve(self, host: str, port: int) -> "Task[Any]":
        """`getaddrinfo` can block for many seconds but lets other threads run, so it gets one."""

        def look_up(answer: "list[Any]") -> None:
            try:
                answer.append(socket.getaddrinfo(host, port, socket.AF_INET)[0][-1])
            except Exception:
                answer.append(None)

        key = (host, port)
        if key not in self._lookups:
            self._lookups = {k: answer for k, answer in self._lookups.items() if not answer}
            if len(self._lookups) >= _MOST_LOOKUPS:
                raise OSError("the name server does not answer")
            fresh: "list[Any]" = []
            if host.strip("0123456789."):
                _thread.start_new_thread(look_up, (fresh,))
            else:
                look_up(fresh)
            self._lookups[key] = fresh
        answer = self._lookups[key]
        while not answer:
            yield WAITING
        self._lookups.pop(key, None)
        if answer[0] is None:
            raise OSError("cannot find %s" % host)
        return answer[0]

    def _tls(self) -> "Any":
        servers = self.servers
        if self._trusted is not servers.certificates:
            if servers.fault:
                raise OSError(servers.fault)
            if MICROPYTHON and not TYPE_CHECKING:
                if not servers.certificates:
                    raise OSError("TLS: the trust store holds no authority for servers")
                self._context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
                self._context.verify_mode = tls.CERT_REQUIRED
                for certificate in servers.certificates:
                    self._context.load_verify_locations(certificate.der)
            else:
                held = b"".join(certificate.der for certificate in servers.certificates)
                self._context = ssl.create_default_context(cadata=held or None)
                self._context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # as Mbed TLS does
            self._trusted = servers.certificates
        return self._context

    def connect(self, host: str, port: int, secure: bool) -> "Task[Connection]":
        try:
            context = self._tls() if secure else None
        except ValueError:
            raise OSError("TLS: the library refuses a certificate in the trust store")
        address = yield from self._resolve(host, port)
        sock = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        try:
            sock.setblocking(False)
            try:
                sock.connect(address)
            except OSError as error:
                if not _would_wait(error):
                    raise
            while not _connected(sock):
                yield WAITING
            if context:
                sock = context.wrap_socket(
                    sock, server_hostname=host, do_handshake_on_connect=False
                )
        except BaseException:  # also when the generator is closed at its deadline
            sock.close()
            raise
        return Connection(sock, secure)

    def datagrams(self, host: str, port: int) -> "Task[Connection]":
        address = yield from self._resolve(host, port)
        sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            sock.setblocking(False)
            sock.connect(address)
        except OSError:
            sock.close()
            raise
        return Connection(sock)


def _connected(sock: "Any") -> bool:
    """Whether the attempt is over. If it failed, the first `send` says why."""
    if not MICROPYTHON:
        return any(select.select([], [sock], [sock], 0))  # Windows has no poll
    poller = select.poll()
    poller.register(sock, select.POLLOUT)
    return bool(poller.poll(0))


def within(seconds: int, uptime: "Callable[[], int]", task: "Task[T]") -> "Task[T]":
    """Run `task`, but raise OSError once it has taken `seconds`."""
    deadline = uptime() + seconds
    try:
        while uptime() < deadline:
            try:
                step = next(task)
            except StopIteration as stop:
                result: "T" = stop.value
                return result
            yield step
    finally:
        task.close()
    raise OSError("gave up after %d s" % seconds)
