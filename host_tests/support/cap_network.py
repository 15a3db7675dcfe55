"""Servers for CAP tests: in memory for speed, and on the loopback address for real sockets."""

import ssl
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from host_tests.support import cap_documents as cap
from host_tests.support.rig import Rig
from tocsin.cap.net import Connection, Network
from tocsin_tools.simulator.mp3 import Mp3Decoder

FEED = "https://feed.test/rest"
ATOM = '<feed xmlns="http://www.w3.org/2005/Atom"><updated>{}</updated>{}</feed>'


def reply(body=b"", status=200, **headers):
    body = body.encode() if isinstance(body, str) else body
    lines = [
        f"{name}: {value}\r\n" for name, value in {"Content-Length": len(body), **headers}.items()
    ]
    return f"HTTP/1.1 {status} Words\r\n{''.join(lines)}\r\n".encode() + body


class Ipaws:
    """The pages of a feed in the manner of IPAWS."""

    def __init__(self):
        self.alerts, self.recent = [], []

    def publish(self, document, event="CEM", state="12"):
        self.alerts.append((document, event, state))

    def page(self, path):
        name = path.rpartition("/rest/")[2]
        if name.startswith("eas/recent/"):
            return reply(cap.wrapped(*self.recent))
        if name.startswith("eas/"):
            document = self.alerts[int(name[4:])][0]
            return reply(document) if document else reply(status=403)
        entries = "".join(
            f'<entry><link href="eas/{number}"/><updated>{number:04}</updated>'
            f'<category term="{state}" label="statefips"/><category term="{event}" label="event"/>'
            "</entry>"
            for number, (_, event, state) in enumerate(self.alerts)
        )
        return reply(ATOM.format(len(self.alerts), entries * (name == "feed")))


class _Socket:
    def __init__(self, answer):
        self._answer, self._pieces, self._unread = answer, iter(()), b""

    def send(self, request):
        answer = self._answer(request)
        self._pieces = iter([answer] if isinstance(answer, bytes) else answer)
        return len(request)

    def recv(self, count):
        self._unread = self._unread or next(self._pieces, b"")
        if self._unread is None:
            return None
        data, self._unread = self._unread[:count], self._unread[count:]
        return data

    def close(self):
        pass


class Internet(Network):
    """Opens no socket. `hosts[name](path)` gives a reply, or its pieces with None for "not yet"."""

    def __init__(self, seconds):
        super().__init__(cap.store())
        self.ipaws = Ipaws()
        self.hosts = {"feed.test": self.ipaws.page}
        self.requests = []  # (second, host, path)
        self.connections = 0
        self._seconds = seconds

    def connect(self, host, port, secure):
        def answer(request):
            path = request.split()[1].decode()
            self.requests.append((self._seconds(), host, path))
            if host not in self.hosts:
                raise OSError("connection reset")
            return self.hosts[host](path)

        yield None
        self.connections += 1
        return Connection(_Socket(answer))

    def datagrams(self, host, port):
        yield None
        return Connection(_Socket(self.hosts[host]))

    def times(self, ending):
        return [second for second, _, path in self.requests if path.endswith(ending)]


class CapRig(Rig):
    """A networked station that polls `self.ipaws`, and trusts the tests' authority."""

    def __init__(self, folder, trusted=None, options=(), **settings):
        cap.store(*[cap.authority()] if trusted is None else trusted, root=folder)
        table = {"feed": [{"name": "state", "url": FEED}], "poll_seconds": 5, **dict(options)}
        super().__init__(folder, model="esp32s3_rack", inputs=1, cap=table, **settings)
        self.internet = Internet(lambda: self.seconds)
        self.ipaws = self.internet.ipaws
        self.board.cap_network = lambda servers: self.internet
        self.board.mp3 = Mp3Decoder(self.board.oversample)

    def publish(self, document, **entry):
        self.ipaws.publish(cap.signed(document), **entry)
        return self

    def reasons(self, *kinds):
        return [event.reason for event in self.logged(*kinds)]


@contextmanager
def serving(page, folder=None, party=None):
    """The port of a server on the loopback address. With a folder for its key, it speaks TLS."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            self.wfile.write(page(self.path))

        def handle(self):
            with suppress(OSError):
                super().handle()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if folder:
            party = party or cap.server()
            (folder / "server.pem").write_bytes(party.key_pem + party.pem)
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(folder / "server.pem")
            server.socket = context.wrap_socket(server.socket, True, do_handshake_on_connect=False)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
