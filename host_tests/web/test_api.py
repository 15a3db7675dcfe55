"""Running a station through the API."""

import base64
import csv
import gzip
import io
import re
import socket

import numpy as np
import pytest
import soundfile
import soxr

from host_tests.support import signals
from host_tests.support.rig import header, ours, pcm
from host_tests.support.shared import REPO, program
from host_tests.support.site import PASSWORD, Site, cap_document, free_port
from tocsin.links.web import certificate, routes
from tocsin.slices import finish

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path, mode="manual", plan="") as site:
        yield site


def wav(audio, rate):
    file = io.BytesIO()
    soundfile.write(file, pcm(soxr.resample(audio, signals.RATE, rate)), rate, format="WAV")
    return file.getvalue()


def likeness(body, original):
    """The best correlation of a WAV file with the start of what was spoken."""
    audio, rate = soundfile.read(io.BytesIO(body))
    piece = soxr.resample(original, signals.RATE, rate)[:8000]
    at = np.argmax(np.correlate(audio[:24000], piece))
    return np.corrcoef(audio[at : at + len(piece)], piece)[0, 1]


def test_a_waiting_alert_can_be_heard_and_sent(site):
    voice, operator = signals.speech(3), site.token("operator")
    site.hear(signals.message(header(), voice))
    site.run(25)
    status = operator.get("/api/status")
    (alert,) = status["alerts"]
    assert (alert["state"], alert["header"]) == ("waiting", header())
    assert "Tornado Warning" in alert["text"] and "Orange County" in alert["text"]
    assert status["panel"]["lamps"]["lamp_selected"] and not status["program_relay"]
    assert likeness(operator("GET", f"/api/alerts/{alert['id']}/voice").body, voice) > 0.9

    operator.ok("POST", f"/api/alerts/{alert['id']}/send")
    site.run(1)
    assert operator.get("/api/status")["program_relay"]
    site.run(30)
    assert site.sent == [ours(header())] and site.logged("sent")[0].by == "operator-bot (token)"
    assert operator("POST", f"/api/alerts/{alert['id']}/send").status == 409
    assert operator.get("/api/alerts")["alerts"][0]["voice"]  # it stays to be played


@pytest.mark.parametrize("form", ["WAV", "MP3"])
def test_a_cap_alerts_audio_can_be_heard(tmp_path, form):
    voice, file = signals.speech(3), io.BytesIO()
    soundfile.write(file, pcm(voice), signals.RATE, format=form)
    resource = (
        "<resource><resourceDesc>EAS Broadcast Content</resourceDesc>"
        "<mimeType>audio/x-ipaws-audio</mimeType>"
        f"<derefUri>{base64.b64encode(file.getvalue()).decode()}</derefUri></resource>"
    )
    with Site(tmp_path, cap={"allow_unsigned": True}) as site:
        site.cap_feed.publish(cap_document("Stay indoors.", resource))
        viewer = site.run(15).token("viewer")
        (alert,) = viewer.get("/api/alerts")["alerts"]
        assert likeness(viewer("GET", f"/api/alerts/{alert['id']}/voice").body, voice) > 0.9


def test_an_aborted_alert_never_airs(site):
    operator = site.token("operator")
    site.box.station.receive(header(), "data")
    (alert,) = operator.get("/api/alerts")["alerts"]
    assert operator.ok("POST", f"/api/alerts/{alert['id']}/abort")["state"] == "done"
    assert not site.run(5).closed() and site.logged("aborted")[0].by == "operator-bot (token)"


def test_a_page_from_before_a_restart_cannot_send_a_later_alert(tmp_path):
    with Site(tmp_path, mode="manual", plan="") as site:
        site.box.station.receive(header("SVR"), "data")
        (old,) = site.token("viewer").get("/api/alerts")["alerts"]
    with Site(tmp_path) as site:
        site.box.station.receive(header("TOR"), "data")
        assert site.token("operator")("POST", f"/api/alerts/{old['id']}/send").status == 404


def test_an_eans_voice_is_left_to_the_air_and_an_operator_can_end_it(site):
    operator = site.token("operator")
    site.hear(signals.message(header("EAN", "000000"), signals.speech(20), end=False))
    (alert,) = site.run(24) and operator.get("/api/alerts")["alerts"]
    assert operator("GET", f"/api/alerts/{alert['id']}/voice").status == 404
    operator.ok("POST", f"/api/alerts/{alert['id']}/abort")
    assert site.run(8).closed()[0][1]


