"""Which alerts air, when, and in what order."""

import numpy as np
import pytest

from host_tests.support.measure import locate, worst_match
from host_tests.support.rig import ORLANDO, START, Rig, header, multimon, ours
from host_tests.support.signals import burst, bursts, message, silence, speech
from tocsin.same.dates import to_seconds
from tocsin.same.header import Header
from tocsin.station import schema

TOR, EAN = header("TOR"), header("EAN", "000000")


def given(rig, *headers):
    """Headers as from the data port: no audio to wait for."""
    rig.run(0.1)
    return [rig.box.station.receive(text, "data") for text in headers]


@pytest.mark.parametrize(
    ("issued", "period", "reason"),
    [
        ("1231216", "0015", None),
        ("1231217", "0015", "future"),
        ("1231147", "0015", None),
        ("1231146", "0015", "expired"),
        ("1230900", "0315", None),
        ("1200900", "9930", None),
        ("1231205", "0000", "zero"),
        ("3131903", "0015", "expired"),
        ("2001200", "9930", "future"),
    ],
)
@pytest.mark.parametrize("event", ["TOR", "EAN"])
def test_a_header_is_valid_from_15_minutes_early_until_it_expires(
    tmp_path, event, issued, period, reason
):
    rig = Rig(tmp_path)
    given(rig, header(event, period=period, issued=issued))
    rig.run(1)
    if reason:
        assert reason in rig.logged("refused")[0].reason
        assert not rig.closed() and not rig.box.station.alerts
    else:
        assert len(rig.sent) == 1


@pytest.mark.parametrize(
    ("now", "issued", "valid"),
    [
        ((2027, 1, 1, 0, 5), "3652359", True),
        ((2029, 1, 1, 0, 5), "3662359", True),
        ((2029, 1, 1, 0, 5), "3652359", False),
        ((2027, 1, 1, 0, 5), "3662359", False),
        ((2026, 12, 31, 23, 55), "0010002", True),
        ((2028, 2, 29, 12, 0), "0601200", True),
        ((2028, 3, 1, 12, 0), "0601200", False),
    ],
)
def test_the_nearest_year_is_taken_across_new_year_and_leap_days(tmp_path, now, issued, valid):
    rig = Rig(tmp_path, to_seconds(*now))
    given(rig, header(issued=issued))
    assert bool(rig.run(1).sent) == valid


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (header(issued="123120"), "seven digits"),
        (header(issued="0001200"), "day 000"),
        (header(sender="KM\x07B/NWS"), "illegal character"),
    ],
)
def test_a_malformed_header_is_logged_with_its_fault_and_never_relayed(tmp_path, text, fault):
    rig = Rig(tmp_path)
    rig.hear(message(text, speech(2)))
    [refusal] = rig.run(30).logged("refused")
    assert fault in refusal.reason
    assert not rig.closed()


def test_a_seven_character_id_is_valid_and_an_unknown_event_is_logged(tmp_path):
    rig = Rig(tmp_path)
    rig.hear(np.concatenate([message(header("ZZW")), message(header(sender="WTSP/TV"))]))
    rig.run(35)
    assert [event.header[9:12] for event in rig.logged("received")] == ["ZZW", "TOR"]
    assert rig.sent == [ours(TOR)]


def test_a_duplicate_from_another_input_is_not_relayed(tmp_path):
    rig = Rig(tmp_path)
    for number, at in ((1, 1), (2, 1), (3, 6), (4, 40)):
        rig.hear(message(header(sender=f"WLP{number}/FM "), speech(2)), number, at)
    assert multimon(rig.run(70).air()) == ([ours(TOR)] * 3, 3)
    assert [event.source for event in rig.logged("duplicate")] == ["input 2", "input 3", "input 4"]


def test_duplicates_are_known_after_a_power_cut(tmp_path):
    headers = [header(issued=f"12311{minute}") for minute in range(40, 52)]
    rig = Rig(tmp_path)
    given(rig, *headers)
    assert len(rig.run(150).sent) == 12
    again = Rig(tmp_path, START + 200)
    given(again, *headers)
    assert len(again.run(5).logged("duplicate")) == 12
    assert not again.closed()


