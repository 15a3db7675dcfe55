import random
from datetime import UTC, datetime

import pytest

from tocsin.same.dates import civil, to_seconds
from tocsin.same.header import Header, HeaderError, compose, round_period

GOOD = "ZCZC-WXR-TOR-012095-112117+0130-1231200-KMLB/NWS-"


def test_a_header_gives_its_fields():
    header = Header(GOOD)
    assert (header.originator, header.event, header.sender) == ("WXR", "TOR", "KMLB/NWS")
    assert (header.locations, header.minutes) == (["012095", "112117"], 90)


def test_only_the_id_changes_and_it_is_padded_with_a_slash_for_a_dash():
    assert Header(GOOD).sent_by("WXY-FM").text == GOOD[:-9] + "WXY/FM  -"


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("ZCZC", "ZCZ", "ZCZC"),
        ("TOR", "tor", "event"),
        ("WXR", "WX", "originator"),
        ("112117", "12117", "location"),
        ("-012095-112117", "", "1 to 31"),
        ("-112117", "-112117" * 31, "longer"),
        ("+", "-", r"one \+"),
        ("0130", "0160", "period"),
        ("1231200", "3671200", "day 367"),
        ("1231200", "1232400", "24:00"),
        ("1231200", "1231260", "12:60"),
        ("KMLB/NWS", "KMLB-NWS", "does not end"),
        ("KMLB/NWS", "KMLB/NWS1", "station ID"),
        ("KMLB", "KMLÑ", "illegal"),
    ],
)
def test_a_fault_is_named(old, new, fault):
    with pytest.raises(HeaderError, match=fault):
        Header(GOOD.replace(old, new))


def test_periods_go_in_15_minute_steps_to_an_hour_then_30_minute_steps():
    asked = [0, 1, 15, 16, 60, 61, 90, 91, 5970, 99999]
    assert [round_period(m) for m in asked] == [15, 15, 15, 30, 60, 90, 90, 120, 5970, 5970]


def test_the_encoder_stamps_utc_and_the_call_sign():
    header = compose("EAS", "RWT", ["012095"], 70, to_seconds(2028, 12, 31, 23, 59, 58), "WXYZ")
    assert header.text == "ZCZC-EAS-RWT-012095+0130-3662359-WXYZ    -"


def test_the_calendar_agrees_with_the_standard_library():
    rng = random.Random(1)
    for seconds in (rng.randrange(2**32) for _ in range(3000)):
        moment = datetime.fromtimestamp(seconds, UTC)
        assert civil(seconds) == (*moment.timetuple()[:6], moment.weekday())
        assert to_seconds(*moment.timetuple()[:6]) == seconds
