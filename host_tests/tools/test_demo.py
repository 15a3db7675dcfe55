"""`tocsin demo`."""

import json

from matplotlib import image

from host_tests.support.command import refusal, tocsin
from host_tests.support.rig import multimon
from host_tests.support.signals import RATE
from tocsin_tools import audio_files

SENT = "ZCZC-CIV-DMO-012095-012117+0015-1231201-WXYZ/FM -"


def test_the_demo_relays_its_alert_shows_each_step_and_draws_it(tmp_path):
    run = tocsin("demo", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    steps = (
        "received",
        "relay     closed",
        "|DMO ON AIR voice",
        "relay     open",
        "Sent     " + SENT,
    )
    places = [run.stdout.index(step) for step in steps]
    assert places == sorted(places) and run.stdout.isascii() and "\x1b" not in run.stdout

    out = tmp_path / "build/demo"
    assert multimon(audio_files.read(out / "air.wav", RATE) / 32767) == ([SENT] * 3, 3)
    kinds = [json.loads(line)["kind"] for line in (out / "log.jsonl").read_text().splitlines()]
    assert kinds == ["started", "received", "sending", "eom", "sent"]
    picture = image.imread(out / "timeline.png")
    assert (picture[..., :3].min(axis=2) < 0.5).mean() > 0.1
    assert tocsin("demo", cwd=tmp_path).stdout == run.stdout


def test_a_folder_that_cannot_be_made_gets_one_line(tmp_path):
    (tmp_path / "file").touch()
    assert "file" in refusal("demo", "--out", tmp_path / "file/demo")
