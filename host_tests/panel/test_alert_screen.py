"""An operator who has never read the manual handles alerts."""

import numpy as np
import pytest

from host_tests.support import signals
from host_tests.support.rig import header, ours
from tocsin.same.header import Header
from tocsin.station import text

SVR, FFW, EAN = header("SVR"), header("FFW"), header("EAN", "000000")


def arrive(rig, *headers, **options):
    alerts = [rig.box.station.receive(one, "data", **options) for one in headers]
    rig.run(1)
    return alerts[0]


def test_idle_screen_shows_local_time_mode_and_a_meter_for_each_input(desk):
    rig, operator = desk(inputs=4, mode="manual")
    rig.hear(signals.tone(3, (1000,)), 2)
    rig.hear(signals.tone(3, (1000,)) / 20, 4)
    rig.run_until(2.5)
    assert operator.rows[:3] == [
        "WXYZ/FM       MANUAL",
        "May 3  08:01:02  EDT",
        "1___ 2▂▄▆ 3___ 4▂__",
    ]


def test_idle_screen_says_when_the_clock_is_unset_and_the_fault_lamp_lights(desk):
    rig, operator = desk(start=None)
    operator.see("THE CLOCK IS NOT SET")
    operator.see("FAULT: press ENTER")
    assert rig.board.pins.values["lamp_fault"]


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_longest_alert_scrolls_in_full_in_the_stations_language(desk, language):
    rig, operator = desk(language=language)
    long = header("TOE", "-".join(f"1120{n:02d}" for n in range(37, 99, 2)), "0600")
    rig.box.station.receive(long, "data")
    expected = text.describe(Header(long), rig.box.clock.now, rig.box.settings)
    assert expected in operator.watch(130)


def test_an_alert_that_is_only_logged_is_shown_to_its_end_and_then_clears(desk):
    rig, operator = desk()
    arrive(rig, header("RWT"))
    assert operator.rows[0] == "RWT logged only"
    assert "effective until 9:00 AM EDT. From KMLB/NWS, data port." in operator.watch(30)
    assert operator.rows[0].startswith("WXYZ/FM")


def test_text_that_a_busy_core_is_slow_to_write_is_still_shown_to_its_end(desk):
    rig, operator = desk()
    rig.board.spare = lambda: False
    rig.box.station.receive(header("RWT", "-".join(["012095"] * 12)), "data")
    assert "effective until 9:00 AM EDT. From KMLB/NWS" in operator.watch(60)


def test_a_filter_can_keep_a_local_event_off_the_display(desk):
    rig, operator = desk(filter=[{"events": ["SPS"], "action": "log_only", "show": False}])
    arrive(rig, header("SPS"))
    assert operator.rows[0].startswith("WXYZ/FM")


def test_cap_text_is_shown_whole_and_stays_text(desk):
    rig, operator = desk()
    words = "Leave now.\x1b[2J " + "x" * 45 + " " + " ".join(f"road{n}" for n in range(60))
    rig.box.station.receive(SVR, "cap", words=words)
    assert words.replace("\x1b", "?").replace(" ", "") in operator.watch(45).replace(" ", "")


def test_valid_selected_and_signal_have_separate_lamps(desk):
    rig, _ = desk()
    lamps = rig.board.pins.values
    rig.hear(signals.bursts(header("TOR", "039035")), 2)
    rig.run(4)
    assert {name for name in lamps if lamps[name]} == {"lamp_valid", "lamp_input_2"}
    rig.hear(signals.bursts(header("RWT")), 1)
    rig.run(6)
    assert lamps["lamp_selected"] and lamps["lamp_input_1"] and not lamps["lamp_input_2"]
    rig.run(62)
    assert not any(lamps.values())


def test_an_expired_or_recovered_header_does_not_light_the_valid_lamp(desk):
    rig, operator = desk()
    arrive(rig, header("SVR", issued="1220100"))
    arrive(rig, header("TOR"), recovered=True)
    assert not rig.closed("lamp_valid")
    assert operator.rows[0] == "TOR IN DOUBT"
    operator.hold("send")
    assert rig.run(1).sent == [ours(header("TOR"))]


def test_a_timed_relay_counts_down_and_the_screen_names_the_keys(desk):
    rig, operator = desk()
    arrive(rig, header("HUW"))
    for words in ("Hold SEND to air it", "Hold ABORT: discard", "HUW airs in 14:50"):
        operator.see(words)


def test_holding_send_airs_the_alert_and_the_log_says_who(desk):
    rig, operator = desk()
    arrive(rig, SVR)
    operator.hold("send")
    operator.see("SVR ON AIR codes")
    assert rig.sent == [ours(SVR)]
    assert rig.logged("confirmed")[0].by == "panel"


