"""Relays and contact inputs."""

import pytest

from host_tests.support import signals
from host_tests.support.records import Calendar
from host_tests.support.rig import Rig, header, ours
from tocsin.station import schema

HOLD = [{"action": "hold-off"}]


def change(rig, **settings):
    values = schema.check({**schema.copy(rig.box.settings.values), **settings})
    rig.box.change_settings(values, "Ana")


def near(spans):
    return [pytest.approx(span, abs=0.15) for span in spans]


def test_relays_close_while_sending_while_an_alert_waits_and_on_the_attention_signal(tmp_path):
    relays = [{"when": "sending"}, {"when": "waiting"}, {"when": "attention"}]
    rig = Rig(tmp_path, relay=relays, contact=[{"action": "send"}])
    rig.hear(signals.message(header("SVR"), signals.speech(2)))
    rig.close_contact(1, 22)
    rig.run(50)
    assert rig.closed("relay_1") == near(rig.closed())
    assert rig.closed("relay_2") == near([(rig.logged("received")[0].seconds, rig.closed()[0][0])])
    assert rig.closed("relay_3") == near(rig.closed("lamp_attention"))
    assert rig.logged("sent")[0].by == "contact 1"


def test_relays_pulse_at_the_start_and_at_the_end_and_only_for_their_events(tmp_path):
    relays = [
        {"when": "start"},
        {"when": "end", "pulse_ms": 300},
        {"when": "sending", "events": ["RWT"]},
    ]
    rig = Rig(tmp_path, relay=relays).run(1)
    rig.box.station.receive(header(), "data")
    ((start, end),) = rig.run(14).closed()
    assert rig.closed("relay_1") == near([(start, start + 1)])
    assert rig.closed("relay_2") == near([(end, end + 0.3)])
    assert not rig.closed("relay_3")


def test_an_inverted_alarm_relay_opens_on_an_alarm_and_when_it_is_unset(tmp_path):
    rig = Rig(tmp_path, relay=[{"number": 3, "when": "alarm", "inverted": True}]).run(1)
    assert rig.box.services.get("wiring").relays == 0b100
    rig.box.fault("lcd", "no answer")
    rig.run(1).box.fault("lcd", None)
    change(rig.run(1), relay=[])
    assert rig.run(1).closed("relay_3") == near([(0, 1.1), (2.1, 3.2)])


def test_a_contact_holds_an_alert_off_until_it_opens(tmp_path):
    rig = Rig(tmp_path, contact=HOLD)
    rig.close_contact(1, 0, hold=20)
    rig.hear(signals.message(header()), at=1)
    assert rig.run(22).closed()[0][0] == pytest.approx(20.2, abs=0.2)
    assert [event.by for event in rig.logged("held")] == ["contact 1"]


@pytest.mark.parametrize("event", ["TOR", "RMT"])
def test_hold_off_lasts_15_minutes_at_most(tmp_path, event):
    station = Calendar(tmp_path, contact=HOLD, filter=[{"events": ["RMT"], "action": "relay"}])
    station.board.pins.contacts_closed = 1
    station.run(1).receive(event, minutes=120)
    assert not station.live(880).sent
    assert station.run(20).logged("sending")[0].time - station.logged("received")[0].time <= 900


@pytest.mark.parametrize("event", ["EAN", "NPT"])
def test_no_contact_holds_or_aborts_a_national_alert(tmp_path, event):
    rig = Rig(tmp_path, contact=[*HOLD, {"action": "abort"}])
    rig.close_contact(1, 0, hold=99)
    rig.close_contact(2, 3)
    rig.run(1).box.station.receive(header(event, "000000"), "data")
    assert rig.run(0.2).sent
    assert not rig.run(13).logged("sent")[0].reason


def test_two_hold_off_contacts_hold_until_both_open_or_are_unset(tmp_path):
    rig = Rig(tmp_path, contact=HOLD * 2)
    rig.close_contact(1, 0, hold=2)
    rig.close_contact(2, 0, hold=99)
    rig.run(1).box.station.receive(header(), "data")
    assert not rig.run(3).sent
    change(rig, contact=[])
    assert rig.run(1).sent


def test_contacts_abort_a_waiting_alert_and_start_a_weekly_test(tmp_path):
    rig = Rig(tmp_path, contact=[{"action": "abort"}, {"number": 4, "action": "RWT"}]).run(1)
    rig.box.station.receive(header("SVR"), "data")
    rig.close_contact(1, 2, hold=0.15)
    rig.close_contact(4, 3, hold=30)
    rig.run(32)
    assert [event.by for event in rig.logged("aborted", "sent")] == ["contact 1", "contact 4"]
    assert [text[9:12] for text in rig.sent] == ["RWT"]


def test_a_spike_or_a_contact_closed_from_the_start_sends_nothing(tmp_path):
    rig = Rig(tmp_path, contact=[{"action": "rwt"}, {"action": "rwt"}, {"action": "send"}])
    rig.close_contact(1, 0, hold=3)
    rig.close_contact(2, 1, hold=0.05)
    rig.close_contact(3, 1, hold=99)
    rig.run(2).box.station.receive(header("SVR"), "data")
    assert not rig.run(4).closed()


def test_a_send_contact_passes_over_a_recovered_header(tmp_path):
    rig = Rig(tmp_path, contact=[{"action": "send"}]).run(1)
    rig.box.station.receive(header(), "input 1", recovered=True)
    rig.box.station.receive(header("SVR"), "input 2")
    rig.close_contact(1, 2)
    rig.close_contact(1, 4)
    assert rig.run(20).sent == [ours(header("SVR"))]
