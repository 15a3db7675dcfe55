"""What goes to the transmitter when another station's alert is heard."""

import numpy as np
import pytest
from scipy import signal

from host_tests.support.measure import locate, sounding, tone_seconds, worst_match
from host_tests.support.rig import Rig, header, multimon, ours
from host_tests.support.signals import RATE, burst, bursts, message, silence, speech, tone

TOR, EAN = header("TOR"), header("EAN", "000000")


def relayed(tmp_path, audio, seconds, **options):
    rig = Rig(tmp_path, **options)
    rig.hear(audio, at=1)
    return rig.run(seconds)


def sound_between_attention_and_end(air):
    """Seconds from the first to the last sound between our attention signal and our EOM."""
    stretches = sounding(air)[4:-3]
    return stretches[-1][1] - stretches[0][0]


@pytest.mark.parametrize("model", ["rp2040_rack", "esp32s3_rack"])
def test_a_warning_goes_out_with_our_call_sign_and_the_whole_voice(tmp_path, model):
    voice = speech(6)
    rig = relayed(tmp_path, message(TOR, voice), 40, model=model)
    air = rig.air()
    assert multimon(air) == ([ours(TOR)] * 3, 3)
    assert worst_match(air, voice) > 0.95
    [(closed, opened)] = rig.closed()
    assert closed < sounding(air)[0][0] and sounding(air)[-1][1] + 1 <= opened
    story = ["started", "received", "sending", "eom", "sent"]
    assert [event.kind for event in rig.logged(*story, "fault")] == story
    assert rig.board.audio_out.underruns == 0


def test_the_relay_starts_while_the_alert_is_still_arriving(tmp_path):
    voice = speech(40)
    rig = relayed(tmp_path, message(TOR, voice), 70)
    assert locate(rig.air(), voice) / RATE < rig.logged("eom")[0].seconds - 30


@pytest.mark.parametrize("seconds", [5, 8, 25])
@pytest.mark.parametrize("hz", [(853, 960), (1050,), (870, 979), (1029,)])
def test_the_senders_tone_is_left_out_and_no_word_is_lost(tmp_path, hz, seconds):
    voice = speech(4, seed=seconds)
    air = relayed(tmp_path, message(TOR, voice, tone(seconds, hz)), 55).air()
    assert tone_seconds(air, 853, 960) == pytest.approx(8, abs=0.1)
    assert worst_match(air, voice) > 0.9
    assert sound_between_attention_and_end(air) == pytest.approx(4, abs=0.1)
    assert multimon(air) == ([ours(TOR)] * 3, 3)


@pytest.mark.parametrize("extra_ms", range(0, 16, 2))
def test_not_even_the_last_cycles_of_the_senders_tone_reach_the_air(tmp_path, extra_ms):
    voice = np.concatenate([silence(0.02), speech(1) / 4])
    air = relayed(tmp_path, message(TOR, voice, tone(5 + extra_ms / 1000)), 22, inputs=1).air()
    assert np.abs(air[round((sounding(air)[3][1] + 0.1) * RATE) :][: 2 * RATE]).max() < 0.15


def test_a_tone_with_a_dropout_and_a_clipped_one_are_left_out(tmp_path):
    damaged = np.concatenate([tone(4), silence(0.2), np.clip(3 * tone(4), -0.4, 0.4)])
    air = relayed(tmp_path, message(TOR, speech(3), damaged), 40).air()
    assert sound_between_attention_and_end(air) == pytest.approx(3, abs=0.1)


def test_a_voice_with_no_tone_before_it_gets_our_attention_signal(tmp_path):
    voice = speech(3)
    air = relayed(tmp_path, message(TOR, voice, silence(0)), 35).air()
    assert tone_seconds(air, 853, 960) == pytest.approx(8, abs=0.1)
    assert worst_match(air, voice) > 0.95


def test_a_voice_straight_after_only_two_bursts_is_whole(tmp_path):
    voice = speech(4)
    audio = np.concatenate([bursts(TOR, 2), voice, silence(1), bursts("NNNN")])
    assert worst_match(relayed(tmp_path, audio, 35).air(), voice) > 0.95


def test_the_attention_signal_is_left_out_when_there_is_no_voice(tmp_path):
    noise = np.random.default_rng(1).normal(0, 0.02, 20 * RATE)
    audio = message(TOR)
    air = relayed(tmp_path, audio + noise[: len(audio)], 25).air()
    assert len(sounding(air)) == 6
    assert multimon(air) == ([ours(TOR)] * 3, 3)


