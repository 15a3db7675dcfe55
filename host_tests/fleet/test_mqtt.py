"""Stations and a real Mosquitto."""

import os
import signal
import socket
import subprocess
import time

import pytest

from host_tests.support import signals
from host_tests.support.broker import Broker
from host_tests.support.rig import Rig, header
from host_tests.support.shared import program
from host_tests.support.site import free_port
from tocsin.cap.net import Network
from tocsin.cap.trust import SERVERS, TrustStore
from tocsin.links import stopwatch
from tocsin.links.fleet import link
from tocsin.links.fleet.publishers import Publishers
from tocsin.links.web import certificate
from tocsin.slices import finish


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as broker:
        yield broker


@pytest.fixture
def skip_ahead(monkeypatch):
    """Moves on the real time by which the links wait and give up."""
    real, skipped = stopwatch._ticks, []
    monkeypatch.setattr(stopwatch, "_ticks", lambda: real() + 1000 * sum(skipped))
    return skipped.append


def station(folder, **settings):
    rig = Rig(folder, model="esp32s3_rack", inputs=1, **settings)
    rig.on_block.clear()
    return rig


def publishers(rig):
    return rig.box.services.get("fleet").publishers


def until(condition, *steps):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        for step in steps:
            step()
        time.sleep(0.005)
    return value


def feeder(values, folder=None, servers=None):
    """Publishers as the bridge has them, and the function that gives them a turn."""
    fleet = Publishers({"call_sign": "WXYZ/FM", **values}, Network(servers or TrustStore()), folder)
    fleet.status, job = {"faults": {}}, fleet.run()
    return fleet, lambda: [next(job) for _ in range(10)]


def test_fifty_stations_report_through_a_broker_outage_and_a_dead_one_is_seen(broker, tmp_path):
    listener, names = broker.listen(), [f"K{n:03}-FM" for n in range(50)]
    rigs = [station(tmp_path / name, call_sign=name, mqtt=broker.settings) for name in names]
    steps = [rig.step for rig in rigs]

    def heard(kind):
        unique = {event["id"]: event for event in listener.events() if event["kind"] == kind}
        return sorted((event["station"], event.get("header")) for event in unique.values())

    until(lambda: len(heard("started")) == 50, *steps)
    assert [name for name, s in sorted(listener.statuses().items()) if s["online"]] == names

    broker.stop()
    for rig in rigs:
        rig.hear(signals.bursts(header()))
        assert rig.run(5).closed()  # the alert airs, broker or no broker
    assert not heard("received")
    broker.start()
    until(lambda: all(publishers(rig).links()["mqtt"]["connected"] for rig in rigs), *steps)
    until(lambda: len(heard("sending")) == 50, *steps)
    assert heard("received") == [(name, header()) for name in names]
    assert all(name.replace("-", "/") in sent for name, sent in heard("sending"))

    publishers(rigs[7]).close()  # its connection ends with no goodbye, as in a power cut
    until(lambda: not listener.statuses()[names[7]]["online"])
    latecomer = broker.listen()
    until(lambda: len(latecomer.statuses()) == 50)
    assert [name for name, s in latecomer.statuses().items() if not s["online"]] == [names[7]]
    assert all(retained for _, retained, _ in latecomer.messages())


def test_a_stalled_broker_holds_up_no_alert_and_loses_no_event(broker, tmp_path, skip_ahead):
    listener, rig = broker.listen(), station(tmp_path / "box", mqtt=broker.settings)
    until(listener.events, rig.step)
    broker.process.send_signal(signal.SIGSTOP)
    rig.hear(signals.message(header("EAN", "000000")))
    assert rig.run(5).closed()
    until(lambda: "mqtt" in rig.box.faults, lambda: rig.run(1), lambda: skip_ahead(10))
    broker.process.send_signal(signal.SIGCONT)
    skip_ahead(30)
    until(lambda: "cleared" in [event["kind"] for event in listener.events()], lambda: rig.run(0.2))
    told = [event["kind"] for event in {e["id"]: e for e in listener.events()}.values()]
    assert told == [event.kind for event in rig.events][: len(told)]


