from datetime import datetime
from zoneinfo import ZoneInfo

import ephem
import numpy as np
import pytest

from host_tests.support import signals
from host_tests.support.records import Calendar
from host_tests.support.rig import START, Rig, header, multimon
from tocsin import data
from tocsin.station import originate, playout, sun, weeks
from tocsin.station.settings import Settings

EVACUATE = {"name": "Evacuate", "event": "EVI", "originator": "CIV", "minutes": 90}


def send(rig, name, **changes):
    return originate.send(rig.box, originate.template(rig.box.settings, name, **changes), "Ana")


def record(rig, slot, seconds):
    originate.record(rig.box, slot, 4)
    rig.hear(signals.speech(seconds), 4, at=rig.seconds + 0.3)
    rig.run(seconds + 0.6)
    originate.stop_recording(rig.box, slot)


def phases(rig, seconds):
    """{phase: seconds of sound on air during it}, in order."""
    sound, end = {}, rig.seconds + seconds
    while rig.seconds < end:
        rig.step()
        loud = np.abs(rig.air_blocks[-1]).max() > 100
        sound[rig.box.playout.phase] = sound.get(rig.box.playout.phase, 0) + 0.06144 * loud
    return sound


def until_voice(rig):
    while rig.box.playout.phase != playout.VOICE:
        rig.step()


def test_a_weekly_test_is_header_and_eom_stamped_with_the_time_and_call_sign(tmp_path):
    rig = Rig(tmp_path).run(1)
    originate.weekly_test(rig.box, "Ana")
    rig.run(14)
    parts, ends = multimon(rig.air())
    assert parts == ["ZCZC-EAS-RWT-012095-012117+0015-1231201-WXYZ/FM -"] * 3
    assert ends
    assert not rig.closed("lamp_attention")
    assert rig.closed()[0][1]
    assert rig.logged("sent")[0].by == "Ana"


def test_a_monthly_test_has_its_opening_header_attention_signal_script_and_eom(tmp_path):
    rig = Rig(tmp_path).run(1)
    record(rig, "opening", 2)
    record(rig, "message", 4)
    for _ in range(2):  # the recordings stay for the next time
        send(rig, "rmt", opening=True)
        sound = phases(rig, 32)
        assert list(sound)[1:6] == ["opening", "header", "attention", "voice", "end of message"]
        assert sound["opening"] == pytest.approx(2, abs=0.5)
        assert sound["voice"] == pytest.approx(4, abs=0.5)
    assert len(rig.logged("sent")) == 2


def test_a_template_gives_the_event_originator_places_and_period(tmp_path):
    rig = Rig(tmp_path, template=[{**EVACUATE, "locations": ["Seminole, FL"]}]).run(1)
    assert [t["name"] for t in originate.templates(rig.box.settings)] == ["RWT", "RMT", "Evacuate"]
    send(rig, "evacuate")
    assert rig.run(1).sent == ["ZCZC-CIV-EVI-012117+0130-1231201-WXYZ/FM -"]


def test_every_authorised_event_can_be_originated_and_no_other(tmp_path):
    box = Rig(tmp_path).run(1).box
    allowed = originate.events(box.settings)
    assert {"MEP", "CEM", "RWT", "RMT", "DMO"} < set(allowed)
    for event in allowed:
        assert originate.preview(box, originate.template(box.settings, event)).event == event
    for event in ("EAT", "NIC", "SQW", "EAN", "NPT", "XYZ", "", "TOR-012095"):
        with pytest.raises(originate.Refused):
            originate.preview(box, originate.template(box.settings, event))


@pytest.mark.parametrize(
    "changes",
    [
        {"originator": "PEP"},
        {"originator": "EAN"},
        {"locations": []},
        {"locations": ["012095-012117"]},
        {"locations": [12095]},
        {"locations": ["012095"] * 32},
        {"minutes": 0},
        {"minutes": "60"},
        {"voice": "recorded"},
        {"voice": "live"},
        {"voice": "live", "input": 5},
        {"voice": "loud"},
        {"opening": True},
    ],
    ids=str,
)
def test_a_message_that_cannot_go_out_as_asked_is_refused_and_logged(tmp_path, changes):
    rig = Rig(tmp_path).run(0.2)
    with pytest.raises(originate.Refused) as refusal:
        send(rig, "CEM", **changes)
    assert refusal.value.words("es") != refusal.value.words("en")
    assert refusal.value.words("en") in rig.run(0.5).logged("refused")[0].reason
    assert not rig.closed()


def test_nothing_is_originated_without_the_time(tmp_path):
    with pytest.raises(originate.Refused, match="clock"):
        originate.weekly_test(Rig(tmp_path, start=None).run(1).box, "Ana")


def test_a_request_sent_twice_airs_once(tmp_path):
    rig = Rig(tmp_path, START + 57).run(1)
    originate.weekly_test(rig.box, "Rivendell")
    with pytest.raises(originate.Refused, match="already"):
        originate.weekly_test(rig.run(4).box, "Rivendell")
    assert len(rig.run(20).sent) == 1


def test_a_live_voice_airs_until_the_operator_ends_it(tmp_path):
    rig = Rig(tmp_path).run(1)
    send(rig, "CEM", voice="live", input=3)
    until_voice(rig)
    rig.hear(signals.speech(4), 3, at=rig.seconds + 1)
    rig.at(rig.seconds + 5.1, lambda: originate.finish(rig.box))
    assert originate.is_live(rig.box)
    sound = phases(rig, 14)
    assert sound["voice"] == pytest.approx(4, abs=0.5)
    assert sound["end of message"] > 0.9
    assert rig.closed()[0][1]
    assert not originate.is_live(rig.box)


