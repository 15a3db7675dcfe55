"""`tocsin decode`, and the audio files that it reads."""

import contextlib
import json
import os
import pty
import select
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile
import soxr

from host_tests.support.bursts import FLOOD, TORNADO, changed, pcm, silence, tape
from host_tests.support.command import refusal, tocsin
from host_tests.support.shared import shared
from tocsin.same.timing import RATE_HZ
from tocsin_tools import audio_files, cli

MESSAGE = tape(TORNADO, TORNADO, TORNADO, "NNNN", "NNNN", "NNNN")
PRINTED = f"{TORNADO}\nNNNN\n"
COMMAND = [sys.executable, "-m", "tocsin_tools", "decode"]


def at(rate, audio=MESSAGE):
    return soxr.resample(audio, RATE_HZ, rate)


def save(path, audio=MESSAGE, rate=22050, gains=(1,), **options):
    soundfile.write(path, np.outer(at(rate, audio), gains), rate, **options)
    return path


@pytest.fixture
def decode(capfd):
    """Runs the command in this process. Gives its status, its output and its error lines."""

    def run(*args):
        status = cli.main(["decode", *map(str, args)])
        out, err = capfd.readouterr()
        return status, out, err.splitlines()

    return run


def test_every_field_recording_gives_its_expected_result(decode):
    folder = shared("field/audio")
    for case in json.loads((folder / "expected.json").read_text()):
        raw = ["--rate", 22050] * case["file"].endswith(".raw")
        status, out, errors = decode(folder / case["file"], "--recovered", *raw)
        lines = out.splitlines()
        assert [line for line in lines if line != "NNNN"] == case["headers"], case["file"]
        assert lines.count("NNNN") == case["end_of_message"], case["file"]
        assert (status, len(errors)) == (0, "31-locations" in case["file"]), errors


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.wav", {"rate": 8000, "subtype": "ULAW"}),
        ("a.wav", {"rate": 11025, "subtype": "PCM_U8"}),
        ("a.wav", {"rate": 96000, "subtype": "PCM_24"}),
        ("a.wav", {"rate": 48000, "subtype": "FLOAT", "gains": (6,)}),
        ("a.wav", {"gains": (1, 1)}),
        ("a.wav", {"gains": (1, -1)}),
        ("a.wav", {"gains": (0, 1)}),
        ("a.wav", {"gains": (0, 1, -1, 0, 0, 0), "format": "WAVEX"}),
        ("a.flac", {"rate": 44100}),
        ("a.ogg", {}),
        ("a.ogg", {"rate": 16000, "subtype": "OPUS"}),
        ("a.mp3", {"gains": (1, -1)}),
        ("no extension, and ñ", {"format": "FLAC"}),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(decode, tmp_path, name, options):
    assert decode(save(tmp_path / name, **options)) == (0, PRINTED, [])


def test_samples_that_are_not_numbers_do_no_harm(decode, tmp_path):
    audio = at(22050)
    audio[[5, 500, 900]] = np.nan, np.inf, 1e30
    soundfile.write(tmp_path / "a.wav", audio, 22050, "FLOAT")
    assert decode(tmp_path / "a.wav") == (0, PRINTED, [])


@pytest.mark.parametrize("length", [b"\xff\xff\xff\xff", b"\x00\xf0\xff\x7f", b"\0\0\0\0"])
def test_a_wav_whose_recorder_never_filled_in_the_length_is_read(decode, tmp_path, length):
    data = save(tmp_path / "a.wav").read_bytes()
    riff = length if any(length) else (36).to_bytes(4, "little")
    (tmp_path / "a.wav").write_bytes(data[:4] + riff + data[8:40] + length + data[44:])
    assert decode(tmp_path / "a.wav") == (0, PRINTED, [])


def test_one_channel_of_a_logger_can_be_picked(decode, tmp_path):
    left, right = at(8000, tape(TORNADO, TORNADO)), at(8000, tape(FLOOD, FLOOD, 1))
    soundfile.write(tmp_path / "a.wav", np.transpose([left, right[: len(left)]]), 8000)
    assert decode(tmp_path / "a.wav", "--channel", 2) == (0, FLOOD + "\n", [])
    assert "no channel 3" in decode(tmp_path / "a.wav", "--channel", 3)[2][0]