def test_a_voice_barely_above_the_noise_is_still_relayed(tmp_path):
    voice = speech(6) / 2
    audio = message(TOR, voice)
    audio += np.random.default_rng(2).normal(0, 0.15, len(audio))
    air = relayed(tmp_path, audio, 45).air()
    assert worst_match(air, voice, piece=1) > 0.3
    assert tone_seconds(air, 853, 960) == pytest.approx(8, abs=0.1)


def test_a_quiet_input_is_brought_up_to_the_level_of_our_own_tones(tmp_path):
    voice = speech(3)
    air = relayed(tmp_path, message(TOR, voice) / 30, 35).air()
    start = locate(air, voice)
    assert air[start : start + len(voice)].std() / voice.std() == pytest.approx(0.5 / 0.4, rel=0.15)


def test_bursts_too_damaged_to_read_are_left_out_too(tmp_path):
    garbage = np.random.default_rng(3).bytes
    third, first_end = burst(garbage(16 + len(TOR)), preamble=0), burst(garbage(20), preamble=0)
    voice = speech(4)
    parts = [bursts(TOR, 2), third, silence(1), tone(8), voice, silence(1), first_end, silence(1)]
    air = relayed(tmp_path, np.concatenate([*parts, bursts("NNNN", 2)]), 40).air()
    assert sound_between_attention_and_end(air) == pytest.approx(4, abs=0.1)
    assert worst_match(air, voice) > 0.9


def test_header_tone_silence_and_eom_is_relayed_and_the_silence_logged(tmp_path):
    rig = relayed(tmp_path, message(TOR, silence(20)), 50)
    assert multimon(rig.air()) == ([ours(TOR)] * 3, 3)
    assert "silence" in rig.logged("sent")[0].reason
    assert rig.closed()[0][1]


@pytest.mark.parametrize(("count", "gap"), [(1, 1), (3, 0.3), (3, 3)])
def test_the_message_ends_once_at_the_first_eom(tmp_path, count, gap):
    audio = [message(TOR, speech(3), end=False), bursts("NNNN", count, gap), speech(10, seed=2)]
    rig = relayed(tmp_path, np.concatenate(audio), 45)
    assert len(rig.logged("eom")) == len(rig.closed()) == 1
    assert sound_between_attention_and_end(rig.air()) == pytest.approx(3, abs=0.1)


def test_two_minutes_of_voice_after_the_longest_tone_are_kept(tmp_path):
    voice = speech(120)
    rig = relayed(tmp_path, message(TOR, voice, np.concatenate([tone(25), silence(4)])), 175)
    assert worst_match(rig.air(), voice) > 0.9
    assert not rig.logged("reset")


@pytest.mark.parametrize("reset", [120, 180])
def test_without_an_eom_the_box_resets_and_sends_its_own(tmp_path, reset):
    audio = message(TOR, np.tile(speech(10), 24), end=False)
    rig = relayed(tmp_path, audio, 220, reset_seconds=reset)
    air = rig.air()
    assert reset <= sound_between_attention_and_end(air) <= reset + 4
    assert multimon(air) == ([ours(TOR)] * 3, 3)
    assert rig.logged("reset") and rig.closed()[0][1]


def test_a_new_header_on_the_same_input_ends_the_voice_before_it(tmp_path):
    second = header("EVI")
    audio = [message(TOR, speech(3), end=False), message(second, speech(3, seed=2))]
    rig = relayed(tmp_path, np.concatenate(audio), 70)
    assert multimon(rig.air()) == ([ours(TOR)] * 3 + [ours(second)] * 3, 6)


def test_the_programme_is_off_air_only_while_the_relay_is_closed(tmp_path):
    rig = Rig(tmp_path)
    rig.programme.add([np.full(round(30 * rig.rate_hz), 8000, np.int16)], 0)
    rig.hear(message(TOR), at=1)
    air = rig.run(28).air()
    [(closed, opened)] = rig.closed()
    programme = np.abs(air[::100] - 8000 / 32767) < 0.001
    seconds = np.arange(len(programme)) * 100 / RATE
    assert programme[(seconds > 0.1) & (seconds < closed - 0.05)].all()
    assert programme[(seconds > opened + 0.05) & (seconds < 27)].all()
    assert programme[(seconds > closed + 0.05) & (seconds < opened - 0.05)].mean() < 0.01