def test_the_pictures_send_key_acts_only_when_held(site):
    operator = site.token("operator")
    site.box.station.receive(header(), "data")
    site.run(2)
    view = operator.ok("POST", "/api/panel/keys", {"key": "send"})
    assert not site.run(2).sent
    stale = {"key": "send", "held_on": view["screen"] - 1}
    assert operator("POST", "/api/panel/keys", stale).status == 409
    operator.ok("POST", "/api/panel/keys", {"key": "send", "held_on": view["screen"]})
    assert site.run(1).sent == [ours(header())]


def test_the_picture_shows_the_wired_relays(tmp_path):
    with Site(tmp_path, mode="manual", plan="", relay=[{"number": 2, "when": "waiting"}]) as site:
        site.box.station.receive(header(), "data")
        assert site.run(1).token("viewer").get("/api/status")["relays"] == [False, True, False]


def test_an_input_can_be_listened_to(site):
    site.hear(signals.tone(5, [440]), 2)
    audio, rate = soundfile.read(
        io.BytesIO(site.token("viewer")("GET", "/api/inputs/2/audio?seconds=2").body)
    )
    assert len(audio) / rate == pytest.approx(2, abs=0.1)
    assert np.argmax(abs(np.fft.rfft(audio))) * rate / len(audio) == pytest.approx(440, abs=1)


def test_an_alert_is_originated_with_an_uploaded_voice(site):
    operator, voice = site.token("operator"), signals.speech(2)
    message = {"event": "cem", "originator": "CIV", "locations": ["012117"], "voice": "recorded"}
    assert "record the message first" in operator("POST", "/api/originate", message).json["error"]
    assert "16667 Hz" in operator("PUT", "/api/recordings/message", wav(voice, 8000)).json["error"]
    operator.ok("PUT", "/api/recordings/message", wav(voice, 16667))
    assert likeness(operator("GET", "/api/recordings/message").body, voice) > 0.99
    preview = operator.ok("POST", "/api/originate/preview", message)
    assert "Seminole" in preview["text"] and not site.sent
    operator.ok("POST", "/api/originate", message)
    site.run(25)
    assert site.sent == [preview["header"]] == ["ZCZC-CIV-CEM-012117+0100-1231201-WXYZ/FM -"]
    assert len(site.closed("lamp_attention")) == 1


@pytest.mark.parametrize(
    "message",
    [
        {}, {"event": "EAN"}, {"event": "XYZ"}, {"event": 5}, {"template": "TOR"},
        {"event": "RWT", "locations": []}, {"event": "RWT", "locations": [12095]},
        {"event": "RWT", "location": ["012095"]}, {"event": "RWT", "minutes": True},
        {"event": "RWT", "locations": ["01-095"]}, {"event": "RWT", "voice": "loud"},
    ],
)  # fmt: skip
def test_a_faulty_origination_sends_nothing(site, message):
    assert site.token("operator")("POST", "/api/originate", message).status in (400, 409)
    assert not site.run(1).closed()


def rivendell(site, port, name, secret):
    """The command in Rivendell's sage_endec_rwt.sh, with the status printed."""
    url = f"http://127.0.0.1:{port}/cgi-bin/pend.cgi"
    options = ["-s", "--noproxy", "*", "-o", "/dev/null", "-w", "%{http_code}"]
    call = ["--anyauth", "--user", f"{name}:{secret}", "--data", "rwt=1&handle=1", url]
    return int(site.run_program(program("curl"), *options, *call))


def test_rivendell_starts_a_weekly_test(site):
    site.engineer()
    assert rivendell(site, site.console.port, "ana", "wrong") == 401 and not site.sent
    assert rivendell(site, site.console.port, "ana", PASSWORD) == 200
    assert site.run(1).sent == ["ZCZC-EAS-RWT-012095-012117+0015-1231201-WXYZ/FM -"]


def test_beside_https_rivendells_plain_port_takes_only_an_rwt_token(tmp_path):
    port = free_port()
    with Site(tmp_path, web={"https": True, "rivendell_port": port}) as site:
        engineer, rwt = site.token("engineer"), site.token("rwt")
        engineer.port = rwt.port = port
        assert engineer("GET", "/api/status").status == rwt("GET", "/").status == 401
        assert rivendell(site, port, "any", engineer.secret) == 401 and not site.sent
        assert rivendell(site, port, "any", rwt.secret) == 200
        assert site.run(1).logged("sending")[0].by == "rwt-bot (token)"


