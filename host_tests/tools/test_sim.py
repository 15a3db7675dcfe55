"""`tocsin sim` and `tocsin encode`, as the contract gives them."""

import csv
import json

import pytest
import soundfile

from host_tests.support.command import refusal, tocsin
from host_tests.support.measure import sounding, tone_seconds, worst_match
from host_tests.support.rig import header, multimon, ours
from host_tests.support.signals import RATE, message, speech

TOR = header("TOR")
CONFIG = """call_sign = "WXYZ/FM"
time_zone = "America/New_York"
home = "012095"
counties = ["012095", "Seminole, FL"]
plan = "florida-area-7"
mode = "%s"
"""
START = "2026-05-03T12:01:00Z"
SIM = ["sim", "--config", "station.toml", "--start", START, "--out", "out", "--seconds"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "station.toml").write_text(CONFIG % "automatic")
    soundfile.write(tmp_path / "voice.wav", speech(3), RATE)
    soundfile.write(tmp_path / "tor.wav", message(TOR, speech(3)), RATE)
    return tmp_path


def simulate(folder, *args):
    run = tocsin(*SIM, *args, cwd=folder)
    assert run.returncode == 0, run.stderr
    log = [json.loads(line) for line in (folder / "out/log.jsonl").read_text().splitlines()]
    with (folder / "out/pins.csv").open() as pins:
        relay = [row["value"] for row in csv.DictReader(pins) if row["name"] == "program_relay"]
    return soundfile.read(folder / "out/air.wav")[0], relay, log


def test_sim_writes_the_air_the_pins_and_the_log_and_flash_carries_over(folder):
    air, relay, log = simulate(folder, 35, "--play", "2=tor.wav@1.5")
    assert len(air) == 35 * RATE and relay == ["0", "1", "0"]
    assert multimon(air) == ([ours(TOR)] * 3, 3) and worst_match(air, speech(3)) > 0.95
    [received] = [line for line in log if line["kind"] == "received"]
    assert (received["header"], received["source"]) == (TOR, "input 2")
    assert "Tornado Warning" in received["text"] and "Orange" in received["text"]

    air, relay, log = simulate(folder, 10, "--play", "1=tor.wav@0")
    assert not air.any() and relay == ["0"]
    assert "duplicate" in [line["kind"] for line in log]


@pytest.mark.parametrize(
    ("keys", "airs"),
    [
        (["--press", "send@25"], True),
        (["--tap", "send@25"], False),
        (["--press", "abort@22", "--press", "send@25"], False),
    ],
)
def test_send_and_abort_act_on_a_waiting_alert(folder, keys, airs):
    (folder / "station.toml").write_text(CONFIG % "manual")
    soundfile.write(folder / "svr.wav", message(header("SVR"), speech(3)), RATE)
    air, _, _ = simulate(folder, 55, "--play", "1=svr.wav@0", *keys)
    assert multimon(air)[0] == [ours(header("SVR"))] * 3 * airs


def test_the_same_run_gives_the_same_files(folder):
    results = []
    for out in ("a", "b"):
        tocsin(*SIM, 12, "--play", "1=tor.wav@0", "--out", out, cwd=folder)
        results.append([(folder / out / name).read_bytes() for name in ("air.wav", "log.jsonl")])
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["0"], "--seconds"),
        (["nan"], "seconds"),
        (["1e9"], "at most"),
        (["5", "--start", "May"], "2026-05-03T12:01:00Z"),
        (["5", "--play", "5=tor.wav@0"], "1 to 4"),
        (["5", "--play", "tor.wav@0"], "INPUT=FILE"),
        (["5", "--play", "1=tor.wav@-1"], "seconds"),
        (["5", "--play", "1=gone.wav@99"], "gone.wav"),
        (["5", "--play", "1=station.toml@0"], "station.toml"),
        (["5", "--press", "go@1"], "send, abort"),
        (["5", "--cap", "gone.xml@1"], "gone.xml"),
        (["5", "--config", "tor.wav"], "tor.wav"),
    ],
)
def test_bad_input_to_sim_gets_one_line_and_writes_nothing(folder, args, cause):
    assert cause in refusal(*SIM, *args, cwd=folder)
    assert not (folder / "out").exists()


@pytest.mark.parametrize("rate", [8000, 44100])
def test_encode_writes_codes_alone_at_any_rate(tmp_path, rate):
    assert tocsin("encode", TOR, "-o", tmp_path / "a.wav", "--rate", rate).returncode == 0
    assert soundfile.info(tmp_path / "a.wav").samplerate == rate
    assert tocsin("decode", tmp_path / "a.wav").stdout.splitlines() == [TOR, "NNNN"]


def test_encode_sends_the_attention_signal_only_with_a_voice(folder):
    tocsin("encode", TOR, "-o", "with.wav", "--voice", "voice.wav", cwd=folder)
    tocsin("encode", TOR, "-o", "without.wav", cwd=folder)
    voiced, bare = (soundfile.read(folder / name)[0] for name in ("with.wav", "without.wav"))
    assert multimon(voiced) == multimon(bare) == ([TOR] * 3, 3)
    assert tone_seconds(voiced, 853, 960) == pytest.approx(8, abs=0.1)
    assert worst_match(voiced, speech(3)) > 0.99
    assert len(sounding(bare)) == 6 and bare[RATE * 6 // 10 : RATE].std() == pytest.approx(
        0.354, 0.01
    )


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["hello"], "ZCZC"),
        ([header(issued="0001200")], "day 000"),
        ([header("EAT")], "EAT"),
        ([TOR.replace("WXR", "EAN")], "originator EAN"),
        ([TOR, "--rate", "100"], "8000"),
        ([TOR, "--voice", "station.toml"], "station.toml"),
    ],
)
def test_bad_input_to_encode_gets_one_line_and_leaves_an_earlier_file(folder, args, cause):
    before = (folder / "tor.wav").read_bytes()
    assert cause in refusal("encode", *args, "-o", "tor.wav", cwd=folder)
    assert (folder / "tor.wav").read_bytes() == before
    assert not list(folder.glob("*.part"))
