"""A CAP alert's voice, on the air (ECIG 3.5)."""

import hashlib
import itertools
from array import array

import numpy as np
import pytest

from host_tests.support import cap_documents as cap
from host_tests.support import measure, signals
from host_tests.support.cap_documents import HEADER, alert, audio_file, info, resource
from host_tests.support.cap_network import CapRig, reply
from host_tests.support.rig import multimon
from host_tests.support.runtimes import run_micropython
from tocsin.cap.clip import Clip
from tocsin.cap.wav import Wav

VOICE = signals.speech(3)
URL = "http://audio.test/voice"
STREAM = "audio/x-ipaws-streaming-audio"
TAG = b"ID3\3\0\0\0\0\x40\0" + b"\xff\xfb\x90\0" * 2048


def mp3(audio=VOICE, **options):
    return audio_file(audio, "MP3", bitrate_mode="CONSTANT", compression_level=0.6, **options)


def with_audio(folder, server, event="CEM", options=(), **details):
    rig = CapRig(folder, options=options)
    rig.internet.hosts["audio.test"] = server
    return rig.publish(alert(info(event, more=resource(**{"uri": URL, **details}))), event=event)


def codes_only(rig):
    return multimon(rig.air()) == ([HEADER] * 3, 3) and not measure.tone_seconds(
        rig.air(), 853, 960
    )


@pytest.mark.parametrize(
    ("make", "embedded"),
    [
        (mp3, True),
        (lambda: TAG + mp3(rate=44100, channels=2), False),
        (lambda: audio_file(VOICE, "MP3", rate=8000, compression_level=0), False),
        (lambda: audio_file(VOICE), True),
        (lambda: audio_file(VOICE), False),
        (lambda: audio_file(VOICE, rate=8000, subtype="PCM_U8"), False),
        (lambda: audio_file(VOICE, "WAVEX", 48000, 2, subtype="PCM_24"), False),
    ],
)
def test_the_voice_airs_whole_after_the_attention_signal_whatever_its_type_says(
    tmp_path, make, embedded
):
    data = make()
    details = (
        {"data": data, "uri": None} if embedded else {"digest": hashlib.sha1(data).hexdigest()}
    )
    rig = with_audio(tmp_path, lambda path: reply(data), kind="audio/x-ipaws-audio-wav", **details)
    air = rig.run(35).air()
    assert multimon(air) == ([HEADER] * 3, 3) and measure.tone_seconds(air, 853, 960) > 7.8
    assert measure.worst_match(air, VOICE) > 0.9
    start = measure.locate(air, VOICE)
    assert air[start : start + len(VOICE)].std() == pytest.approx(VOICE.std(), rel=0.1)


