import numpy as np
import pytest

from host_tests.support import signals
from host_tests.support.records import DAY, HOUR, WEEK, Calendar
from host_tests.support.rig import START, Rig
from tocsin.station import notes, schema

SUNDAY = START - 8 * HOUR - 60
BY_HAND = {"tests": {"automatic": False}}


def test_a_silent_input_raises_an_alarm_until_sound_returns(tmp_path):
    inputs = [{"name": "WDBO"}, {}, {"silence_alarm": False}]
    rig = Rig(tmp_path, alarms={"silence_minutes": 1}, input=inputs)
    rig.hear(np.tile(signals.speech(5), 14), 1)
    rig.hear(signals.speech(3), 2, at=66)
    assert not rig.run(59).box.faults
    assert rig.run(5).box.faults == {"input 2": "silent for 1 min"}
    assert not rig.run(5).box.faults


def test_with_no_input_tables_inputs_1_and_2_are_watched_from_ten_minutes_on(tmp_path):
    station = Calendar(tmp_path, alarms={})
    assert not station.live(590).box.faults
    assert sorted(station.live(20).box.faults) == ["input 1", "input 2"]


def test_a_source_with_no_test_in_a_week_raises_an_alarm_until_it_is_explained(tmp_path):
    station = Calendar(tmp_path, input=[{}, {"name": "WMGF"}]).receive("RWT")
    assert not station.live_until(SUNDAY + WEEK - 60).box.faults
    words = "no test was received from input 2 (WMGF) in the week of 2026-05-03"
    assert station.live(120).box.faults == {"input 2 test": words}
    station = Calendar(tmp_path, station.now)
    assert station.box.faults == {"input 2 test": words}
    ((key, _),) = notes.unexplained(station.box)
    notes.explain(station.box, key, "Receiver failed", "Ana")
    assert not station.run(2).box.faults
    assert sorted(station.live(WEEK).box.faults) == ["input 1 test", "input 2 test"]
    assert sorted(station.receive("RWT", "input 2").box.faults) == ["input 1 test"]


def test_a_duplicate_shows_that_its_source_is_being_received(tmp_path):
    station = Calendar(tmp_path).receive("RWT").receive("RWT", "input 2", sender="WMGF")
    assert station.logged("duplicate")
    assert not station.live(WEEK).box.faults


def test_a_weekly_test_not_sent_is_warned_of_on_saturday_and_alarmed_on_sunday(tmp_path):
    station = Calendar(tmp_path, **BY_HAND)
    assert not station.live_until(SUNDAY + 6 * DAY + 17 * HOUR).box.faults
    assert "ends at midnight" in station.live(3 * HOUR).box.faults["weekly test"]
    missed = station.live(5 * HOUR).box.faults["weekly test"]
    assert missed == "no weekly test was sent in the week of 2026-05-03"


@pytest.mark.parametrize("event", ["RMT", "NPT", None])
def test_a_month_with_no_monthly_or_national_test_raises_an_alarm(tmp_path, event):
    station = Calendar(tmp_path, filter=[{"events": ["RMT"], "action": "relay"}], **BY_HAND)
    if event:
        station.receive(event).run(15)
    assert "monthly test" not in Calendar(tmp_path, START + 28 * DAY).box.faults
    alarm = Calendar(tmp_path, START + 29 * DAY).box.faults.get("monthly test")
    assert alarm == (None if event else "no monthly test was sent in the month of 2026-05")


def test_a_week_that_began_before_the_box_was_set_up_raises_no_alarm(tmp_path):
    assert not Calendar(tmp_path, START + 4 * DAY, **BY_HAND).live(WEEK).box.faults


def test_a_source_that_has_just_been_added_is_not_yet_missed(tmp_path):
    station = Calendar(tmp_path, input=[{}]).live(WEEK)
    values = schema.check({**schema.copy(station.box.settings.values), "input": [{}, {}]})
    station.box.change_settings(values, "Ana")
    assert sorted(station.run(2).box.faults) == ["input 1 test"]


@pytest.mark.parametrize(
    ("age", "words"), [(HOUR, "ahead of"), (-HOUR, "behind"), (-480, "behind")]
)
def test_a_clock_that_disagrees_with_two_headers_raises_an_alarm(tmp_path, age, words):
    station = Calendar(tmp_path).receive("RWT", age=age)
    assert not station.receive("RWT", "input 2", age=age).box.faults  # the same one again
    alarm = station.live(HOUR).receive("RWT", "input 2", age=age).box.faults["clock drift"]
    assert words in alarm
    assert int(alarm.split()[4]) == pytest.approx(abs(age) / 60, abs=1)
    assert not station.receive("RWT").box.faults


def test_old_recordings_and_alerts_that_waited_at_a_relay_do_not_blame_the_clock(tmp_path):
    station = Calendar(tmp_path).receive("RWT", age=3 * DAY).receive("RWT", age=40 * DAY)
    station.receive("SVR", age=1200, place="013001").receive("SVA", age=1300, place="013001")
    assert not station.box.faults


def test_an_entry_that_makes_no_sense_is_refused_and_not_logged(tmp_path):
    station = Calendar(tmp_path)
    box = station.box
    for entry, *arguments in (
        (notes.add, " \n"),
        (notes.add, "x" * 301),
        (notes.in_service, ""),
        (notes.explain, "input 9, week of 2026-05-03", "why"),
        (notes.explain, "input 1, week of 2026-05-04", "why"),
        (notes.explain, "input 1, week of 2026-05-10", "why"),
        (notes.explain, "", "why"),
    ):
        with pytest.raises(ValueError, match=r"\w+ \w+"):
            entry(box, *arguments, "Ana")
    assert not [event for event in station.events if event.by]
    assert max(len(words) for pair in notes.REASONS for words in pair) <= 20
