"""A source that fails in the middle of a message, or spoils its voice."""

import numpy as np
import pytest

from host_tests.support.measure import locate, sounding, worst_match
from host_tests.support.rig import Rig, header, multimon, ours
from host_tests.support.signals import RATE, bursts, message, silence, speech, tone

TOR, EAN = header("TOR"), header("EAN", "000000")
VOICE = speech(6)


@pytest.mark.parametrize("text", [TOR, EAN])
@pytest.mark.parametrize("tone_seconds", [0, 8])
@pytest.mark.parametrize("later", [4, 30])
def test_if_the_first_source_goes_dead_the_duplicates_voice_airs(
    tmp_path, text, tone_seconds, later
):
    rig = Rig(tmp_path, inputs=2)
    rig.hear(np.concatenate([bursts(text), tone(tone_seconds)]), 1)
    rig.hear(message(text, VOICE), 2, at=later)
    air = rig.run(later + 40).air()
    assert multimon(air) == ([ours(text)] * 3, 3) and worst_match(air, VOICE) > 0.9
    assert rig.closed()[0][1]


def test_a_duplicate_is_recorded_only_until_the_first_copy_speaks(tmp_path):
    rig = Rig(tmp_path, inputs=2)
    rig.hear(message(TOR, VOICE), 1)
    rig.hear(message(TOR, speech(20, seed=2)), 2, at=4)
    assert not rig.run(17).box.monitor.in_use(1)
    assert worst_match(rig.run(20).air(), VOICE) > 0.9 and rig.closed()[0][1]


@pytest.mark.parametrize("seconds", [6, 60])
def test_an_ean_that_has_ended_on_another_input_ends_once_its_own_falls_silent(tmp_path, seconds):
    voice = speech(seconds)
    rig = Rig(tmp_path, inputs=2)
    rig.hear(message(EAN, voice, end=False), 1)
    rig.hear(message(EAN, VOICE), 2, at=4)
    assert worst_match(rig.run(seconds + 50).air(), voice) > 0.9
    assert rig.closed()[0][1] and "input 2" in rig.logged("warning")[0].reason


def test_an_ean_may_be_silent_for_longer_than_the_voice_memory(tmp_path):
    rig = Rig(tmp_path, inputs=1)
    rig.board.voice_memory.size = round(60 * rig.rate_hz)
    rig.restart()
    rig.hear(message(EAN, VOICE, silence(80)))
    assert worst_match(rig.run(115).air(), VOICE) > 0.9


def level_on_air(rig, voice):
    air = rig.run(40).air()
    return air[locate(air, voice) :][: len(voice)].std()


def test_a_crash_of_static_does_not_turn_the_voice_down(tmp_path):
    rig = Rig(tmp_path, inputs=1)
    rig.hear(message(TOR, np.concatenate([speech(1, seed=2), VOICE])) / 10)
    rig.hear(np.random.default_rng(1).normal(0, 1, RATE // 100), at=14)
    assert level_on_air(rig, VOICE) == pytest.approx(VOICE.std() * 0.5 / 0.4, rel=0.15)


def test_a_voice_far_louder_than_its_bursts_is_turned_down_rather_than_clipped(tmp_path):
    rig = Rig(tmp_path, inputs=1)
    rig.hear(message(TOR, 12 * VOICE) / 8)
    assert worst_match(rig.run(40).air(), VOICE) > 0.9


def test_dc_on_an_input_does_not_reach_the_air(tmp_path):
    rig = Rig(tmp_path, inputs=1)
    rig.hear(np.concatenate([silence(3), message(TOR, VOICE)]) / 20 + 0.1)
    air = rig.run(40).air()
    assert worst_match(air, VOICE) > 0.9 and abs(air[locate(air, VOICE) :][:RATE].mean()) < 0.01


@pytest.mark.parametrize(
    "voice", [VOICE + tone(6, (1046.5,)) / 8, speech(2) / 25], ids=["music", "faint"]
)
def test_a_voice_over_a_held_note_and_a_very_faint_one_are_kept(tmp_path, voice):
    rig = Rig(tmp_path, inputs=1, mode="manual")
    rig.hear(message(header("CEM"), voice, np.concatenate([tone(8), silence(1)])))
    rig.run(30).box.station.send(rig.box.station.alerts[0], "the operator")
    air = rig.run(30).air()
    attention_ends = rig.closed("lamp_attention")[0][1] + 0.3
    after = air[round(attention_ends * RATE) :][: len(voice) + 2 * RATE]
    assert worst_match(after, voice[RATE // 10 :]) > 0.9


def test_a_decoder_only_station_takes_the_air_only_for_a_voice(tmp_path):
    rig = Rig(tmp_path, inputs=1, decoder_only=True)
    rig.hear(np.concatenate([message(header("CEM")), message(TOR, VOICE, tone(25))]))
    air = rig.run(60).air()
    [(closed, _)] = rig.closed()
    assert sounding(air)[0][0] - closed < 1.5 and worst_match(air, VOICE) > 0.9
