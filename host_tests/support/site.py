"""A station with its console on the loopback address, and a client that steps it while it waits."""

import base64
import json
import re
import socket
import ssl
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass

from host_tests.support.rig import Rig
from tocsin.links.web import routes
from tocsin_tools.simulator import cap_feed, console

PASSWORD = "k7mqz-vw3xe-9hrtb-p2ncd"
_PARTS = {"<name>": "x", "<slot>": "message", "<fingerprint>": "0" * 8}
_WOULD_WAIT = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as sock:
        sock.bind(("127.0.0.1", 0))
        return sock.getsockname()[1]


def every_route():
    """(method, path) for each route, with its parts filled in."""
    for (method,), pattern, *_ in routes.app.url_map:
        yield method, re.sub("<.*?>", lambda part: _PARTS.get(part[0], "1"), pattern.url_pattern)


def basic(name, secret):
    return {"Authorization": "Basic " + base64.b64encode(f"{name}:{secret}".encode()).decode()}


def cap_document(description, resource=""):
    """An unsigned Civil Danger Warning for the rig's county and hour."""
    return f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>1</identifier>
    <sender>county@example.org</sender><sent>2026-05-03T08:00:00-04:00</sent><status>Actual</status>
    <msgType>Alert</msgType><scope>Public</scope><code>IPAWSv1.0</code>
    <info><category>Safety</category><event>Civil Danger</event><urgency>Immediate</urgency>
    <severity>Severe</severity><certainty>Observed</certainty>
    <eventCode><valueName>SAME</valueName><value>CDW</value></eventCode>
    <expires>2026-05-03T09:00:00-04:00</expires><description><![CDATA[{description}]]></description>
    <parameter><valueName>EAS-ORG</valueName><value>CIV</value></parameter>{resource}
    <area><areaDesc>Orange</areaDesc>
    <geocode><valueName>SAME</valueName><value>012095</value></geocode>
    </area></info></alert>""".encode()


@dataclass
class Reply:
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def text(self):
        return self.body.decode()


class Wire:
    """One connection. `wait` is called whenever it would block."""

    def __init__(self, port, wait, source="127.0.0.1", tls=None):
        self.wait = wait
        self.socket = socket.create_connection(("127.0.0.1", port), 5, (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setblocking(False)
        if tls:
            self.socket = tls.wrap_socket(
                self.socket, server_hostname="127.0.0.1", do_handshake_on_connect=False
            )

    def _patiently(self, call, *args):
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            with suppress(*_WOULD_WAIT):
                return call(*args)
            self.wait()
        raise TimeoutError

    def send(self, data):
        data = memoryview(data)
        while data:
            data = data[self._patiently(self.socket.send, data[:65536]) :]

    def receive(self):
        return self._patiently(self.socket.recv, 1 << 20)

    def reply(self, head_only=False):
        data = b""
        while b"\r\n\r\n" not in data:
            data += (more := self.receive())
            if not more:
                raise ConnectionResetError("closed with no answer")
        head, _, body = data.partition(b"\r\n\r\n")
        first, *lines = head.decode().split("\r\n")
        headers = dict(line.split(": ", 1) for line in lines)
        size = 0 if head_only else int(headers.get("Content-Length", 1 << 40))
        while len(body) < size and (more := self.receive()):
            body += more
        return Reply(int(first.split()[1]), headers, body)


class Client:
    """Keeps its cookie and CSRF token, as the console's page does."""

    def __init__(self, port, wait, headers=None, source="127.0.0.1", tls=None):
        self.port, self.headers = port, dict(headers or {})
        self.connect = lambda: Wire(self.port, wait, source, tls)

    def message(self, method, path, body=b"", headers=None):
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        fields = {"Host": f"127.0.0.1:{self.port}", "Content-Length": len(body)}
        fields |= self.headers | (headers or {})
        lines = "".join(
            f"{name}: {value}\r\n" for name, value in fields.items() if value is not None
        )
        return f"{method} {path} HTTP/1.1\r\n{lines}\r\n".encode() + body

    def __call__(self, method, path, body=b"", headers=None):
        wire = self.connect()
        with wire.socket:
            wire.send(self.message(method, path, body, headers))
            reply = wire.reply(method == "HEAD")
        if "Set-Cookie" in reply.headers:
            self.headers["Cookie"] = reply.headers["Set-Cookie"].partition(";")[0]
            self.headers["X-CSRF-Token"] = reply.json["csrf"]
        return reply

    def ok(self, method, path, body=b""):
        reply = self(method, path, body)
        assert reply.status in (200, 201), reply.body
        return reply.json

    def get(self, path):
        return self.ok("GET", path)

    def sign_in(self, name, password=PASSWORD):
        return self("POST", "/login", {"name": name, "password": password})


class Site(Rig):
    """`Site(tmp_path, mode="manual")`. It serves as soon as it is made."""

    def __init__(self, folder, **settings):
        super().__init__(folder, model="esp32s3_rack", **settings)
        self.on_block.clear()
        cap_feed.attach(self, [])
        console.attach(self, 0)
        self.step()
        self.console = self.box.services.get("web")
        while not self.console.port:
            assert self.seconds < 60, self.box.faults
            self.step()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.console.server.close()
        self.shut_down()
        crashes = [event.reason for event in self.logged("fault") if event.source.endswith("task")]
        assert not crashes, crashes

    def wait(self):
        time.sleep(0.0002)  # for the kernel to pass on what was sent
        self.step()

    def client(self, headers=None, **options):
        return Client(self.console.port, self.wait, headers, **options)

    def engineer(self, **options):
        """The first user, ana, signed in."""
        client, code = self.client(**options), self.console.gate.code
        client.ok("POST", "/setup", {"code": code, "name": "ana", "password": PASSWORD})
        return client

    def token(self, role, **options):
        secret = self.console.gate.accounts.add_token(role + "-bot", role, "test")
        client = self.client({"Authorization": "Bearer " + secret}, **options)
        client.secret = secret
        return client

    def run_program(self, *command):
        """What another program prints, while the box runs at no more than six times real time."""
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            while process.poll() is None:
                time.sleep(0.01)
                self.step()
            return process.stdout.read()