def test_a_flood_of_distant_alerts_does_not_push_out_one_that_was_sent(tmp_path):
    rig = Rig(tmp_path)
    given(rig, TOR)
    given(rig.run(15), *(header(place=f"048{county:03}") for county in range(1, 99)), TOR)
    assert rig.run(15).sent == [ours(TOR)]


def test_a_message_sent_by_hand_is_a_duplicate_when_it_comes_back(tmp_path):
    rig = Rig(tmp_path).run(0.1)
    rig.box.station.originate(Header(ours(TOR)), "the operator")
    rig.run(15)
    again = Rig(tmp_path, START + 20)
    given(again, TOR)
    assert again.run(1).logged("duplicate") and not again.sent


def test_an_alert_lost_in_a_restart_may_air_when_it_is_heard_again(tmp_path):
    timed = header("HUW")
    rig = Rig(tmp_path)
    given(rig, timed)
    rig.run(2)
    again = Rig(tmp_path, START + 10)
    assert given(again, timed)[0]
    assert "restart" in again.logged("dropped")[0].reason


@pytest.mark.parametrize("cut", [0.5, 3, 8, 10])
def test_a_restart_after_a_header_sends_the_eom(tmp_path, cut):
    rig = Rig(tmp_path)
    given(rig, TOR)
    rig.run(cut)
    again = Rig(tmp_path, START + 15).run(8)
    assert multimon(again.air()) == ([], 3)
    assert again.closed()[0][1] and "restart" in again.logged("sent")[0].reason
    assert not Rig(tmp_path, START + 30).run(3).closed()


@pytest.mark.parametrize("damage", ["", "{", "[]", '{"headers": [1], "on_air": ""}'])
def test_a_damaged_list_of_headers_is_reported_and_alerts_still_air(tmp_path, damage):
    (tmp_path / "headers.json").write_text(damage)
    rig = Rig(tmp_path)
    given(rig, TOR)
    assert rig.run(1).sent == [ours(TOR)]
    assert "damaged" in rig.logged("fault")[0].reason


def test_local_alerts_air_before_state_ones_and_each_keeps_its_own_voice(tmp_path):
    state, local = header("CAE", "012000"), header("EVI")
    voices = [speech(seconds, seed=seconds) for seconds in (20, 4, 5)]
    rig = Rig(tmp_path)
    for number, (text, voice) in enumerate(zip((TOR, state, local), voices, strict=True), 1):
        rig.hear(message(text, voice), number, at=2 * number)
    air = rig.run(110).air()
    assert rig.sent == [ours(TOR), ours(local), ours(state)]
    assert min(worst_match(air, voice) for voice in voices) > 0.95
    assert locate(air, voices[0]) < locate(air, voices[2]) < locate(air, voices[1])
    assert len(rig.closed()) == 1


def test_in_manual_mode_an_alert_waits_with_its_voice_until_it_is_sent(tmp_path):
    voice = speech(4)
    rig = Rig(tmp_path, mode="manual")
    rig.hear(message(header("CEM"), voice))
    assert not rig.run(60).closed()
    assert rig.box.station.send(rig.box.station.alerts[0], "the operator")
    assert worst_match(rig.run(30).air(), voice) > 0.95
    assert rig.logged("sent")[0].by == "the operator"


@pytest.mark.parametrize("text", [EAN, header("NPT", "000000"), header("EAN", "011001")])
def test_nothing_holds_a_national_alert(tmp_path, text):
    rig = Rig(tmp_path, mode="manual").run(0.1)
    rig.box.station.gate = lambda alert: True
    rig.box.station.hold_off = True
    [alert] = given(rig, text)
    assert not rig.box.station.abort(alert, "the operator")
    assert rig.run(0.1).sent == [ours(text)]


