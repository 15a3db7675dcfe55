"""TLS, name look-up and NTP over real sockets on the loopback address, under both interpreters."""

import json
import socket
import subprocess
import sys
import threading

import pytest

from host_tests.support import cap_documents as cap
from host_tests.support import signals
from host_tests.support.cap_documents import HEADER, Party
from host_tests.support.cap_network import Ipaws, reply, serving
from host_tests.support.rig import ORLANDO
from host_tests.support.runtimes import run_micropython
from host_tests.support.shared import REPO
from tocsin.cap import net
from tocsin.station import schema, settings_store
from tocsin_tools.simulator import cap_feed

PATH = (REPO / "firmware", REPO / "tools", REPO)
# The whole box on the simulated board, until it sends an alert or gives a feed up.
SCRIPT = """
import io, json, sys, time
from boards.simulated import Board
from tocsin.box import Box
board = Board(sys.argv[1], None, io.BytesIO(), "esp32s3_rack", 1)
box = Box(board)
seen, events, loud = [], {}, 0
def note(event):
    seen.append(event.kind)
    events[event.kind + " " + event.source] = [event.header, event.reason, event.by]
box.events.subscribe("test", note)
while box.clock.uptime < 100 and "cap f" not in box.faults and seen[-1:] != ["sent"]:
    board.advance(box)
    loud += box.playout.phase == "voice" and any(board.audio_out.air)
    client = box.services.get("cap")._client
    if client._preparing or client.feeds[0].started > client.feeds[0].finished:
        time.sleep(0.02)
print(json.dumps([events, loud * 0.06144]))
"""


def on_cpython(script, *args, **_):
    command = [sys.executable, script, *args]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.fixture
def time_server():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))

        def answer():
            request, address = server.recvfrom(99)
            stamp = (1777809660 + 2208988800 << 32).to_bytes(8)
            server.sendto(b"\x24\2" + bytes(22) + request[40:] + stamp * 2, address)

        threading.Thread(target=answer, daemon=True).start()
        yield f"127.0.0.1:{server.getsockname()[1]}"


@pytest.mark.parametrize("run", [on_cpython, run_micropython])
@pytest.mark.parametrize("case", ["good", "other authority", "other name"])
def test_the_feed_is_polled_over_tls_only_if_its_certificate_is_good(
    tmp_path, time_server, run, case
):
    feed = Ipaws()
    voice = reply(cap.audio_file(signals.tone(2, [500])))

    def page(path):
        return voice if path == "/voice" else feed.page(path)

    cap.store(cap.authority(), root=tmp_path)
    roots = [Party("Other", 2, ca=True)] + [cap.authority()] * (case != "other authority")
    cap.store(*roots, root=tmp_path, kind="servers")
    (tmp_path / "run.py").write_text(SCRIPT)
    with serving(page, tmp_path, cap.signer() if case == "other name" else None) as port:
        audio = cap.resource(uri=f"https://localhost:{port}/voice")
        feed.publish(cap.signed(cap.alert(cap.info(more=audio))))
        feeds = [{"name": "f", "url": f"https://localhost:{port}/rest"}]
        table = {"feed": feeds, "ntp_server": time_server}
        values = schema.check({**ORLANDO, "cap": table})
        settings_store.save(str(tmp_path), values)
        events, voice_seconds = json.loads(
            run(tmp_path / "run.py", tmp_path, heap="16M", path=PATH)
        )
    assert events["changed clock"][2] == "NTP"
    if case == "good":
        assert events["sent cap"][0] == HEADER and 2 <= voice_seconds < 2.4
    else:
        assert "accepted cap" not in events and "certificate" in events["fault cap f"][1]


def test_a_name_server_that_never_answers_blocks_nothing(monkeypatch):
    release, asked = threading.Event(), []

    def look_up(host, *_):
        asked.append(host)
        release.wait()
        raise OSError

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    network = net.Network(cap.store())
    first, second = (network.connect("slow.test", 80, False) for _ in range(2))
    assert all(next(first) is next(second) is net.WAITING for _ in range(100))
    release.set()
    with pytest.raises(OSError, match=r"cannot find slow\.test"):
        list(first)
    assert asked == ["slow.test"]


@pytest.mark.parametrize(
    ("options", "reached"),
    [({}, False), ({"feed": [{"url": "https://127.0.0.1/"}]}, False), ({"ipaws": True}, True)],
)
def test_the_simulator_leaves_this_machine_only_if_the_settings_do(monkeypatch, options, reached):
    def resolve(self, host, port):
        raise OSError("would have been looked up")
        yield

    monkeypatch.setattr(net.Network, "_resolve", resolve)
    network = cap_feed.SimulatedNetwork(cap_feed.MemoryFeed(), lambda: options, None, cap.store())
    with pytest.raises(OSError, match="looked up" if reached else "is not contacted"):
        list(network.connect("audio.test", 80, False))