def test_a_fault_is_in_the_retained_status_at_once(broker, tmp_path):
    listener, rig = broker.listen(), station(tmp_path / "box", mqtt=broker.settings)
    until(listener.statuses, rig.step)
    rig.box.fault("lcd", "no answer")
    began = time.monotonic()
    until(lambda: listener.statuses()["WXYZ-FM"]["faults"] == {"lcd": "no answer"}, rig.step)
    assert time.monotonic() - began < 29  # not the periodic one


def test_unsent_events_outlast_a_power_cut(broker, tmp_path, skip_ahead):
    rig = station(tmp_path / "box", mqtt={"host": "127.0.0.1", "port": free_port()}).run(1)
    rig.box.station.receive(header("RWT"), "data")
    for _ in range(3):
        skip_ahead(15)
        rig.run(1)
    listener, rig = broker.listen(), station(tmp_path / "box", mqtt=broker.settings)
    until(lambda: len(listener.events()) >= 3, rig.step)
    assert [event["kind"] for event in listener.events()][:3] == ["started", "received", "started"]


def test_a_full_queue_gives_up_noise_before_alerts(broker):
    fleet, turn = feeder({"mqtt": broker.settings | {"prefix": "group/eas"}})
    for count in range(link.MOST_EVENTS + 100):
        fleet.event({"kind": "access" if count % 3 else "sent", "count": count})
    assert fleet.links()["mqtt"] == {"connected": False, "waiting": 500, "dropped": 100}
    listener = broker.listen()
    until(lambda: not fleet.links()["mqtt"]["waiting"], turn)
    until(lambda: len(listener.events()) == 500)
    assert [e["count"] for e in listener.events() if e["kind"] == "sent"] == list(range(0, 600, 3))
    assert listener.messages()[-1][0] == "group/eas/WXYZ-FM/event"


def test_a_bridge_reports_its_silent_box_as_offline(broker):
    listener, (fleet, turn) = broker.listen(), feeder({"mqtt": broker.settings})
    until(listener.statuses, turn)
    fleet.status = None
    until(lambda: not listener.statuses()["WXYZ-FM"]["online"], turn)


def test_tls_and_a_password_are_used_and_a_refusal_is_explained(tmp_path, skip_ahead):
    pem = finish(certificate.make(["127.0.0.1"], os.urandom))
    (tmp_path / "broker.pem").write_bytes(pem)
    passwords = [program("mosquitto_passwd"), "-c", "-b", tmp_path / "users", "eas", "señal"]
    subprocess.run(passwords, check=True)
    lines = f"certfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.pem\n"
    trusted, other = TrustStore(None, SERVERS), TrustStore(None, SERVERS)
    trusted.add(pem)
    other.add(finish(certificate.make(["127.0.0.1"], os.urandom)))
    with Broker(tmp_path, lines + f"password_file {tmp_path}/users") as broker:
        mqtt = {"host": "127.0.0.1", "port": broker.secure_port, "tls": True, "username": "eas"}
        for password, servers, words in (
            ("x", trusted, "refuses"),
            ("señal", other, "certificate"),
        ):
            fleet, turn = feeder({"mqtt": mqtt | {"password": password}}, None, servers)
            until(lambda fleet=fleet: fleet.faults, turn, lambda: skip_ahead(0.5))
            assert words in fleet.faults["mqtt"]
        listener = broker.listen()
        fleet, turn = feeder({"mqtt": mqtt | {"password": "señal"}}, None, trusted)
        assert until(listener.statuses, turn)["WXYZ-FM"]["online"]


def test_a_server_that_is_no_broker_is_a_fault_and_no_crash(skip_ahead):
    with socket.create_server(("127.0.0.1", 0)) as server:
        fleet, turn = feeder({"mqtt": {"host": "127.0.0.1", "port": server.getsockname()[1]}})
        server.settimeout(0)
        accepted = []

        def answer():
            try:
                accepted.append(server.accept()[0])
                accepted[-1].send(b"HTTP/1.1 400 Bad Request\r\n\r\n")
            except BlockingIOError:
                skip_ahead(1)

        until(lambda: fleet.faults, turn, answer)
    assert fleet.faults == {"mqtt": "127.0.0.1: the answer is not MQTT"}
