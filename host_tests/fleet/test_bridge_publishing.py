"""`tocsin bridge` reports for an RP2040 box, to a real Mosquitto and by syslog."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from host_tests.support import cap_documents as cap
from host_tests.support.broker import Broker

STATION = """call_sign = "WXYZ/FM"
home = "012095"
plan = "florida-area-7"
serial = [{{format = "bridge"}}]
mqtt = {{host = "127.0.0.1", port = {}}}
syslog = {{host = "127.0.0.1", port = {}}}
"""


@contextmanager
def running(folder, *arguments):
    command = [sys.executable, "-m", "tocsin_tools", *arguments, "--config=station.toml"]
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--seconds=120"], cwd=folder, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def until(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


@pytest.mark.skipif(sys.platform == "win32", reason="there are no ptys")
def test_the_bridge_publishes_the_boxs_events_and_status_and_leaves_a_last_will(tmp_path):
    (tmp_path / "alert.xml").write_text(cap.signed(cap.alert()))
    simulator = "sim --board=rp2040_rack --pty --out=out --start=2026-05-03T12:01:00Z"
    with Broker(tmp_path) as broker, socket.socket(type=socket.SOCK_DGRAM) as syslog:
        syslog.bind(("127.0.0.1", 0))
        syslog.settimeout(90)
        (tmp_path / "station.toml").write_text(STATION.format(broker.port, syslog.getsockname()[1]))
        listener, lines = broker.listen(), []
        with running(tmp_path, *simulator.split()) as box:
            port = box.stderr.readline().split()[-1]
            with running(tmp_path, "bridge", "--port", port, "--cap", "alert.xml"):
                while not lines or b" sending " not in lines[-1]:
                    lines.append(syslog.recv(4096))
                sending = until(lambda: [e for e in listener.events() if e["kind"] == "sending"])
                until(lambda: listener.statuses().get("WXYZ-FM", {}).get("online"))
                status = listener.statuses()["WXYZ-FM"]
            until(lambda: not listener.statuses()["WXYZ-FM"]["online"])
        events = listener.events()[: len(lines)]
    assert (sending[0]["header"], sending[0]["station"]) == (cap.HEADER, "WXYZ-FM")
    assert (status["board"], status["feeds"][0]["up"]) == ("simulated", True)
    assert lines[-1].startswith(b"<133>1 2026-05-03T12:0") and b" WXYZ-FM tocsin " in lines[-1]
    logged = [json.loads(line[line.index(b"{") :]) for line in lines]
    assert [e["kind"] for e in logged] == [e["kind"] for e in events]
    kinds = [e["kind"] for e in logged if e.get("source") == "cap"]
    assert kinds == ["accepted", "received", "sending"] and logged[-1]["header"] == cap.HEADER