def test_an_ean_airs_from_a_box_that_has_lost_its_settings(tmp_path):
    rig = Rig(tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(b"\xff" * 40)
    given(rig.restart(), EAN)
    assert rig.run(1).sent == [EAN[:-9] + "        -"]


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        (header("HUW"), 890, 900),
        (header("HUW", period="0015", issued="1231150"), 100, 210),
        (header("RMT", period="0200"), 3570, 3600),
    ],
)
def test_a_timed_relay_airs_by_itself_when_its_time_is_up_or_before_it_expires(
    tmp_path, text, low, high
):
    rig = Rig(tmp_path, inputs=1)
    given(rig, text)
    assert low < rig.run(high).closed()[0][0]


def test_hold_off_delays_an_alert_but_never_past_15_minutes(tmp_path):
    rig = Rig(tmp_path, inputs=1).run(0.2)
    rig.box.station.gate = lambda alert: True
    given(rig, TOR)
    assert 880 < rig.run(900).closed()[0][0] < 900


def test_an_alert_that_nobody_sends_expires(tmp_path):
    rig = Rig(tmp_path, inputs=1)
    given(rig, header("SVR", period="0015", issued="1231147"))
    assert "expired" in rig.run(65).logged("dropped")[0].reason
    assert not rig.closed() and not rig.box.station.alerts


def test_an_aborted_alert_stays_off_the_air_when_it_is_heard_again(tmp_path):
    rig = Rig(tmp_path)
    [alert] = given(rig, header("HUW"))
    assert rig.box.station.abort(alert, "the operator")
    assert given(rig, header("HUW")) == [None]
    assert not rig.box.station.send(alert, "the operator")


def test_an_ean_takes_the_place_of_an_alert_that_has_yet_to_send_a_bit(tmp_path):
    rig = Rig(tmp_path)
    given(rig, TOR)
    rig.step()
    rig.box.station.receive(EAN, "data")
    assert multimon(rig.run(30).air()) == ([ours(EAN)] * 3 + [ours(TOR)] * 3, 6)


def each_burst_wrong(text):
    copies = [text[:at] + wrong + text[at + 1 :] for at, wrong in ((14, "3"), (22, "3"), (28, "7"))]
    return np.concatenate([part for copy in copies for part in (burst(copy), silence(1))])


def test_a_recovered_header_airs_only_when_the_operator_confirms(tmp_path):
    voice = speech(3)
    rig = Rig(tmp_path)
    rig.hear(np.concatenate([each_burst_wrong(TOR), voice, silence(1), bursts("NNNN")]))
    assert [event.header for event in rig.run(40).logged("recovered")] == [TOR]
    assert not rig.closed()
    rig.box.station.send(rig.box.station.alerts[0], "the operator")
    air = rig.run(30).air()
    assert multimon(air) == ([ours(TOR)] * 3, 3) and worst_match(air, voice) > 0.95


@pytest.mark.parametrize("aborted", [False, True])
def test_a_recovered_header_does_not_bar_a_valid_copy(tmp_path, aborted):
    rig = Rig(tmp_path)
    rig.hear(each_burst_wrong(TOR))
    [alert] = rig.run(10).box.station.alerts
    if aborted:
        rig.box.station.abort(alert, "the operator")
    rig.hear(message(TOR), 2)
    assert rig.run(20).sent == [ours(TOR)]
    assert not rig.box.station.alerts


def test_with_the_clock_not_set_an_alert_waits_and_is_judged_once_it_is(tmp_path):
    old = header("EAN", "000000", issued="3131903")
    rig = Rig(tmp_path, start=None)
    given(rig, old, TOR)
    assert not rig.run(5).closed()
    assert "clock" in rig.box.faults["time"]
    rig.box.set_clock(START, "the operator")
    assert rig.run(2).sent == [ours(TOR)]
    assert rig.logged("dropped")[0].header == old
    assert "time" not in rig.box.faults


def test_the_queue_is_bounded_and_sheds_what_would_not_air_by_itself(tmp_path):
    rig = Rig(tmp_path)
    given(rig, *(header("SVR", issued=f"12311{minute}") for minute in range(30, 50)), TOR)
    assert len(rig.box.station.alerts) == 16
    assert rig.run(1).sent == [ours(TOR)]


