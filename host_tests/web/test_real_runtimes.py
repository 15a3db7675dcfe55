"""The server under real MicroPython, and an EAN while bad clients keep it busy."""

import io
import json
import os
import socket
import ssl
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import pytest
import soundfile
import soxr

from host_tests.support import signals
from host_tests.support.broker import Broker
from host_tests.support.rig import ORLANDO, header, pcm
from host_tests.support.runtimes import micropython_binary
from host_tests.support.shared import REPO
from host_tests.support.site import PASSWORD, Client, basic, free_port
from tocsin.links.web import certificate
from tocsin.same.timing import RATE_HZ
from tocsin.slices import finish
from tocsin.station import schema, settings_store

EAN = header("EAN", "000000")


def any_certificate():
    context = ssl.create_default_context()
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


@contextmanager
def paced_box(runtime, folder, **settings):
    """The process, and a client that is signed in to it as an engineer."""
    settings_store.save(str(folder), schema.check(ORLANDO | settings))
    command, libraries = [sys.executable, "-P"], folder / "lib"
    libraries.mkdir()
    if runtime == "micropython":
        command = [micropython_binary(), "-X", "heapsize=2M"]  # about what a board has left
        for name in ("microdot", "mha"):
            (libraries / name).symlink_to(Path(find_spec(name).origin).parent)
    # With micropython-lib's own umqtt/simple.py under $TOCSIN_UMQTT, that is the client tested.
    search = [REPO / "firmware", REPO / "tools", REPO, libraries, os.getenv("TOCSIN_UMQTT", "")]
    paths = {"MICROPYPATH": ":".join([*map(str, search), ".frozen"]), "PYTHONPATH": str(REPO)}
    port = free_port()
    command += [REPO / "host_tests/support/paced_box.py", folder, str(port)]
    tls = any_certificate() if settings.get("web", {}).get("https") else None
    options = {"env": os.environ | paths, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as process:
        try:
            notice = process.stdout.readline()
            assert notice.startswith("Web code"), notice + process.stdout.read()
            client = Client(port, lambda: time.sleep(0.002), tls=tls)
            assert client("GET", "/api/status").status == 401
            client.ok("POST", "/setup", {"code": notice, "name": "ana", "password": PASSWORD})
            yield process, client
        finally:
            process.kill()


def hear(folder, audio):
    pcm(soxr.resample(audio, signals.RATE, RATE_HZ)).tofile(folder / "input.raw")
    (folder / "go").touch()


def until(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def test_the_console_and_mqtt_run_under_micropython_with_https(tmp_path):
    with (
        Broker(tmp_path) as broker,
        paced_box("micropython", tmp_path, web={"https": True}, mqtt=broker.settings) as (_, ana),
    ):
        listener = broker.listen()
        assert "Sign in" in Client(ana.port, lambda: None, tls=any_certificate())("GET", "/").text
        assets = REPO / "firmware/tocsin/links/web/assets"
        assert (assets / "live.js").read_bytes() in ana("GET", "/console.js").body
        assert ana.sign_in("ana", "wrong").status == 401
        assert ana("POST", "/api/originate", b"{]").status == 400

        stored = ana.get("/api/settings")
        stored["settings"]["filter"] = [{"name": "Año", "events": "SVR", "action": "manual"}]
        assert ana.ok("PUT", "/api/settings", stored)["settings"]["filter"][0]["name"] == "Año"
        assert ana.ok("POST", "/api/what-if", {"header": header("SVR")})["action"] == "manual"
        assert ana.get("/api/places?q=do%C3%B1a")["places"][0]["code"] == "035013"
        ana.ok("PUT", "/api/backup", ana("GET", "/api/backup").body)
        ana.ok("POST", "/api/users", {"name": "bo", "role": "viewer", "password": PASSWORD + "ñ"})
        assert ana("GET", "/metrics", headers=basic("bo", PASSWORD + "ñ")).status == 200
        assert ana.ok("POST", "/api/tokens", {"name": "bot", "role": "rwt"})["token"]
        pem = finish(certificate.make(["box.example"], os.urandom))
        other = finish(certificate.make(["box.example"], os.urandom))
        at = pem.index(b"-----BEGIN CERTIFICATE")
        assert ana("PUT", "/api/certificate", other[:at] + pem[at:]).status == 400
        assert ana.ok("PUT", "/api/certificate", pem) == ana.get("/api/certificate")
        assert ana.ok("POST", "/api/trust/servers", pem)["added"]
        voice = io.BytesIO()
        soundfile.write(voice, pcm(signals.speech(1)), 8333, format="WAV")
        ana.ok("PUT", "/api/recordings/message", voice.getvalue())
        assert voice.getvalue()[44:] in ana("GET", "/api/recordings/message").body
        assert ana.ok("POST", "/api/originate/preview", {"template": "RMT"})["text"]

        hear(tmp_path, [*signals.message(header("SVR"), signals.speech(2)), *signals.silence(300)])
        (alert,) = until(lambda: [a for a in ana.get("/api/alerts")["alerts"] if a["voice"]])
        assert ana("GET", f"/api/alerts/{alert['id']}/voice").body[:4] == b"RIFF"
        ana.ok("POST", f"/api/alerts/{alert['id']}/send")
        sending = until(lambda: [e for e in listener.events() if e["kind"] == "sending"])
        assert sending[0]["by"] == "ana (web)"
        for path in "schema week quality duties trust users tokens originate session".split():  # noqa: SIM905
            assert ana.get("/api/" + path)
        assert ana("GET", "/api/inputs/1/audio?seconds=1").status == 200
        until(lambda: ana.get("/api/log?kind=sent&text=1")["records"])
        assert "SVR" in ana("GET", "/sheet").text and "SVR" in ana("GET", "/api/log.csv").text
        assert ana("POST", "/cgi-bin/pend.cgi", b"rwt=1&handle=1").status == 200
        assert ana.get("/api/status")["faults"] == {}


class BadClient:
    """Sends `opening`, then `more` at each turn, and reads no answer. Cut off, it starts again."""

    def __init__(self, port, opening, more):
        self.port, self.opening, self.more, self.socket = port, opening, more, None

    def turn(self):
        try:
            if not self.socket:
                self.socket = socket.create_connection(("127.0.0.1", self.port), 5)
                self.socket.setblocking(False)
                self.socket.send(self.opening)
            with suppress(BlockingIOError):
                self.socket.send(self.more)
        except OSError:
            self.close()

    def close(self):
        if self.socket:
            self.socket.close()
        self.socket = None


def bad_clients(ana):
    stranger, flood = Client(ana.port, None), b"x" * 65536
    huge, long = {"Content-Length": 1 << 29}, {"Content-Length": 4000}
    kinds = [
        (b"", b""),
        (b"GET / HTTP/1.1\r\nX-Slow: ", b"x"),
        (b"GET /", flood),
        (b"GET / HTTP/1.1\r\n", b"X: y\r\n" * 1000),
        (stranger.message("POST", "/login", headers=long), b" "),
        (stranger.message("POST", "/login", headers=huge), flood),
        (ana.message("PUT", "/api/settings", headers=huge), flood),
        (ana.message("PUT", "/api/settings", headers={"Content-Length": 60000}), b" "),
        (b"", ana.message("GET", "/console.js")),
        (b"", stranger.message("POST", "/login", {"name": "ana", "password": PASSWORD})),
    ]
    return [BadClient(ana.port, *kind) for kind in kinds * 2]


@pytest.mark.parametrize("runtime", ["micropython", "cpython"])
def test_with_20_bad_requests_an_ean_reaches_the_relay_in_250_ms(runtime, tmp_path):
    with paced_box(runtime, tmp_path) as (process, ana):
        clients = bad_clients(ana)
        hear(tmp_path, [*signals.silence(1.5), *signals.bursts(EAN), *signals.tone(1)])
        deadline = time.monotonic() + 120
        while process.poll() is None and time.monotonic() < deadline:
            for client in clients:
                client.turn()
            time.sleep(0.01)
        for client in clients:
            client.close()
        process.kill()
        printed = process.stdout.read()
    assert process.returncode == 0, printed
    figures = json.loads(printed.splitlines()[-1])
    second_burst_ends = 1.5 + 1 + 2 * len(signals.burst(EAN)) / signals.RATE
    delay_ms = 1000 * (figures["relay_seconds"] - second_burst_ends)
    print(f"\n{runtime}: relay after {delay_ms:.0f} ms;", figures)
    assert figures["clients"] >= 20 and -20 < delay_ms < 250
    assert (figures["lost_samples"], figures["underruns"], figures["faults"]) == (0, 0, {})