@pytest.mark.parametrize(
    ("details", "answer", "reason"),
    [
        ({}, reply(status=404), "HTTP status 404"),
        ({}, reply("<html>" * 999), "neither WAV nor MP3"),
        ({}, reply(audio_file(VOICE, subtype="FLOAT")), "not mono or stereo PCM"),
        ({}, reply(audio_file(VOICE)[:30]), "damaged"),
        ({}, reply(status=302, Location="ftp://audio.test/voice"), "not an http or https"),
        ({"digest": "0" * 40}, reply(audio_file(VOICE)), "does not match"),
        ({"uri": "file:///voice.wav"}, None, "not an http or https"),
        ({"uri": "http://user@audio.test/"}, None, "no plain host name"),
        ({"uri": None, "data": b"RIFF"}, None, "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_audio_that_cannot_be_used_leaves_codes_only_and_a_note(tmp_path, details, answer, reason):
    rig = with_audio(tmp_path, lambda path: answer, **details).run(18)
    assert codes_only(rig) and reason in rig.reasons("sent")[0]
    assert [host for _, host, _ in rig.internet.requests].count("audio.test") == bool(answer)


@pytest.mark.parametrize(("kind", "seconds"), [("audio/x-ipaws-audio", 120), (STREAM, 30)])
def test_a_file_is_given_120_seconds_and_a_stream_30(tmp_path, kind, seconds):
    trickle = itertools.chain([b"HTTP/1.0 200 OK\r\n\r\n"], itertools.cycle([b"\0", None]))
    rig = with_audio(tmp_path, lambda path: trickle, kind=kind).run(seconds + 15)
    assert seconds <= rig.closed()[0][0] < seconds + 2
    assert f"gave up after {seconds} s" in rig.reasons("sent")[0]


def test_a_download_that_breaks_off_is_tried_again_and_leaks_no_voice_memory(tmp_path):
    whole = reply(audio_file(VOICE))
    answers = [whole, whole[:100_000]]
    rig = with_audio(tmp_path, lambda path: answers.pop())
    pool = rig.box.monitor.pool
    free = pool._free
    assert measure.worst_match(rig.run(40).air(), VOICE) > 0.95
    pool.spares[0].erase()
    assert pool._free == free


def test_audio_is_fetched_only_for_an_alert_that_is_verified_and_may_air(tmp_path):
    more = resource(uri=URL)
    rig = CapRig(tmp_path).publish(alert(info(places=["012001"], more=more), identifier="far"))
    rig.publish(alert(info(more=more), identifier="old").replace("2026", "2025"))
    rig.ipaws.publish(alert(info(more=more)))
    rig.ipaws.publish(cap.signed(alert(info(more=more))).replace("gas", "has"))
    assert len(rig.run(10).logged("refused")) == 3 and not rig.internet.times("/voice")


def test_a_line_break_in_an_address_stays_in_its_path(tmp_path):
    rig = with_audio(tmp_path, lambda path: reply(), uri=URL + "&#13;&#10;X: é").run(3)
    assert rig.internet.times("/voice%20X:%20%C3%A9")


def voice_seconds(rig):
    return rig.closed("lamp_sending")[0][1] - rig.closed("lamp_attention")[0][1] - 5.4


def test_a_voice_is_cut_at_two_minutes(tmp_path):
    data = audio_file(np.tile(VOICE, 45), rate=8000, subtype="PCM_U8")
    rig = with_audio(tmp_path, lambda path: reply(data)).run(170)
    assert voice_seconds(rig) == pytest.approx(120, abs=0.5)
    assert rig.reasons("sent") == ["the voice was cut at two minutes"]


def live(rig, data, seconds, then):
    """A stream that is sent as it is spoken."""
    yield b"ICY 200 OK\r\n\r\n"
    start, sent = rig.seconds, 0
    while sent < len(data):
        due = int((rig.seconds - start) / seconds * len(data))
        yield data[sent:due] or None
        sent = max(sent, due)
    yield from then


@pytest.mark.parametrize("then", [(), itertools.repeat(None)], ids=["closes", "falls silent"])
def test_an_ean_streams_from_its_first_word_for_longer_than_two_minutes(tmp_path, then):
    last = signals.speech(3, seed=9)
    data = mp3(np.concatenate([VOICE, signals.silence(130), last]), rate=16000)
    rig = with_audio(tmp_path, lambda path: live(rig, data, 136, then), "EAN", kind=STREAM)
    (clip,) = [sound.clip for sound in rig.run(140).box.station.on_air.voice.sounds]
    assert rig.closed()[0][0] < 3 and clip.size - clip.first < clip.size / 5
    air = rig.run(40).air()
    assert measure.worst_match(air[: 30 * signals.RATE], VOICE) > 0.9
    assert measure.worst_match(air[140 * signals.RATE :], last) > 0.9
    assert rig.logged("sent") and rig.closed()[0][1]


def test_ending_a_streamed_ean_ends_its_download(tmp_path):
    data, asked = mp3(), []
    stream = (asked.append(1) or piece for piece in itertools.cycle([data, None]))
    head = [b"HTTP/1.1 200 OK\r\n\r\n"]
    rig = with_audio(tmp_path, lambda path: itertools.chain(head, stream), "EAN", kind=STREAM)
    rig.run(20).box.station.abort(rig.box.station.on_air, "operator")
    count = len(rig.run(8) and asked)
    assert count < 60  # it was not read far ahead of the air
    assert len(rig.run(10) and asked) == count and rig.closed()[0][1]


@pytest.mark.parametrize("silence", [0, 116])
def test_the_second_language_follows_within_two_minutes_or_else_after_the_eom(tmp_path, silence):
    spanish = signals.speech(3, seed=5)
    files = {"/en": mp3(np.concatenate([VOICE, signals.silence(silence)])), "/es": mp3(spanish)}
    rig = CapRig(tmp_path, second_language="es")
    rig.internet.hosts["audio.test"] = lambda path: reply(files[path])
    blocks = [info(language=p[1:], more=resource(uri="http://audio.test" + p)) for p in files]
    air = rig.publish(alert(*blocks)).run(45 + silence).air()
    order = [measure.locate(air, sound) for sound in (VOICE, spanish, signals.burst("NNNN"))]
    assert order[0] < min(order[1:]) and (order[1] > order[2]) == bool(silence)
    assert measure.worst_match(air, spanish) > 0.9 and multimon(air) == ([HEADER] * 3, 3)


def test_without_a_working_decoder_the_wav_is_taken_instead_of_the_mp3(tmp_path):
    both = resource(mp3(), kind="audio/x-ipaws-audio-mp3") + resource(audio_file(VOICE))
    rig = CapRig(tmp_path).publish(alert(info(more=both)))
    rig.board.mp3.fault = "the MP3 decoder does not answer"
    assert measure.worst_match(rig.run(35).air(), VOICE) > 0.99


def test_listening_to_a_waiting_mp3_takes_nothing_from_the_one_on_air(tmp_path):
    other = info("CDW", more=resource(mp3(signals.speech(3, seed=4))))
    rig = CapRig(tmp_path).publish(alert(other, identifier="A-2"))
    rig.publish(alert(info(more=resource(mp3()))))
    while rig.box.playout.phase != "voice":
        rig.run(1.5)
    rig.run(1).box.speaker.preview(rig.box.station.alerts[0].voice)
    assert measure.worst_match(rig.run(12).air(), VOICE) > 0.9


def converted(data, oversample=2):
    clip, block = Clip(), array("h", bytes(1024 * oversample))
    clip.write(data)
    sound = Wav(clip, oversample, 0)
    list(sound.prepare())
    return b"".join(bytes(block) for _ in sound.play(block))


def test_what_lies_above_the_voice_band_does_not_fold_into_it():
    def level(hz):
        return np.frombuffer(converted(audio_file(signals.tone(1, [hz]))), np.int16)[999:9999].std()

    assert level(3000) == pytest.approx(level(300), rel=0.02)
    assert level(10000) < level(300) / 100


def test_micropython_converts_a_wav_to_the_same_samples(tmp_path):
    loud = np.clip(VOICE[:9000] * 9, -1, 1)
    files = [audio_file(loud), audio_file(loud, rate=8000, channels=2, subtype="PCM_U8")]
    for number, data in enumerate(files):
        (tmp_path / str(number)).write_bytes(data)
    script = """
from tocsin.cap.clip import Clip
from tocsin.cap.wav import Wav, zeros
for name in "01":
    clip, block = Clip(), zeros(1024)
    clip.write(open(name, "rb").read())
    sound = Wav(clip, 2, 0)
    list(sound.prepare())
    print(b"".join(bytes(block) for _ in sound.play(block)).hex())
"""
    assert run_micropython(script, cwd=tmp_path).split() == [converted(f).hex() for f in files]