def test_an_ean_from_the_data_port_takes_the_voice_of_its_audio_copy(tmp_path):
    voice = speech(4)
    rig = Rig(tmp_path)
    rig.hear(message(EAN, voice))
    given(rig, EAN)
    air = rig.run(35).air()
    assert multimon(air) == ([ours(EAN)] * 3, 3) and worst_match(air, voice) > 0.95


def test_our_own_header_heard_back_does_not_keep_us_waiting_for_a_voice(tmp_path):
    rig = Rig(tmp_path)
    rig.hear(bursts(ours(TOR)))
    given(rig, TOR)
    assert rig.run(12).closed()[0][1]


def test_timed_alerts_that_expire_together_all_air_even_behind_another_message(tmp_path):
    timed = [header(event, period="0015", issued="1231157") for event in ("TOE", "TRW", "HUW")]
    rig = Rig(tmp_path, inputs=1)
    for number, text in enumerate(timed):
        rig.hear(message(text, np.tile(speech(10), 5)), at=70 * number)
    rig.hear(message(TOR, np.tile(speech(10), 11)), at=460)
    assert sorted(rig.run(660).sent) == sorted(map(ours, [*timed, TOR]))


def test_a_switch_to_manual_stops_a_countdown(tmp_path):
    rig = Rig(tmp_path, inputs=1)
    [alert] = given(rig, header("HUW", period="0015", issued="1231148"))
    rig.box.change_settings(schema.check({**ORLANDO, "mode": "manual"}), "the operator")
    assert not rig.run(100).closed() and rig.box.station.alerts == [alert]


@pytest.mark.parametrize("event", ["EAN", "NPT"])
def test_another_states_national_code_obeys_the_filters(tmp_path, event):
    rig = Rig(tmp_path, filter=[{"events": "all", "locations": "elsewhere", "action": "manual"}])
    assert given(rig, header(event, "002000"))[0]
    assert not rig.run(2).closed()


def test_a_header_sent_by_hand_with_the_clock_not_set_stays_a_duplicate(tmp_path):
    rig = Rig(tmp_path, start=None)
    rig.box.station.send(given(rig, TOR)[0], "the operator")
    rig.run(15).box.set_clock(START, "the operator")
    assert given(rig, header("SVR"), TOR)[1] is None


def test_a_recovered_header_that_was_sent_and_interrupted_is_a_duplicate(tmp_path):
    rig = Rig(tmp_path).run(0.1)
    rig.box.station.send(rig.box.station.receive(TOR, "data", recovered=True), "the operator")
    given(rig.run(2), EAN)
    assert given(rig.run(20), TOR) == [None]


def test_a_copy_of_a_message_that_a_restart_cut_short_waits_for_the_operator(tmp_path):
    rig = Rig(tmp_path)
    given(rig, TOR)
    rig.run(0.3)
    again = Rig(tmp_path, START + 5)
    first, second = given(again, TOR, TOR)
    assert not again.run(20).sent and again.box.station.alerts == [first] and not second


def test_an_alert_that_the_full_queue_turns_away_is_not_recorded(tmp_path):
    rig = Rig(tmp_path)
    given(rig, *(header("SVR", issued=f"12311{minute}") for minute in range(30, 46)))
    rig.hear(message(header("SVR"), speech(3)))
    assert rig.run(6).logged("dropped") and not rig.box.monitor.in_use(0)


def test_waiting_alerts_give_up_their_voices_to_a_warning_when_memory_is_full(tmp_path):
    voice = speech(20)
    rig = Rig(tmp_path, inputs=2)
    rig.board.voice_memory.size = round(110 * rig.rate_hz)
    rig.restart()
    rig.hear(message(header("SVA"), np.tile(voice, 2)), 1)
    rig.hear(message(TOR, voice), 2, at=60)
    assert worst_match(rig.run(110).air(), voice) > 0.9
    assert "SVA" in rig.logged("warning")[0].header
