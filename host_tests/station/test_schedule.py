from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from host_tests.support.records import DAY, HOUR, WEEK, Calendar, read
from host_tests.support.rig import START
from tocsin.station import notes, schema, weeks

SUNDAY = START - 8 * HOUR - 60  # local midnight


def local(seconds):
    return datetime.fromtimestamp(seconds, ZoneInfo("America/New_York"))


def own_tests(folder):
    return [r.time for r in read(folder, kinds=["sent"]) if "-RWT-" in r.header and not r.reason]


def due(station):
    return station.box.services.get("duties").next_test


def test_one_weekly_test_goes_out_each_week_at_a_random_day_and_time(tmp_path):
    station = Calendar(tmp_path).live_until(SUNDAY + 6 * WEEK)
    times = own_tests(tmp_path)
    assert [(time - SUNDAY) // WEEK for time in times] == list(range(6))
    assert all(9 <= local(time).hour < 17 for time in times)
    assert len({local(time).weekday() for time in times}) > 2
    assert len({local(time).strftime("%H%M") for time in times}) == 6
    assert station.sent[0].startswith("ZCZC-EAS-RWT-012095-012117+0015-")
    assert "weekly test" not in [event.source for event in station.logged("fault")]


def test_the_weekly_test_keeps_to_the_allowed_days_and_hours_across_a_change_of_time(tmp_path):
    start = weeks.parse("2026-10-25", "America/New_York") - DAY
    allowed = {"days": ["Sunday", "tue"], "earliest": "11pm", "latest": "02:30"}
    Calendar(tmp_path, start, tests=allowed).live(3 * WEEK)
    times = [local(time) for time in own_tests(tmp_path)]
    assert len(times) == 3
    assert all(time.strftime("%a") in ("Sun", "Tue") for time in times)
    assert not any("02:30" < time.strftime("%H:%M") < "23:00" for time in times)


def test_a_new_box_sends_no_test_and_raises_no_alarm_in_its_first_hours(tmp_path):
    for hour in range(0, 7 * 24, 5):
        station = Calendar(tmp_path / str(hour), SUNDAY + hour * HOUR + 77)
        assert due(station) is None or due(station) - station.now > 5.9 * HOUR
        assert not station.box.faults
    assert not station.live(5.9 * HOUR // 1).sent


def test_the_chosen_time_survives_a_restart(tmp_path):
    first = Calendar(tmp_path, SUNDAY - DAY).live_until(SUNDAY + 60)
    assert due(Calendar(tmp_path, SUNDAY + 120)) == due(first)


def test_a_restart_after_the_test_does_not_bring_another(tmp_path):
    first = Calendar(tmp_path)
    first.live_until(due(first) + 20)
    Calendar(tmp_path, first.now + 5).live_until(SUNDAY + WEEK)
    assert len(own_tests(tmp_path)) == 1


def test_a_power_cut_at_any_moment_of_the_test_neither_doubles_nor_skips_it(tmp_path):
    for writes in range(7):
        folder = tmp_path / str(writes)
        first = Calendar(folder)
        first.live_until(due(first) - 5)
        allowed = iter(range(writes))
        write = first.box.flash.run_one

        def failing(allowed=allowed, write=write):
            if next(allowed, None) is None:
                raise KeyboardInterrupt
            write()

        first.box.flash.run_one = failing
        with pytest.raises(KeyboardInterrupt):
            first.run(30)
        whole = len(first.logged("sent"))
        second = Calendar(folder, first.now + 5).live_until(SUNDAY + WEEK)
        # Only a cut before anything has recorded the end of the message leaves it in doubt.
        in_doubt = whole and any(event.reason for event in second.logged("sent"))
        assert whole + len(second.sent) == 1 + in_doubt


def test_a_test_that_fell_due_while_the_box_was_off_is_sent_later_that_week(tmp_path):
    missed = due(Calendar(tmp_path))
    second = Calendar(tmp_path, SUNDAY + 6 * DAY + 13 * HOUR)
    assert missed < second.now < due(second) - 1700
    second.live_until(SUNDAY + WEEK)
    assert len(own_tests(tmp_path)) == 1
    assert "2026-05-03 08:01" in second.logged("outage")[0].reason


@pytest.mark.parametrize(("event", "wanted"), [("RMT", 0), ("TOR", 0), ("DMO", 1)])
def test_a_monthly_test_or_real_alert_takes_the_place_of_that_weeks_test(tmp_path, event, wanted):
    station = Calendar(tmp_path, filter=[{"events": [event], "action": "relay"}]).receive(event)
    station.run(15).live_until(SUNDAY + WEEK)
    assert event in station.sent[0]
    assert len(own_tests(tmp_path)) == wanted
    station.live(WEEK)
    assert len(own_tests(tmp_path)) == wanted + 1


@pytest.mark.parametrize(
    "settings", [{"decoder_only": True}, {"tests": {"automatic": False}}, {"call_sign": ""}]
)
def test_a_decoder_only_station_or_one_that_opts_out_sends_no_test(tmp_path, settings):
    station = Calendar(tmp_path, **settings).live(WEEK)
    assert not station.closed()


def test_the_weekly_test_waits_for_hold_off_but_for_15_minutes_at_most(tmp_path):
    station = Calendar(tmp_path, contact=[{"action": "hold-off"}])
    station.board.pins.contacts_closed = 1
    when = due(station)
    station.live_until(when + 30 * 60)
    assert 880 < station.logged("sending")[0].time - when < 930


def test_a_test_that_is_aborted_before_its_header_is_sent_again_later(tmp_path):
    station = Calendar(tmp_path)
    station.live_until(due(station) - 5)
    while not station.box.station.on_air:
        station.step()
    station.box.station.abort(station.box.station.on_air, "Ana")
    station.live(1700)
    assert not own_tests(tmp_path)
    station.live_until(SUNDAY + WEEK)
    assert len(own_tests(tmp_path)) == 1


def test_no_test_goes_out_while_out_of_service_and_60_days_raise_the_alarm(tmp_path):
    station = Calendar(tmp_path)
    notes.out_of_service(station.box, "at the workshop", "Ana")
    assert not station.live(WEEK).sent
    assert station.box.faults["service"] == "out of service since 2026-05-03"
    later = Calendar(tmp_path, START + 61 * DAY)
    assert "over 60 days" in later.box.faults["service"]
    notes.in_service(later.box, "", "Ana")
    assert "service" not in later.run(2).box.faults
    assert due(later)


@pytest.mark.parametrize("junk", [b"", b"[]", b'{"last": 3}', b'{"due": "x"}', b"\xff\xfe"])
def test_a_damaged_schedule_is_drawn_afresh(tmp_path, junk):
    (tmp_path / "duties.json").write_bytes(junk)
    station = Calendar(tmp_path)
    assert due(station)
    assert not station.box.faults


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tests": {"earliest": "17:00"}}, "no time"),
        ({"tests": {"days": []}}, "automatic = false"),
        ({"tests": {"latitude": 28.5}}, "both"),
        ({"tests": {"latitude": 28.5, "longitude": 81.4}}, "west is negative"),
        ({"template": [{"event": "EAT"}]}, "no longer"),
        ({"template": [{"event": "CEM", "minutes": 20}]}, "try 30"),
        ({"template": [{"event": "CEM"}, {"event": "EVI", "name": "cem"}]}, "twice"),
        ({"serial": [{"format": "news feed", "copies": 1}]}, "raw"),
        ({"serial": [{"format": "raw", "port": 2}, {"format": "raw"}]}, "twice"),
        ({"relay": [{"when": "end", "number": 1}, {"when": "start", "number": 1}]}, "twice"),
    ],
)
def test_settings_that_cannot_work_are_refused(settings, words):
    with pytest.raises(schema.SettingsError, match=words):
        schema.check(settings)