def test_settings_are_checked_put_in_force_and_kept(site, tmp_path):
    engineer = site.token("engineer")
    stored = engineer.get("/api/settings")
    rule = {"events": ["SVR"], "action": "timed_relay", "delay_minutes": 20}
    stored["settings"] |= {"mode": "automatic", "filter": [rule], "counties": ["Lake, FL"]}
    refused = engineer("PUT", "/api/settings", stored).json
    assert refused["path"] == ["filter", 0, "delay_minutes"] and site.box.settings.mode == "manual"
    rule["delay_minutes"] = 0
    assert engineer.ok("PUT", "/api/settings", stored)["settings"]["counties"] == ["012069"]
    assert engineer("PUT", "/api/settings", stored).status == 409  # an older revision
    site.box.station.receive(header("SVR", "012069"), "data")
    assert site.run(2).sent == [ours(header("SVR", "012069"))]
    site.shut_down()
    assert b"012069" in (tmp_path / "settings.json").read_bytes()


def test_a_backup_holds_no_secret_and_restoring_it_keeps_them(tmp_path):
    mqtt = {"host": "127.0.0.1", "port": free_port(), "username": "u", "password": "hush-hush"}
    secrets = {"mqtt": mqtt, "web": {"metrics_token": "hush" * 6}, "panel": {"code": "493817"}}
    with Site(tmp_path, **secrets) as site:
        ana, before = site.engineer(), site.box.settings.values
        backup = ana("GET", "/api/backup")
        assert backup.headers["Content-Disposition"].endswith('"WXYZ-FM-2026-05-03.json"')
        ana.ok("PATCH", "/api/settings", {"settings": {"call_sign": "KQED", "home": "Cook, IL"}})
        for path in ("/api/backup", "/api/settings", "/api/status", "/api/log", "/api/schema"):
            assert not re.search(r"hush|sha256\$|493817", ana("GET", path).text)
        ana.ok("PUT", "/api/backup", b"\xef\xbb\xbf" + backup.body)
        assert site.box.settings.values == before
        assert ana("PUT", "/api/backup", {"call_sign": "KQED"}).status == 400
        # The password does not follow to another server.
        moved = ana.ok("PATCH", "/api/settings", {"settings": {"mqtt": {"host": "127.0.0.2"}}})
        assert sorted(moved["secrets"]) == ["panel.code", "web.metrics_token"]
        cleared = ana.ok("PATCH", "/api/settings", {"settings": {"web": {"metrics_token": ""}}})
        assert cleared["secrets"] == ["panel.code"]


def test_a_pin_in_a_feeds_address_stays_out_of_backups_and_outlasts_a_restore(tmp_path):
    address = f"http://127.0.0.1:{free_port()}/rest?area=FL&pin=%s&API_Key=%s"
    feeds = [{"name": name, "url": address % ("hush" + name, "hush")} for name in "ab"]
    with Site(tmp_path, cap={"feed": feeds}) as site:
        ana, before = site.engineer(), site.box.settings.values
        backup = ana.get("/api/backup")
        assert backup["settings"]["cap"]["feed"][0]["url"] == address % ("***", "***")
        ana.ok("PATCH", "/api/settings", {"settings": {"cap": {"poll_seconds": 5}}})
        for path in ("/api/backup", "/api/settings", "/api/status", "/api/log", "/metrics"):
            assert "hush" not in ana("GET", path).text
        ana.ok("PUT", "/api/backup", backup)
        assert site.box.settings.values == before
        # The secrets stay with their own feed, and do not follow to another address.
        moved, kept = backup["settings"]["cap"]["feed"]
        moved["url"] = moved["url"].replace("/rest", "/other")
        ana.ok("PUT", "/api/backup", backup)
        assert site.box.settings.values["cap"]["feed"] == [moved, feeds[1]] and kept != feeds[1]
        for table in ({"feed": 1}, {"feed": [{"url": 1}, None]}, [1]):
            assert ana("PUT", "/api/settings", {"settings": {"cap": table}}).status == 400


def test_counties_are_found_by_name_and_named_by_code(site):
    viewer = site.token("viewer")
    assert viewer.get("/api/places?q=seminole,+fl")["places"][0]["code"] == "012117"
    assert viewer.get("/api/places?codes=012095")["places"][0]["name"] == "Orange County, FL"


def test_what_a_header_would_do_is_told_without_doing_it(site):
    viewer = site.token("viewer")
    site.events.clear()
    answer = viewer.ok("POST", "/api/what-if", {"header": "EAS: " + header()})
    assert (answer["action"], answer["time_fault"]) == ("manual", "")
    draft = {"home": "012095", "plan": "florida-area-7"}
    old = {"header": header(issued="1001200"), "settings": draft}
    answer = viewer.ok("POST", "/api/what-if", old)
    assert answer["action"] == "relay" and answer["time_fault"].startswith("expired")
    assert viewer("POST", "/api/what-if", {"header": "ZCZC-WXR"}).status == 400
    assert not site.events


