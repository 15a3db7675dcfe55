from datetime import UTC, datetime, timedelta
from importlib import resources
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from tocsin import data
from tocsin.station import schema, zones
from tocsin.station.settings import Settings

TZDATA = resources.files("tzdata.zoneinfo")
COUNTRIES = {"US", "PR", "VI", "GU", "MP", "AS", "UM", "FM", "MH", "PW"}
US_ZONES = [
    line.split("\t")[2]
    for line in (TZDATA / "zone.tab").read_text(encoding="utf-8").splitlines()
    if line[:2] in COUNTRIES
]
ALIASES = [f"US/{path.name}" for path in (TZDATA / "US").iterdir() if path.name[0] != "_"]
OURS = [row[0] for row in data.rows("zones.txt")]
WEEKS = range(1167652800, 2240000000, 7 * 86400)  # 2007 to 2040


def truth(name):
    with (TZDATA / name).open("rb") as file:
        zone = ZoneInfo.from_file(file)

    def at(seconds):
        moment = datetime.fromtimestamp(seconds, UTC).astimezone(zone)
        return moment.utcoffset() // timedelta(seconds=1), moment.tzname()

    return at


def edges(at):
    """The second before and the second of each change of the clocks."""
    for (low, before), (high, after) in pairwise((week, at(week)) for week in WEEKS):
        if before != after:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if at(middle) == before else (low, middle)
            yield from (low, high)


def test_every_us_zone_and_alias_is_known():
    assert len(US_ZONES) > 35 and set(US_ZONES + ALIASES) <= set(OURS)
    assert sorted(OURS, key=lambda name: name + "|") == OURS


@pytest.mark.parametrize("name", [n for n in OURS if (TZDATA / n).is_file() and "GMT" not in n])
def test_local_time_agrees_with_tzdata_from_2007_at_every_change_of_the_clocks(name):
    at, rule = truth(name), Settings(schema.check({"time_zone": name})).zone
    for seconds in [*edges(at), *WEEKS[::13]]:
        local, abbreviation = zones.local(seconds, rule)
        assert (local - seconds, abbreviation) == at(seconds), seconds
    assert zones.local(WEEKS[30], name) == zones.local(WEEKS[30], rule)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("america/new york", "America/New_York"),
        ("Eastern", "America/New_York"),
        ("Central Time", "America/Chicago"),
        ("PST", "America/Los_Angeles"),
        ("phoenix", "America/Phoenix"),
        ("Pacific", "America/Los_Angeles"),
        ("utc", "UTC"),
    ],
)
def test_a_zone_may_be_typed_loosely(typed, name):
    assert schema.check({"time_zone": typed})["time_zone"] == name


@pytest.mark.parametrize(
    ("typed", "advice"),
    [("MST", "America/Phoenix"), ("America/New_Yrok", "America/New_York"), ("Europe/Paris", "US")],
)
def test_a_doubtful_zone_is_refused_with_the_fix(typed, advice):
    with pytest.raises(schema.SettingsError, match=advice):
        schema.check({"time_zone": typed})
