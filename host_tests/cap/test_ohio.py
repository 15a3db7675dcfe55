"""A real signed monthly test with its embedded voice, from the feed to the air."""

import base64
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

from host_tests.support import cap_documents as cap
from host_tests.support import measure, signals
from host_tests.support.cap_bridge import Bridged, computer
from host_tests.support.cap_network import Ipaws, serving
from host_tests.support.command import tocsin
from host_tests.support.rig import multimon
from host_tests.support.shared import shared
from tocsin.same.dates import iso, to_seconds
from tocsin_tools.bench.chip import on_air
from tocsin_tools.bridge.to_box import BoxBridge
from tocsin_tools.emulator.chip import Chip
from tocsin_tools.emulator.firmware_files import station_files

PATH = shared("field/cap/ipaws-rmt-ohio-derefuri.xml")
DOCUMENT = PATH.read_bytes()
MP3 = base64.b64decode(re.search(b"<derefUri>(.*)</derefUri>", DOCUMENT)[1])
HEADER = "ZCZC-CIV-RMT-039000+0100-0141448-WXYZ/FM -"
START = to_seconds(2026, 1, 14, 14, 48, 20)
COLUMBUS = {"call_sign": "WXYZ/FM", "home": "039049", "counties": ["039049"], "plan": None}
STATION = 'call_sign = "WXYZ/FM"\nhome = "039049"\n'


def assert_aired_once_with_its_voice(air):
    voice, rate = soundfile.read(io.BytesIO(MP3))
    assert rate == signals.RATE and multimon(air) == ([HEADER] * 3, 3)
    assert measure.worst_match(air, voice) > 0.9


def test_it_airs_from_a_local_feed_and_its_same_copy_heard_earlier_does_not(tmp_path):
    same = signals.message(HEADER.replace("WXYZ/FM ", "WNCI/FM "), signals.speech(5))
    soundfile.write(tmp_path / "same.wav", same, signals.RATE)
    cap.store(cap.authority(), root=tmp_path / "out/flash", kind="servers")
    feed, polls = Ipaws(), []

    def page(path):
        polls.append(path)
        if len(polls) == 3:  # after `/update` and `/feed` have each shown nothing
            feed.publish(DOCUMENT, "RMT", "39")
        return feed.page(path)

    with serving(page, tmp_path) as port:
        table = f'[[cap.feed]]\nurl = "https://127.0.0.1:{port}/rest"\n'
        (tmp_path / "station.toml").write_text(STATION + table)
        options = f"--start {iso(START)} --seconds 85 --play 1=same.wav@2 --out out".split()
        run = tocsin("sim", "--config", "station.toml", *options, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert_aired_once_with_its_voice(soundfile.read(tmp_path / "out/air.wav")[0])
    log = [json.loads(line) for line in (tmp_path / "out/log.jsonl").read_text().splitlines()]
    steps = [(e["kind"], e["source"]) for e in log if e["kind"] in ("received", "dropped", "sent")]
    assert steps == [
        ("received", "input 1"),
        ("dropped", "input 1"),
        ("received", "cap"),
        ("sent", "cap"),
    ]


def test_it_reaches_the_air_of_the_simulated_rp2040_through_the_bridge(tmp_path):
    rig = Bridged(tmp_path, start=START, trusted=[], **COLUMBUS)
    rig.ipaws.publish(DOCUMENT, "RMT", "39")
    assert_aired_once_with_its_voice(rig.run(60).air())


@pytest.mark.skipif(sys.platform == "win32", reason="there are no ptys")
def test_the_bridge_command_hands_it_to_a_box_on_a_serial_port(tmp_path):
    (tmp_path / "station.toml").write_text(STATION + '[[serial]]\nformat = "bridge"\n')

    def start(*arguments):
        command = [sys.executable, "-m", "tocsin_tools", *arguments, "--config=station.toml"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen([*command, "--seconds=40"], cwd=tmp_path, text=True, **pipes)

    with start("sim", "--board=rp2040_rack", "--pty", "--out=out", "--start", iso(START)) as box:
        port = box.stderr.readline().split()[-1]
        with start("bridge", "--port", port, "--cap", PATH, "--json") as bridge:
            events = (json.loads(line) for line in bridge.stdout)
            sending = next((event for event in events if event["kind"] == "sending"), None)
            bridge.terminate()
            assert bridge.wait() == 0, bridge.stderr.read()
        box.terminate()
    assert (sending["header"], sending["source"]) == (HEADER, "cap")


class _Line:
    def __init__(self, chip):
        self._chip, self._unread = chip, b""

    def write(self, data):
        self._unread += self._chip.exchange_serial(1, data)

    def read(self):
        data, self._unread = self._unread + self._chip.exchange_serial(1), b""
        return data


def test_it_reaches_the_air_of_the_rp2040_build_on_the_emulated_chip(tmp_path):
    image = os.environ.get("TOCSIN_UF2") or pytest.skip("TOCSIN_UF2 names no MicroPython image")
    host, events = computer(tmp_path, trusted=[], **COLUMBUS), []
    host.network.ipaws.publish(DOCUMENT, "RMT", "39")
    files = station_files({**COLUMBUS, "serial": [{"format": "bridge"}]})
    with Chip(Path(image), files, time=START) as chip:
        chip.expect("tocsin: monitoring", 20)
        bridge = BoxBridge(host, _Line(chip), events.append)
        while host.clock.uptime < 80 and "sent" not in [event["kind"] for event in events]:
            assert not [event for event in events if event.get("source") == "audio"]
            chip.run(0.06144)
            bridge.tick()
        chip.run(1)
        assert_aired_once_with_its_voice(on_air(chip) / 32767)
    assert bridge.status["lost_samples"] == bridge.status["underruns"] == 0
