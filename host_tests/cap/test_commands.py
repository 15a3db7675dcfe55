"""`tocsin cap`, `trust`, `bridge` and `sim --cap`, as a user runs them."""

import json
import random
from contextlib import closing

import pytest
import soundfile

from host_tests.support import cap_documents as cap
from host_tests.support import signals
from host_tests.support.cap_documents import HEADER, alert, info, resource, signed
from host_tests.support.command import refusal, tocsin
from host_tests.support.rig import multimon
from host_tests.support.runtimes import micropython_binary
from host_tests.support.unix_board import UnixBoard
from tocsin.cap import x509
from tocsin.station import schema
from tocsin_tools.bench import cap as bench

STATION = 'call_sign = "WXYZ/FM"\nhome = "012095"\nplan = "florida-area-7"\n'
START = "2026-05-03T12:01:00Z"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "station.toml").write_text(STATION)
    (tmp_path / "alert.xml").write_text(signed(alert()))
    (tmp_path / "root.der").write_bytes(cap.authority().der)
    (tmp_path / "other.pem").write_bytes(cap.Party("Other", 2, ca=True).pem)
    return tmp_path


def verdicts(folder, *files):
    run = tocsin("cap", *files, "--config", "station.toml", "--json", cwd=folder)
    assert run.returncode == 0, run.stderr
    return [json.loads(line) for line in run.stdout.splitlines()]


def test_cap_prints_one_object_an_alert_and_applies_neither_clock_nor_filters(folder):
    lapsed = cap.Party("Lapsed", 1, cap.authority(), until=2021)
    old = signed(alert(info(places=["039049"])).replace("2026", "2020"), lapsed)
    wrapper = cap.wrapped(old, alert(), signed(alert(status="Test")), signed(alert())[:-99])
    (folder / "feed.xml").write_text(wrapper)
    (folder / "huge.xml").write_bytes(b"<a>" * 3_000_000)
    found = verdicts(folder, "feed.xml", "huge.xml")
    assert [(v["result"], v["signature"], v["header"]) for v in found] == [
        ("accepted", "valid", "ZCZC-CIV-CEM-039049+0100-1241200-WXYZ/FM -"),
        ("rejected", "absent", None),
        ("ignored", "valid", None),
        ("rejected", "absent", None),
        ("rejected", "absent", None),
    ]
    assert all(set(v) == {"result", "reason", "signature", "header", "text"} for v in found)
    assert "larger than 8 MB" in found[-1]["reason"]


def test_cap_explains_its_verdict_and_keeps_control_characters_off_the_terminal(folder):
    document = signed(alert(info(description="Red \x9b31m text")))
    output = tocsin("cap", "-", "--config", folder / "station.toml", stdin=document.encode()).stdout
    assert output.startswith("-: accepted") and "\x9b" not in output
    assert HEADER in output and "County EOC, issued by Test Root" in output


def test_trust_changes_what_cap_accepts(folder):
    listed = tocsin("trust", "add", "other.pem", cwd=folder).stdout
    assert verdicts(folder, "alert.xml")[0]["reason"].startswith("unknown signer")
    assert "no certificate" in refusal("trust", "add", "root.der", "alert.xml", cwd=folder)
    tocsin("trust", "add", "root.der", cwd=folder)
    left = tocsin("trust", "remove", listed.split()[1], cwd=folder).stdout
    assert left.endswith("authority  Test Root\n") and "Other" not in left
    assert verdicts(folder, "alert.xml")[0]["reason"] == "signed by County EOC"


def test_adding_to_a_damaged_store_says_so_and_keeps_the_old_file(folder):
    damaged = (folder / "other.pem").read_bytes() + cap.signer().pem[:-200]
    (folder / "trust").mkdir()
    (folder / "trust/signers.pem").write_bytes(damaged)
    assert "only what was added" in tocsin("trust", "add", "root.der", cwd=folder).stderr
    assert (folder / "trust/signers.pem.damaged").read_bytes() == damaged
    assert [c.name for c in cap.store(root=folder).certificates] == ["Test Root"]


