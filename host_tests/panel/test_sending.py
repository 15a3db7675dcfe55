"""What the menus can put on air: test signals and the station's own messages."""

import numpy as np
import pytest

from host_tests.support import signals
from host_tests.support.rig import header, multimon, ours


def output(rig, seconds):
    """The encoder's own output, whether or not it has the air."""
    blocks = []
    rig.on_block.append(lambda _: blocks.append(rig.board.audio_out.air or b""))
    rig.run(seconds).on_block.pop()
    return np.frombuffer(b"".join(blocks), np.int16) / 32768


def level_db(audio):
    return 20 * np.log10(np.sqrt(2) * audio.std())


def start(operator, signal, where="Off air"):
    operator.sign_in("Calibration", "Test signals")
    operator.pick(signal, "Off air")
    operator.pick(where)


@pytest.mark.parametrize(
    ("signal", "hz", "db"),
    [("Mark", 2083.3, -6), ("Space", 1562.5, -6), ("853", 853, -7.94), ("960", 960, -7.94)],
)
def test_calibration_plays_each_tone_alone_at_its_set_level_off_air(desk, signal, hz, db):
    rig, operator = desk()
    start(operator, signal)
    audio = output(rig.run(1), 4)
    power = np.abs(np.fft.rfft(audio * np.hanning(len(audio)))) ** 2
    peak = power.argmax()
    assert peak * rig.rate_hz / len(audio) == pytest.approx(hz, abs=0.5)
    assert power[peak - 4 : peak + 5].sum() > 0.999 * power.sum()
    assert level_db(audio) == pytest.approx(db, abs=0.1)
    assert not rig.closed()


def test_the_level_set_while_calibrating_is_the_level_that_alerts_get(desk):
    rig, operator = desk()
    start(operator, "Codes")
    operator.tap("down", "down", "down")
    assert level_db(output(rig.run(1), 1)) == pytest.approx(-9, abs=0.1)
    operator.tap("enter")
    operator.see("Saved")
    rig.box.station.receive(header("TOR"), "data")
    operator.see("ON AIR codes")
    assert level_db(output(rig.run(0.3), 0.4)) == pytest.approx(-9, abs=0.1)


def test_a_test_signal_airs_only_after_a_hold_is_no_header_and_ends_by_itself(desk):
    rig, operator = desk()
    start(operator, "Codes", "ON AIR")
    operator.tap("enter", "send")
    assert not rig.run(1).closed()
    operator.hold("send")
    rig.run(25)
    ((taken, given),) = rig.closed()
    assert given - taken == pytest.approx(20, abs=1)
    assert np.abs(rig.air()).max() > 0.4 and multimon(rig.air()) == ([], 0)
    assert rig.logged("calibrated")[0].reason == "test signal (codes), on air"


def test_the_two_attention_tones_together_are_never_offered_on_air(desk):
    _, operator = desk()
    operator.sign_in("Calibration", "Test signals")
    operator.pick("both", "Off air")
    operator.tap("down")
    assert "ON AIR" not in operator.text


def test_abort_stops_a_test_signal_and_gives_the_programme_back(desk):
    rig, operator = desk()
    start(operator, "Mark", "ON AIR")
    operator.hold("send")
    operator.wait(1)
    operator.tap("abort")
    assert rig.run(1).closed()[0][1]


def test_an_alert_takes_over_from_a_test_signal_whole_and_at_the_stored_level(desk):
    rig, operator = desk()
    start(operator, "Mark")
    operator.tap(*["down"] * 10)
    rig.box.station.receive(header("TOR"), "data")
    rig.run(13)
    assert multimon(rig.air()) == ([ours(header("TOR"))] * 3, 3)
    assert np.abs(rig.air()).max() == pytest.approx(0.5, abs=0.05)


def test_a_weekly_test_needs_a_hold_of_send_but_no_code(desk):
    rig, operator = desk()
    operator.open("Weekly test", "Air this RWT?")
    operator.tap("enter", "send", "right")
    assert not rig.run(1).sent
    operator.hold("send")
    operator.see("RWT ON AIR")
    assert rig.sent == ["ZCZC-EAS-RWT-012095-012117+0015-1231201-WXYZ/FM -"]


def test_a_decoder_only_station_is_told_why_it_cannot_originate(desk):
    _, operator = desk(decoder_only=True)
    operator.open("Weekly test", "CANNOT SEND a decoder-only")


def test_any_event_goes_out_with_chosen_places_period_and_a_recorded_voice(desk):
    rig, operator = desk()
    operator.sign_in("Originate", "RWT")
    operator.pick("Another event", "ADR")
    operator.pick("CEM", "New CEM")
    operator.pick("Places", "Add one")
    operator.pick("Seminole", "Take this out?")
    operator.tap("enter")
    operator.see("Add one")
    operator.tap("left")
    operator.pick("Valid for", "1 h 00")
    operator.pick("2 h 30", "New CEM")
    operator.pick("Record the message", "Microphone on input 2")
    operator.tap("enter", "enter")
    rig.hear(signals.speech(3), 2)
    operator.wait(4)
    operator.tap("enter")
    operator.see("Recorded.")
    operator.tap("enter")
    operator.pick("Review and send", "Air this CEM?")
    assert "counties/areas: Orange County, FL; at" in operator.watch(20)
    operator.hold("send")
    operator.see("CEM ON AIR voice", 20)
    operator.see("CEM was sent", 15)
    assert multimon(rig.air()) == (["ZCZC-EAS-CEM-012095+0230-1231201-WXYZ/FM -"] * 3, 3)


def test_a_live_voice_is_cued_and_enter_sends_the_end_of_message(desk):
    template = {"name": "Evacuate", "event": "EVI", "voice": "live", "input": 2}
    rig, operator = desk(template=[template])
    operator.sign_in("Originate", "RWT")
    operator.pick("Evacuate", "New EVI")
    operator.pick("Review and send", "Air this EVI?")
    operator.hold("send")
    operator.see("Speak after the tone")
    operator.see("SPEAK NOW", 20)
    rig.hear(signals.speech(30), 2)
    operator.see("ENTER when finished")
    operator.tap("enter")
    operator.see("EVI was sent", 9)
    assert multimon(rig.air())[1] == 3


def test_a_monthly_test_outside_its_window_is_warned_of_first(desk):
    rig, operator = desk()  # 8:01 in an odd month
    operator.sign_in("Originate", "RWT")
    operator.pick("RMT", "New RMT")
    operator.pick("Review and send", "Before you send")
    assert "8:30" in operator.watch(10)
    operator.hold("send")
    assert not rig.run(1).sent
