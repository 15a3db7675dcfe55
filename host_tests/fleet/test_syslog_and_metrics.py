"""Syslog, the /metrics page and the example Prometheus rules."""

import json
import re
import socket
import subprocess
import time
from contextlib import suppress

import pytest

from host_tests.support.rig import Rig, header
from host_tests.support.shared import REPO, program
from host_tests.support.site import Client, Site, basic
from tocsin.cap.net import Network
from tocsin.cap.trust import TrustStore
from tocsin.links import status
from tocsin.links.fleet import metrics
from tocsin.links.fleet.publishers import Publishers
from tocsin.links.web.exporter import Exporter

TOKEN = "q3vx8-mk2rw-7dthz-9ncfb-5yjse"
RFC_5424 = rb"<(\d+)>1 2026-05-03T12:01:\d\dZ WXYZ-FM tocsin - (\S+) - (\{.*\})"


def station(folder, server, **options):
    syslog = {"host": "127.0.0.1", "port": server.getsockname()[1], **options}
    return Rig(folder, model="esp32s3_rack", syslog=syslog).run(1)


def test_each_event_is_one_syslog_datagram(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(10)
        rig = station(tmp_path, server, facility="local3")
        rig.box.station.receive(header("RWT"), "data")
        rig.box.fault("lcd", "one\n<0>1 forged")
        rig.run(1)
        lines = [re.fullmatch(RFC_5424, server.recv(2000)) for _ in range(3)]
    assert [(int(m[1]), m[2]) for m in lines] == [
        (157, b"started"),
        (157, b"received"),
        (155, b"fault"),
    ]
    assert json.loads(lines[1][3])["header"] == header("RWT")


def test_over_tcp_events_wait_for_the_syslog_server_to_come_back(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        rig = station(tmp_path, server, transport="tcp")
        with server.accept()[0] as first:
            assert b"started" in first.recv(2000)
        rig.run(1).box.events.emit("note", "señal")
        server.settimeout(0.02)
        second, deadline = None, time.monotonic() + 60
        while not second and time.monotonic() < deadline:
            rig.step()
            with suppress(TimeoutError):
                second = server.accept()[0]
        rig.run(1)
        second.settimeout(10)
        size, _, message = second.recv(2000).partition(b" ")
    assert int(size) == len(message)
    assert json.loads(re.fullmatch(RFC_5424, message)[3])["reason"] == "señal"


def samples(page):
    return dict(line.rsplit(" ", 1) for line in page.splitlines() if not line.startswith("#"))


def test_the_metrics_page_is_well_formed_and_the_metrics_token_opens_only_it(tmp_path):
    with Site(tmp_path, call_sign='K"\\1', web={"metrics_token": TOKEN}) as site:
        prometheus = site.client({"Authorization": "Bearer " + TOKEN})
        page = prometheus("GET", "/metrics")
        assert prometheus("GET", "/api/status").status == 401
    assert page.headers["Content-Type"].startswith("text/plain; version=0.0.4")
    assert samples(page.text)["tocsin_up"] == samples(page.text)["tocsin_clock_set"] == "1"
    subprocess.run([program("promtool"), "check", "metrics"], input=page.body, check=True)


def test_the_bridge_serves_the_same_metrics_behind_a_token(tmp_path):
    values = {"web": {"metrics_token": TOKEN, "allow": ["127.0.0.1"]}}
    fleet = Publishers(values, Network(TrustStore()))
    with pytest.raises(ValueError, match="metrics_token"):
        Exporter({}, fleet, "127.0.0.1", 0)
    exporter = Exporter(values, fleet, "127.0.0.1", 0)
    job = exporter.run()
    assert Client(exporter.port, job.__next__)("GET", "/metrics").status == 401
    with pytest.raises(ConnectionError):
        Client(exporter.port, job.__next__, source="127.0.0.2")("GET", "/metrics")
    prometheus = Client(exporter.port, job.__next__, basic("any", TOKEN))
    assert samples(prometheus("GET", "/metrics").text) == {"tocsin_up": "0"}
    fleet.status = json.loads(json.dumps(status.snapshot(Rig(tmp_path).run(3).box)))
    assert samples(prometheus("GET", "/metrics").text)["tocsin_uptime_seconds"] == "3"
    exporter.close()


def test_the_example_rules_fire_for_a_missed_test_a_silent_input_and_a_dead_box(tmp_path):
    promtool = program("promtool")
    rig = Rig(tmp_path, input=[{}], alarms={"silence_minutes": 1}, tests={"automatic": False})
    healthy = metrics.render(status.snapshot(rig.run(2).box), {})
    rig.box.set_clock(rig.box.clock.now + 8 * 86400, "test")
    ailing = metrics.render(status.snapshot(rig.run(65).box), {})
    pages = {"well": healthy, "ill": ailing, "bridged": metrics.render(None, {})}
    series = [{"series": 'up{job="tocsin",instance="gone"}', "values": "0x10"}]
    for instance, page in pages.items():
        for name, value in samples(page).items():
            name, _, labels = name.rstrip("}").partition("{")
            labelled = f'{name}{{instance="{instance}",{labels}}}'
            series.append({"series": labelled, "values": value + "x10"})
    firing = [
        ("TocsinDead", "gone", 1), ("TocsinDead", "bridged", 1),
        ("TocsinInputSilent", "ill", 1), ("TocsinTestMissed", "ill", 2),
    ]  # fmt: skip
    check = {
        "expr": 'count by (alertname, instance) (ALERTS{alertstate="firing"})',
        "eval_time": "9m",
        "exp_samples": [
            {"labels": f'{{alertname="{name}",instance="{instance}"}}', "value": count}
            for name, instance, count in firing
        ],
    }
    case = {"interval": "1m", "input_series": series, "promql_expr_test": [check]}
    plan = {"rule_files": [str(REPO / "docs/examples/prometheus-rules.yml")], "tests": [case]}
    (tmp_path / "plan.yml").write_text(json.dumps(plan))
    subprocess.run([promtool, "test", "rules", tmp_path / "plan.yml"], check=True)