@pytest.mark.parametrize("key", ["send", "abort"])
@pytest.mark.parametrize("seconds", [0.15, 0.8, 7, 70])
def test_a_stray_press_or_a_stuck_key_does_nothing(desk, key, seconds):
    rig, operator = desk()
    alert = arrive(rig, SVR)
    operator.hold(key, seconds)
    rig.run(4)
    assert alert.state == "waiting" and not rig.closed()
    assert bool([e for e in rig.logged("fault") if e.source == "keys"]) == (seconds > 60)
    assert "keys" not in rig.box.faults


def test_a_stuck_key_leaves_the_others_working(desk):
    rig, operator = desk()
    rig.press("listen", 0, hold=1000)
    rig.run(1)
    arrive(rig, SVR)
    rig.run(10)
    operator.hold("send")
    assert rig.run(1).sent == [ours(SVR)]


def test_two_keys_at_once_do_nothing(desk):
    rig, _ = desk()
    alert = arrive(rig, SVR)
    for other, lag in (("abort", 0), ("abort", 0.3), ("listen", 0.3), ("listen", -0.3)):
        rig.press("send", rig.seconds + 0.5)
        rig.press(other, rig.seconds + 0.5 + lag, hold=1.5)
        rig.run(3)
    assert alert.state == "waiting"


def test_with_nothing_waiting_no_key_sends_anything(desk):
    rig, operator = desk()
    operator.hold("send")
    operator.hold("abort")
    assert not rig.run(2).closed()


@pytest.mark.parametrize("key", ["send", "abort"])
@pytest.mark.parametrize("first", [[], [header("SVA")]])
@pytest.mark.parametrize("lead", [-0.6, 0.3])
def test_a_key_held_as_another_alert_comes_to_the_front_acts_on_neither(desk, key, first, lead):
    rig, operator = desk()
    for one in first:
        arrive(rig, one)
    rig.at(3, lambda: rig.box.station.receive(FFW, "data"))
    rig.press(key, 3 + lead if first else 2.4)
    rig.run_until(6)
    assert operator.rows[0].startswith("FFW waits")
    assert [alert.state for alert in rig.box.station.alerts] == ["waiting"] * (1 + len(first))


def test_each_of_several_waiting_alerts_can_be_reached_and_decided(desk):
    rig, operator = desk()
    arrive(rig, SVR, FFW, header("SVA"))
    assert operator.rows[0] == "SVR waits for you +2"
    operator.see("< > alert 1 of 3")
    operator.tap("right")
    operator.hold("abort")
    operator.wait(1)
    operator.tap("left")
    operator.hold("send")
    rig.run(1)
    assert [event.header for event in rig.logged("aborted")] == [FFW]
    assert rig.sent == [ours(header("SVA"))]
    assert operator.rows[0].startswith("SVR waits")


def test_listen_previews_the_voice_on_the_speaker_and_not_on_air(desk):
    rig, operator = desk()
    rig.hear(signals.message(SVR, signals.speech(3)))
    rig.run(22)
    heard = []
    rig.on_block.append(lambda _: heard.append(rig.board.audio_out.speaker or b""))
    operator.tap("listen")
    rig.run(5)
    speaker = np.frombuffer(b"".join(heard), np.int16)
    spoken = np.flatnonzero(np.abs(speaker) > 200)
    assert (spoken[-1] - spoken[0]) / rig.rate_hz == pytest.approx(3, abs=0.2)
    assert not rig.closed()


def test_holding_abort_ends_a_national_message_with_its_end_of_message(desk):
    rig, operator = desk()
    arrive(rig, SVR)
    rig.hear(signals.message(EAN, signals.speech(40), end=False))
    operator.see("EAN ON AIR voice", 25)
    operator.tap("listen")
    assert not rig.box.speaker.previewing
    operator.hold("abort")
    rig.run(7)
    assert rig.logged("sent")[0].reason == "ended by panel"
    assert rig.closed()[0][1] and operator.rows[0].startswith("SVR waits")


def test_send_overrides_a_hold_off(desk):
    rig, operator = desk(contact=[{"action": "hold-off"}])
    rig.close_contact(1, 0, hold=1000)
    operator.see("Hold-off is closed")
    arrive(rig, header("TOR"))
    operator.see("TOR on hold 14:50")
    operator.hold("send")
    assert rig.run(1).sent == [ours(header("TOR"))]


def test_an_alert_is_still_shown_when_the_place_table_cannot_be_read(desk, monkeypatch):
    rig, operator = desk()

    def unreadable(*_):
        raise OSError(5)
        yield

    monkeypatch.setattr(text, "pieces", unreadable)
    arrive(rig, SVR)
    assert "012095+0100" in operator.watch(8)
