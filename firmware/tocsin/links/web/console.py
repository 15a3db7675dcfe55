"""The console as a service of the box: its ports, and the way in for every request."""

import os
from binascii import hexlify
from hashlib import sha256

from tocsin.cap.net import WAITING, explain
from tocsin.compat import TYPE_CHECKING, const
from tocsin.links import addresses, files
from tocsin.links.stalls import Stalls
from tocsin.links.web import certificate, door
from tocsin.links.web.gate import Gate
from tocsin.links.web.server import Listener, Server
from tocsin.links.web.watch import Watch

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box
    from tocsin.cap.net import Task

_RETRY_SECONDS = const(30)
_ADDRESS_SECONDS = const(20)  # how long a first certificate waits for DHCP
_SETTINGS = ("enabled", "https", "port", "rivendell_port")  # a change of these reopens the ports


class Console:
    def __init__(self, box: "Box", loopback_port: int | None = None) -> None:
        """With `loopback_port` it serves this computer alone, and by default without TLS."""
        self.box = box
        self.gate = Gate(box, self.random)
        self.watch = Watch(box, hexlify(self.random(3)).decode())
        self.stalls = Stalls(box)
        self.identity: certificate.Identity | None = None
        self.server = Server(lambda: box.clock.uptime, self._admits, self.failed, self.stalls)
        self.port = 0  # 0 while it is not listening
        self.secure = False
        self._loopback_port = loopback_port
        self._identity_path = box.board.root + "/web/identity.pem"
        self._opened_with: object = None
        self._retry_at = 0
        self._opening = self._serving = False
        self._notice = ""

    @property
    def options(self) -> "dict[str, Any]":
        options: "dict[str, Any]" = self.box.settings.section("web")
        return options

    def failed(self, error: Exception) -> None:
        self.box.failed("console", error)

    def random(self, count: int) -> bytes:
        """Bytes for secrets. An ESP32's generator is weaker with its radio off, so the noise of
        the audio converters is mixed in."""
        noise = sha256(self.box.board.audio_in.samples).digest()
        return b"".join(sha256(os.urandom(32) + noise).digest() for _ in range(0, count, 32))[
            :count
        ]

    def names(self) -> list[str]:
        """What the box may be called, beside its address."""
        own = self.box.settings.section("network").get("hostname", "tocsin")
        local = ["localhost"] if self._loopback_port is not None else []
        return [own, own + ".local"] + local + list(self.options.get("names", ()))

    def _admits(self, address: str) -> bool:
        allowed = self.options.get("allow")
        if not allowed or addresses.within(address, allowed):  # §11.35(d)(3)
            return True
        self.gate.note("%s is not an allowed address" % address)
        return False

    def poll(self) -> None:
        box = self.box
        self.watch.poll()
        if not self._serving:
            self._serving = True
            box.spawn(self._serve())
        may_open = not self._opening and box.clock.uptime >= self._retry_at
        if may_open and self._wanted() != self._opened_with:
            self._opening = True
            box.spawn(self._open())
        word = "Clave web " if box.settings.language == "es" else "Web code "
        notice = word + self.gate.code if self.gate.code and self.port else ""
        panel = box.services.get("panel")
        if panel and notice != self._notice:
            panel.notice = self._notice = notice

    def _wanted(self) -> "list[Any]":
        return [self.options.get(key) for key in _SETTINGS]

    def _serve(self) -> "Task[None]":
        try:
            yield from self.server.run()
        finally:
            self._serving = False

    def _open(self) -> "Task[None]":
        options, wanted, loopback = self.options, self._wanted(), self._loopback_port
        host = "0.0.0.0" if loopback is None else "127.0.0.1"
        secure = options.get("https", loopback is None)
        port = options.get("port", 443 if secure else 80) if loopback is None else loopback
        self._retry_at = self.box.clock.uptime + _RETRY_SECONDS
        try:
            if secure and not self.identity:
                yield from self._find_identity()
            self.server.stop_listening()
            self.port = 0
            if options.get("enabled", True):
                tls = self.identity.context if secure and self.identity else None
                self._listen(Listener(host, port, lambda r: door.answer(self, r), tls))
                self.port, self.secure = self.server.listeners[0].port, secure
                if loopback is not None:
                    self._loopback_port = self.port
            self._opened_with, self._retry_at = wanted, 0
            port = options.get("rivendell_port")
            if port and self.port:
                self._listen(Listener(host, port, lambda r: door.answer_rivendell(self, r)))
            self.box.fault("web", None)
        except OSError as error:
            self.box.fault("web", "cannot listen on port %d: %s" % (port, explain(error)))
        finally:
            self._opening = False

    def _listen(self, listener: Listener) -> None:
        self.server.listeners.append(listener)

    def quiet(self) -> "Task[None]":
        """Wait for a moment at which a long call can do no harm."""
        while not self.stalls.allowed():
            yield WAITING

    def _find_identity(self) -> "Task[None]":
        yield from self.quiet()
        try:
            self.identity = certificate.Identity(files.read(self._identity_path) or b"")
        except (OSError, ValueError):
            deadline = self.box.clock.uptime + _ADDRESS_SECONDS
            while not self._address() and self.box.clock.uptime < deadline:
                yield WAITING
            yield from self.renew_identity("")

    def _address(self) -> str:
        fixed = self.box.settings.section("network").get("address", "").partition("/")[0]
        simulated = "" if self._loopback_port is None else "127.0.0.1"
        return str(simulated or fixed or getattr(self.box.board, "address", ""))

    def renew_identity(self, by: str) -> "Task[None]":
        names = self.names() + [self._address()]
        pem = yield from certificate.make([name for name in names if name], self.random)
        yield from self.set_identity(pem, by)

    def set_identity(self, pem: bytes, by: str) -> "Task[None]":
        """Use this key and certificate from the next connection on. Raises ValueError."""
        yield from self.quiet()
        self.identity = certificate.Identity(pem)
        for listener in self.server.listeners:
            listener.tls = listener.tls and self.identity.context
        self.box.flash.later(self._save_identity)
        reason = "new HTTPS certificate, SHA-256 " + self.identity.certificate.fingerprint
        self.box.events.emit("changed", reason, source="access", by=by)

    def _save_identity(self) -> None:
        assert self.identity
        files.replace(self._identity_path, self.identity.pem)