def test_trust_updates_a_boards_store_and_leaves_its_other_files_alone(folder):
    (folder / "board").mkdir()
    with closing(UnixBoard(folder / "board")) as board:
        board.put({"station/settings.json": b"{}"})
        for name in ("other.pem", "root.der"):
            run = tocsin("trust", "add", name, "--port", board.port, cwd=folder)
            assert run.returncode == 0, run.stderr
        files = board.files()
    assert files["station/settings.json"] == b"{}"
    assert [c.name for c in x509.read(files["station/trust/signers.pem"])] == ["Other", "Test Root"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("cap missing.xml", "missing.xml"),
        ("cap alert.xml --store typo", "no such folder"),
        ("bridge --config station.toml --wav out", "names no feed"),
        ("bridge --config station.toml --cap alert.xml --port ./absent", "cannot be opened"),
    ],
)
def test_bad_input_is_one_line(folder, arguments, cause):
    assert cause in refusal(*arguments.split(), cwd=folder)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"feed": [{"url": "http://feed.test/rest"}]}, "must start with https"),
        ({"feed": [{"url": "feed.test"}]}, "not an http or https address"),
        ({"feed": [{"url": "https://eas:hush@feed.test/"}]}, "user name or password"),
        ({"ipaws": True, "feed": [{"url": "https://feed.test", "name": "ipaws"}]}, "this name"),
        ({"ntp_server": "ntp://time.test"}, "must be a host name"),
    ],
)
def test_a_feed_or_time_server_that_cannot_work_is_refused_in_the_settings(table, cause):
    with pytest.raises(schema.SettingsError, match=cause):
        schema.check({"cap": table})


def test_sim_airs_a_cap_file_the_same_way_every_time(folder):
    voice = resource(cap.audio_file(signals.speech(1), "MP3"))
    (folder / "alert.xml").write_text(signed(alert(info(more=voice))))
    options = f"--config station.toml --start {START} --seconds 26 --cap alert.xml@3".split()
    for out in "ab":
        assert tocsin("sim", *options, "--out", out, cwd=folder).returncode == 0
    for name in ("air.wav", "log.jsonl", "pins.csv"):
        assert (folder / "a" / name).read_bytes() == (folder / "b" / name).read_bytes()
    assert multimon(soundfile.read(folder / "a/air.wav")[0]) == ([HEADER] * 3, 3)


def test_bridge_writes_even_a_weekly_test_for_an_older_endec_to_judge(folder):
    (folder / "alert.xml").write_text(signed(alert(info("RWT"))))
    options = f"--config station.toml --cap alert.xml --start {START} --seconds 0.7".split()
    run = tocsin("bridge", *options, "--wav", "out", "--json", cwd=folder)
    assert json.loads(run.stdout.splitlines()[-1])["kind"] == "sent"
    (path,) = (folder / "out").iterdir()
    assert multimon(soundfile.read(path)[0]) == ([HEADER.replace("CEM", "RWT")] * 3, 3)


def test_a_signed_alert_of_459_kb_needs_under_64_kb_of_heap(folder):
    micropython_binary()
    audio = random.Random(1).randbytes(317_100)
    (folder / "alert.xml").rename(folder / "small.xml")
    (folder / "alert.xml").write_text(signed(alert(info(more=resource(audio)))))
    cap.store(cap.authority(), root=folder)
    assert (folder / "alert.xml").stat().st_size > 459_000
    program = bench.prepare(folder)
    code, *_ = bench.attempt(program, folder, folder / "small.xml", 1 << 20)
    outcome = bench.attempt(program, folder, folder / "alert.xml", code + 64_000)
    assert outcome and outcome[1:] == ["accepted", "valid"]
    assert (folder / "audio").read_bytes() == audio
