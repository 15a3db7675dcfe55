"""`tocsin panel` on a pseudo-terminal, and its sound card on a stand-in for PortAudio."""

import os
import select
import subprocess
import sys
import time
from contextlib import ExitStack, nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from rich.console import Console
from rich.text import Text

from host_tests.support import signals
from host_tests.support.command import refusal
from host_tests.support.rig import Rig, header, pcm
from tocsin_tools import cli
from tocsin_tools.commands.panel import _Hands
from tocsin_tools.errors import UserError
from tocsin_tools.front import keyboard, sound_card
from tocsin_tools.front.face import Face


def test_an_alert_is_sent_from_the_keyboard_and_the_terminal_is_put_back(tmp_path):
    termios = pytest.importorskip("termios")
    ours, theirs = os.openpty()
    before = termios.tcgetattr(theirs)
    command = [sys.executable, "-m", "tocsin_tools", "panel", "--out", tmp_path]
    env = {**os.environ, "TERM": "xterm", "COLUMNS": "80", "LINES": "24"}

    def see(words):
        shown, deadline = b"", time.monotonic() + 60
        while words.encode() not in shown:
            assert time.monotonic() < deadline, shown[-3000:]
            if select.select([ours], [], [], 0.1)[0]:
                shown += os.read(ours, 65536)

    process = subprocess.Popen(command, stdin=theirs, stdout=theirs, env=env)
    try:
        see("WXYZ/FM")
        for typed, words in (("p", "DMO airs in"), ("S", "HAS THE AIR"), ("q", "\x1b[?1049l")):
            os.write(ours, typed.encode())
            see(words)
        assert process.wait(30) == 0
        assert termios.tcgetattr(theirs) == before
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert (tmp_path / "flash/settings.json").exists()


def test_arrow_keys_are_read_whole_even_when_they_arrive_in_pieces():
    assert keyboard.split("\x1b[A\x1bOBS\r\x1b[1;5C\x1b[") == (
        ["up", "down", "S", "enter", "right"],
        "\x1b[",
    )
    assert keyboard.split("\x1b[" + "A") == (["up"], "")  # not the letter that holds ABORT
    assert keyboard.split("\x1bOS") == ([""], "")  # nor is F4 the one that holds SEND


def test_keys_typed_fast_all_count(tmp_path):
    rig = Rig(tmp_path)
    hands = _Hands(rig)
    rig.run(1)
    hands.type("enter")
    rig.run(1.5)
    for _ in range(9):
        hands.type("down")
    assert "11/13" in rig.run(2).lcd


def test_a_letter_kept_down_sends_one_alert_only(tmp_path):
    rig = Rig(tmp_path)
    hands = _Hands(rig)
    for event in ("SVR", "FFW"):
        rig.box.station.receive(header(event), "data")
    rig.run(1)
    while rig.seconds < 8:
        hands.type("S")
        rig.step()
    assert len(rig.logged("confirmed")) == 1


def test_outside_text_cannot_drive_the_terminal(tmp_path):
    rig = Rig(tmp_path)
    face = Face(rig)
    rig.box.station.receive(header("SVR"), "cap", words="[bold]a\x9b2Jb")
    rig.box.events.emit("note", "\x1b]0;title\x07 [/red]")
    console = Console(width=80, record=True)
    rig.run(3.5)
    console.print(face.render(Text(), 80, 24))
    shown = console.export_text()
    assert "[bold]a?2Jb" in shown and "?]0;title? [/red]" in shown


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((), "needs a terminal"), (("--sound-card", "5"), "INPUT 1 to 4")],
)
def test_bad_use_gets_one_line(arguments, cause):
    assert cause in refusal("panel", *arguments)


def test_a_missing_portaudio_gets_one_line(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert cli.main(["panel", "--sound-card", "1"]) == 2
    assert "libportaudio2" in capsys.readouterr().err


@pytest.fixture
def card(monkeypatch):
    """A stereo card. Its `callback` is the one given to the stream opened last."""
    fake = SimpleNamespace(PortAudioError=OSError)
    fake.query_devices = lambda *_: {"max_input_channels": 2, "default_samplerate": signals.RATE}

    def stream(rate, callback, **_):
        fake.callback = callback
        return nullcontext()

    fake.InputStream = fake.OutputStream = stream
    monkeypatch.setitem(sys.modules, "sounddevice", fake)
    return fake


@pytest.mark.parametrize("model", ["rp2040_rack", "esp32s3_rack"])
def test_each_channel_of_a_sound_card_is_a_monitor_input(tmp_path, card, model):
    rig = Rig(tmp_path, model=model)
    capture = sound_card.Capture(rig, "default", {1: 2, 3: 1}, ExitStack())
    stereo = np.stack([pcm(signals.bursts(header(event))) for event in ("SVR", "FFW")], axis=1)
    for start in range(0, len(stereo), 333):
        card.callback(stereo[start : start + 333])
        while capture.ready():
            rig.step()
    heard = {event.source: event.header for event in rig.logged("received")}
    assert heard == {"input 1": header("FFW"), "input 3": header("SVR")}


def test_a_card_that_stops_is_a_fault_and_one_without_the_channel_is_refused(
    tmp_path, card, monkeypatch
):
    rig = Rig(tmp_path)
    with pytest.raises(UserError, match="no channel 3"):
        sound_card.Capture(rig, "0", {1: 3}, ExitStack())
    monkeypatch.setattr(sound_card, "_STALL_SECONDS", -1)
    assert sound_card.Capture(rig, "0", {1: 1}, ExitStack()).ready() is None
    assert "sound card 0" in rig.box.faults


def test_the_speaker_plays_the_chosen_input_without_gaps(tmp_path, card):
    rig = Rig(tmp_path)
    sound_card.play_speaker(rig, "default", ExitStack())
    rig.hear(signals.tone(6, (1000,)))
    rig.press("listen", 0.2)
    played = []
    while rig.seconds < 5:
        rig.step()
        while len(played) * 256 < rig.seconds * signals.RATE:
            played.append(np.ones((256, 1), np.int16))
            card.callback(played[-1], 256)
    audio = np.concatenate(played)[-2 * signals.RATE :, 0].astype(float)
    power = np.abs(np.fft.rfft(audio)) ** 2
    assert power[1999:2002].sum() > 0.999 * power.sum() > 0