@pytest.mark.parametrize(("talk", "longest"), [(0, 12), (26, 122)], ids=["silence", "no end"])
def test_the_eom_follows_a_live_voice_that_nobody_ends(tmp_path, talk, longest):
    rig = Rig(tmp_path, inputs=1).run(1)
    send(rig, "CEM", voice="live", input=1)
    until_voice(rig)
    rig.hear(np.tile(signals.speech(5), talk + 1) * bool(talk), 1)
    assert rig.run(longest + 6).logged("sent")
    assert rig.run(1).closed()[0][1]


def test_a_national_message_ends_a_live_voice_with_its_eom(tmp_path):
    rig = Rig(tmp_path).run(1)
    send(rig, "CEM", voice="live", input=3)
    until_voice(rig)
    rig.run(2).box.station.receive(header("EAN", "000000"), "data")
    rig.run(20)
    assert [event.header[9:12] for event in rig.logged("sent")] == ["CEM", "EAN"]
    # Sent again, it is live again: what the microphone heard meanwhile stays off the air.
    rig.hear(signals.speech(4), 3)
    rig.run(5).box.station.send(rig.box.station.alerts[0], "Ana")
    assert phases(rig, 35)["voice"] < 0.3  # the tail of the attention signal
    assert len(rig.logged("sent")) == 3


def test_recording_never_takes_an_input_from_an_alert(tmp_path):
    rig = Rig(tmp_path)
    rig.hear(signals.message(header(), signals.speech(5)), 1)
    with pytest.raises(originate.Refused, match="being recorded"):
        originate.record(rig.run(8).box, "message", 1)


def test_recording_again_leaves_the_voice_of_a_message_on_air_alone(tmp_path):
    rig = Rig(tmp_path).run(1)
    record(rig, "message", 4)
    send(rig, "RMT")
    record(rig, "message", 1)
    assert phases(rig, 25)["voice"] == pytest.approx(4, abs=0.5)


def at(text, zone="America/New_York"):
    return int(datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).timestamp())


@pytest.mark.parametrize(
    ("time", "outside"),
    [
        ("2026-05-03 08:29", True),
        ("2026-05-03 08:30", False),
        ("2026-05-03 19:55", False),
        ("2026-05-03 20:10", True),
        ("2026-06-03 08:30", False),
        ("2026-06-03 08:31", True),
        ("2026-06-03 20:10", True),
        ("2026-06-03 20:30", False),
        ("2026-12-31 23:00", False),
    ],
)
def test_a_monthly_test_belongs_to_the_day_in_odd_months_and_the_night_in_even(
    tmp_path, time, outside
):
    box = Rig(tmp_path, at(time)).run(0.1).box
    chosen = originate.template(box.settings, "RMT")
    assert bool(originate.warnings(box, chosen)) == outside
    assert ("ocaso" in "".join(originate.warnings(box, chosen, "es"))) == outside


def test_a_monthly_test_heard_outside_its_window_is_warned_of_and_still_relayed(tmp_path):
    station = Calendar(tmp_path).receive("RMT", minutes=15)  # at 08:01 in May
    assert "between 08:30 and sunset (20:0" in station.logged("warning")[0].reason
    assert station.box.station.alerts[0].airs_when_due


def test_sunset_is_within_a_minute_of_an_independent_calculation():
    observer, epoch = ephem.Observer(), ephem.Date("1970/1/1")
    observer.pressure, observer.horizon = 0, "-0:34"  # the almanac's fixed refraction
    for latitude, longitude, zone in (
        (28.5, -81.4, "America/New_York"),
        (47.6, -122.3, "America/Los_Angeles"),
        (61.2, -149.9, "America/Anchorage"),
        (52.8, 173.2, "America/Adak"),
        (13.5, 144.8, "Pacific/Guam"),
        (-14.3, -170.7, "Pacific/Pago_Pago"),
    ):
        for day in range(20454, 20454 + 12 * 365, 53):
            observer.lat, observer.lon = str(latitude), str(longitude)
            observer.date = epoch + weeks.moment(day, zone, 12 * 60) / 86400
            wanted = (observer.next_setting(ephem.Sun()) - epoch) * 86400
            assert sun.sunset(day, latitude, longitude, zone) == pytest.approx(wanted, abs=60)


def test_where_the_sun_does_not_set_the_day_window_lasts_past_midnight():
    arctic = Settings({"home": "002185", "time_zone": "America/Anchorage"})
    assert not sun.monthly_test_warning(arctic, at("2026-07-01 23:30", "America/Anchorage"))


def test_every_county_has_a_position_and_the_settings_may_give_a_better_one():
    assert sun.position(Settings({"home": "012095"})) == pytest.approx((28.5, -81.3), abs=0.11)
    assert sun.position(Settings({"home": "066010"})) == pytest.approx((13.4, 144.8), abs=0.11)
    assert sun.position(Settings({"tests": {"latitude": 30, "longitude": -90}})) == (30, -90)
    for code, *_ in data.rows("places.txt"):
        if not code.endswith("000") and (code < "57" or code[:2] in ("60", "66", "69", "72", "78")):
            assert sun.position(Settings({"home": "0" + code})), code