def test_the_log_is_paged_searched_and_exported_as_text(site):
    operator = site.token("operator")
    for count in range(7):
        operator.ok("POST", "/api/log/notes", {"text": f"={count} {MARKUP}"})
    first = operator.get("/api/log?kind=note&count=5")
    rest = operator.get(f"/api/log?kind=note&count=5&before={first['records'][-1]['id']}")
    assert [r["reason"][1] for r in first["records"] + rest["records"]] == list("6543210")
    assert first["more"] and not rest["more"]
    assert operator.get("/api/log?from=2026-05-03&to=2026-05-03&q=%3D3")["records"]
    assert not operator.get("/api/log?from=2026-05-04")["records"]
    rows = list(csv.reader(io.StringIO(operator("GET", "/api/log.csv?kind=note").text)))
    assert [row[5] for row in rows[1:]] == [f"'={count} {MARKUP}" for count in range(7)]
    sheet = operator("GET", "/sheet").text
    assert "&lt;img" in sheet and "<img" not in sheet


def test_a_received_test_shows_in_the_week_the_signal_history_and_the_metrics(site):
    viewer = site.token("viewer")
    site.hear(signals.message(header("RWT")), 2)
    site.run(12)
    lines = {line["subject"]: line["status"] for line in viewer.get("/api/week")["required"]}
    assert (lines["input 1"], lines["input 2"]) == ("not yet", "done")
    quality = viewer.get("/api/quality?days=7")
    (point,) = quality["headers"]["input 2"]
    assert point["level_db"] == pytest.approx(-8, abs=1) and point["snr_db"] > 15
    assert quality["levels"][0]["peaks"][1] > 10_000 > quality["levels"][0]["peaks"][0]
    assert 'tocsin_last_test_timestamp_seconds{test="input 2"} 17' in viewer("GET", "/metrics").text


def test_the_trust_store_is_managed(site, tmp_path):
    engineer = site.token("engineer")
    pem = finish(certificate.make(["broker.example"], site.console.random))
    assert engineer("POST", "/api/trust/servers", b"no certificate").status == 400
    assert "RSA" in engineer("POST", "/api/trust/signers", pem).json["error"]
    (added,) = engineer.ok("POST", "/api/trust/servers", pem)["added"]
    assert engineer.get("/api/trust")["servers"] == [added]
    site.run(1)
    assert b"CERTIFICATE" in (tmp_path / "trust/servers.pem").read_bytes()
    engineer.ok("DELETE", "/api/trust/servers/" + added["fingerprint"])
    assert not site.box.services.get("cap").servers.certificates
    assert [e.by for e in site.events if e.source == "trust"] == ["engineer-bot (token)"] * 2


def test_the_simulator_plays_a_dropped_file(site):
    operator = site.token("operator")
    refused = operator("POST", "/api/simulator/inputs/1", b"not audio at all")
    assert refused.status == 400 and "/" not in refused.json["error"].split(":")[0]
    operator.ok("POST", "/api/simulator/inputs/3", wav(signals.message(header()), 44100))
    assert operator.ok("POST", "/api/simulator/inputs/1", b"<alert/>") == {"kind": "cap"}
    site.run(10)
    assert [(e.source, e.header) for e in site.logged("received")] == [("input 3", header())]
    assert operator.get("/api/status")["feeds"]


def test_the_console_is_under_100_kb_compressed_and_names_no_other_site(site):
    ana = site.engineer()
    files = [ana("GET", path).body for path in ("/", "/console.js", "/console.css")]
    files.append(site.client()("GET", "/").body)
    assert 10_000 < sum(len(gzip.compress(body)) for body in files) < 100_000
    assert set(re.findall(rb"//[\w-]+\.[\w./]+", b"".join(files))) == {b"//www.w3.org/2000/svg"}
    assert not re.search(
        rb"innerHTML|outerHTML|insertAdjacentHTML|document\.write", b"".join(files)
    )


def test_every_route_is_documented():
    manual = (REPO / "docs/api.md").read_text()
    documented = set(re.findall(r"\| `([A-Z]+) (/[^`?]*)", re.sub(r"\{\w+\}", "{}", manual)))
    served = {(m, re.sub("<.*?>", "{}", path.url_pattern)) for (m,), path, *_ in routes.app.url_map}
    pages = {("GET", "/"), ("GET", "/console.js"), ("GET", "/console.css")}
    assert documented == served - pages | {("POST", "/login"), ("POST", "/setup")}


def test_a_taken_port_is_a_fault_and_the_station_goes_on(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with Site(tmp_path, web={"rivendell_port": port}) as site:
            assert f"cannot listen on port {port}" in site.box.faults["web"]
            assert site.client()("GET", "/").status == 200