def test_voice_keeps_7_khz_on_the_esp32_board(tmp_path):
    voice = speech(3) + tone(3, (7000,)) / 4
    air = relayed(tmp_path, message(TOR, voice), 35, model="esp32s3_rack").air()
    frequencies, power = signal.welch(air[locate(air, voice) :][: len(voice)], RATE)
    _, sent = signal.welch(voice, RATE)
    top = np.argmin(np.abs(frequencies - 7000))
    assert power[top] / power.sum() == pytest.approx(sent[top] / sent.sum(), rel=0.2)


@pytest.mark.parametrize("offset", np.linspace(0, 0.06, 4))
def test_the_relay_closes_within_250_ms_of_an_eans_second_header(tmp_path, offset):
    rig = relayed(tmp_path, np.concatenate([silence(offset), message(EAN, speech(2))]), 6)
    second_ends = 1 + offset + 2 * len(burst(EAN)) / RATE + 1
    assert -0.01 < rig.closed()[0][0] - second_ends < 0.25


def test_an_ean_longer_than_the_voice_memory_plays_through(tmp_path):
    voice = speech(200)
    rig = Rig(tmp_path)
    rig.board.voice_memory.size = round(60 * rig.rate_hz)
    rig.restart()
    rig.hear(message(EAN, voice), at=1)
    assert worst_match(rig.run(235).air(), voice) > 0.9
    assert not rig.logged("reset") and rig.closed()[0][1]


def test_an_ean_with_no_eom_holds_the_air_until_the_operator_ends_it(tmp_path):
    rig = relayed(tmp_path, message(EAN, speech(5), end=False), 300)
    assert rig.closed()[0][1] is None
    rig.box.station.abort(rig.box.station.on_air, "the operator")
    assert multimon(rig.run(7).air()) == ([ours(EAN)] * 3, 3)
    assert rig.closed()[0][1]


@pytest.mark.parametrize("inside", [EAN, header("TOR")])
def test_header_bursts_inside_an_eans_own_audio_do_not_end_it(tmp_path, inside):
    before, after = speech(6), speech(6, seed=2)
    voice = np.concatenate([before, bursts(inside), tone(5), after])
    rig = relayed(tmp_path, message(EAN, voice), 70)
    air = rig.air()
    assert multimon(air) == ([ours(EAN)] * 3, 3)
    assert min(worst_match(air, before), worst_match(air, after)) > 0.8
    assert tone_seconds(air, 853, 960) == pytest.approx(8, abs=0.1)


def test_ean_interrupts_a_tornado_warning_on_air(tmp_path):
    voice = speech(5, seed=2)
    rig = Rig(tmp_path)
    rig.hear(message(TOR, speech(60)), 1, at=1)
    rig.hear(message(EAN, voice), 2, at=25)
    air = rig.run(100).air()
    assert multimon(air) == ([ours(TOR)] * 3 + [ours(EAN)] * 3, 6)
    assert multimon(air[: 33 * RATE]) == ([ours(TOR)] * 3, 3)
    assert rig.logged("sending")[1].seconds - rig.logged("received")[1].seconds < 5.5
    assert worst_match(air, voice) > 0.95
    assert len(rig.closed()) == 1
    assert "interrupted" in rig.logged("sent")[0].reason
    assert [alert.header.text for alert in rig.box.station.alerts] == [TOR]


def test_a_board_without_voice_memory_relays_the_codes(tmp_path):
    rig = Rig(tmp_path)
    rig.board.voice_memory.size = 0
    rig.restart()
    rig.hear(message(TOR, speech(3)), at=1)
    assert multimon(rig.run(25).air()) == ([ours(TOR)] * 3, 3)
    assert "memory" in rig.logged("sent")[0].reason


def test_a_decoder_only_station_airs_the_voice_and_no_codes(tmp_path):
    voice = speech(4)
    rig = relayed(tmp_path, message(EAN, voice), 30, decoder_only=True)
    air = rig.air()
    assert multimon(air) == ([], 0) and tone_seconds(air, 853, 960) == 0
    assert worst_match(air, voice) > 0.95
    assert rig.closed()[0][1]


def test_the_sending_and_attention_lamps_follow_the_message(tmp_path):
    rig = relayed(tmp_path, message(TOR, speech(2)), 30)
    stretches = sounding(rig.air())
    [sending], [attention] = rig.closed("lamp_sending"), rig.closed("lamp_attention")
    assert sending[0] < stretches[0][0] and stretches[-1][1] < sending[1] < stretches[-1][1] + 1.2
    assert attention == pytest.approx(stretches[3], abs=0.3)