def test_rate_applies_only_to_files_without_a_header(decode, tmp_path):
    (tmp_path / "a.raw").write_bytes(pcm(at(16000)).tobytes() + b"\1")
    files = tmp_path / "a.raw", save(tmp_path / "b.wav")
    assert decode(*files, "--rate", 16000) == (0, PRINTED * 2, [])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear engineer,\n" * 500, "not WAV"),
        (b"\xff\xfb" + bytes(range(256)) * 40, "a.mp3"),
        (b"RIFF\x24\x08\0\0WAVEfmt ", "truncated"),
    ],
    ids=["empty", "text", "junk", "half a header"],
)
def test_an_empty_or_non_audio_file_gets_one_clear_line(decode, tmp_path, content, cause):
    (tmp_path / "a.mp3").write_bytes(content)
    status, out, (line,) = decode(tmp_path / "a.mp3")
    assert (status, out) == (2, "")
    assert cause in line


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", "a.mp3"])
def test_a_truncated_file_gives_what_it_holds_and_one_clear_line(decode, tmp_path, name):
    hiss = np.random.default_rng(0).normal(0, 0.1, 80_000)
    data = save(tmp_path / name, np.append(MESSAGE, hiss)).read_bytes()
    (tmp_path / name).write_bytes(data[: len(data) * 9 // 10])
    status, out, (line,) = decode(tmp_path / name)
    assert (status, out) == (2, PRINTED)
    assert "truncated" in line


def test_a_bad_file_does_not_stop_the_others(decode, tmp_path):
    status, out, errors = decode(tmp_path / "absent.wav", tmp_path, save(tmp_path / "a.wav"))
    assert (status, out, len(errors)) == (2, PRINTED, 2)
    assert "absent.wav: No such file" in errors[0]


@pytest.mark.parametrize("rate", ["0", "-8000", "nan", "1e9"])
def test_an_impossible_rate_is_refused(decode, tmp_path, rate):
    (tmp_path / "a.raw").write_bytes(bytes(100))
    status, _, (line,) = decode(tmp_path / "a.raw", f"--rate={rate}")
    assert status == 2
    assert "sample rate" in line


def test_a_malformed_header_is_printed_with_its_fault_and_stays_text(decode, tmp_path):
    header = changed(TORNADO, 42, "\x1b")
    status, out, (fault,) = decode(save(tmp_path / "a.wav", tape(header, header)))
    assert (status, out) == (0, changed(TORNADO, 42, "\\x1b") + "\n")
    assert "illegal character 0x1B" in fault


def test_a_recovered_header_is_printed_only_when_asked_for(decode, tmp_path):
    file = save(tmp_path / "a.wav", tape(*[changed(TORNADO, n, "7") for n in (14, 17, 22)]))
    assert decode(file) == (0, "", [])
    assert decode(file, "--recovered") == (0, f"RECOVERED {TORNADO}\n", [])


def test_bursts_and_json_show_the_time_and_the_quality(decode, tmp_path):
    file = save(tmp_path / "a.wav")
    lines = decode(file, "--bursts")[1].splitlines()
    assert [line for line in lines if not line.startswith("BURST")] == PRINTED.split()
    assert len(lines) == 8
    assert "0.10 s  level -12 dBFS  SNR" in lines[0]
    header, end = map(json.loads, decode(file, "--json")[1].splitlines())
    assert (header["kind"], header["text"], header["level_db"]) == ("header", TORNADO, -12)
    assert (header["began"], header["ended"]) == pytest.approx((2.098, 3.097), abs=0.005)
    assert header["snr_db"] > 25
    assert (end["kind"], end["twist_db"], end["file"]) == ("eom", 0, str(file))


@pytest.mark.parametrize("wav", [False, True])
def test_standard_input_is_decoded_as_it_arrives(tmp_path, wav):
    audio = np.append(tape(TORNADO, TORNADO)[: -len(silence(0.75))], silence(5))
    data = save(tmp_path / "a.wav", audio).read_bytes()[0 if wav else 44 :]
    first = len(data) - 2 * 5 * 22050 + 1
    command = [*COMMAND, "-"] + ["--rate", "22050"] * (not wav)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(data[:first])
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 30)[0]
        assert process.stdout.readline().decode() == TORNADO + "\n"
        process.communicate(data[first:])
    assert process.returncode == 0


def test_empty_or_unknown_standard_input_gets_one_line():
    assert "empty" in refusal("decode", "-", "--rate", 22050)
    assert "needs its rate" in refusal("decode", "-", stdin=bytes(5000))


def test_memory_does_not_grow_with_the_recording(decode, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(8000 * 200, np.int16), 8000)
    tracemalloc.start()
    assert decode(tmp_path / "a.wav") == (0, "", [])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "a.wav").stat().st_size / 2


def test_a_long_file_gets_a_progress_bar_on_a_terminal_only(tmp_path):
    file = save(tmp_path / "[a].wav", np.append(MESSAGE, silence(300)), 8000)
    ours, theirs = pty.openpty()
    options = {"stdout": subprocess.PIPE, "stderr": theirs, "cwd": tmp_path, "text": True}
    screen = b""
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen([*COMMAND, file.name], env=environment, **options) as process:
        os.close(theirs)
        with contextlib.suppress(OSError):  # how Linux says that the other end has closed
            while more := os.read(ours, 4096):
                screen += more
        assert process.stdout.read() == PRINTED
    os.close(ours)
    assert b"[a].wav" in screen
    assert b"%" in screen
    assert tocsin("decode", file).stderr == ""


def test_reading_keeps_the_length_the_pitch_and_the_level(tmp_path):
    tone = 0.5 * np.sin(2 * np.pi * 1000 * np.arange(88200) / 44100)
    soundfile.write(tmp_path / "a.flac", np.outer(tone, (1, -1)), 44100)
    audio = audio_files.read(tmp_path / "a.flac", 8000)
    expected = 16384 * np.sin(2 * np.pi * np.arange(16000) / 8)
    assert np.abs(audio - expected)[200:-200].max() < 8
