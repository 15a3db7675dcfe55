import csv
import random
from pathlib import Path

import pytest

from host_tests.support.shared import shared
from tocsin import data
from tocsin.station import place_search, places, plans, schema
from tocsin_tools import place_table

COUNTIES = ["0" + row[0] for row in data.rows(places.TABLE) if not row[0].endswith("000")]


def field(name):
    with shared("field/places/" + name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_table_is_what_its_tool_builds():
    for name, text in place_table.tables().items():
        assert Path(data.FOLDER, name).read_text(encoding="utf-8") == text


def test_every_census_county_has_its_census_name():
    rows = field("census-2024-counties.csv")
    names = list(places.names([row["same"] for row in rows]))
    assert names == [f"{row['full_name']}, {row['state']}" for row in rows]


def test_every_county_that_the_weather_service_codes_has_a_name():
    assert {row["same"] for row in field("nws-2026-counties.csv")} <= set(COUNTIES)


def test_every_marine_zone_shows_its_area():
    names = list(places.names([row["same"] for row in field("nws-2025-marine.csv")]))
    assert not [name for name in names if "Unknown" in name]
    assert len({name.partition(" (zone")[0] for name in names}) == 15


@pytest.mark.parametrize(
    ("code", "english", "spanish"),
    [
        ("012095", "Orange County, FL", "Condado de Orange, FL"),
        ("112095", "Northwest Orange County, FL", "Condado de Orange (noroeste), FL"),
        ("022071", "Orleans Parish, LA", "Parroquia de Orleans, LA"),
        ("072021", "Bayamón Municipio, PR", "Municipio de Bayamón, PR"),
        ("002063", "Chugach Census Area, AK", "Área censal de Chugach, AK"),
        ("009003", "Hartford County, CT", "Condado de Hartford, CT"),
        ("009110", "Capitol Planning Region, CT", "Región de planificación de Capitol, CT"),
        ("069110", "Saipan Municipality, MP", "Municipio de Saipan, MP"),
        ("036000", "All of New York", "Nueva York en su totalidad"),
        ("000000", "All of the United States", "Estados Unidos en su totalidad"),
        ("096000", "Lake Erie", "Lago Erie"),
        ("077830", "Gulf of Mexico (zone 830)", "Golfo de México (zona 830)"),
        ("012999", "Florida (zone 999)", "Florida (zona 999)"),
        ("088123", "Unknown area 088123", "Área desconocida 088123"),
    ],
)
def test_a_place_reads_in_english_and_spanish(code, english, spanish):
    assert (places.name(code, "en"), places.name(code, "es")) == (english, spanish)


def test_a_missing_table_shows_codes_rather_than_stopping_an_alert(monkeypatch, tmp_path):
    monkeypatch.setattr(data, "FOLDER", f"{tmp_path}/")
    assert places.name("012095") == "Unknown area 012095"


def test_a_name_as_shown_leads_back_to_its_code():
    odd = [c for c, n in zip(COUNTIES, places.names(COUNTIES), strict=True) if "County" not in n]
    for code in odd + random.Random(1).sample(COUNTIES, 150):
        assert place_search.resolve(places.name(code)) == code


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("12095", "012095"),
        ("1001", "001001"),
        ("12-095", "012095"),
        ("seminole fl", "012117"),
        ("Seminole County, Florida", "012117"),
        ("Seminole Co. (FL)", "012117"),
        ("Volusia", "012127"),
        ("Saint Johns, FL", "012109"),
        ("miami dade, fl", "012086"),
        ("De Soto, FL", "012027"),
        ("Dona Ana, NM", "035013"),
        ("Prince George\u2019s, MD", "024033"),
        ("Jefferson, West Virginia", "054037"),
        ("New York, NY", "036061"),
        ("Washington, DC", "011001"),
        ("District of Columbia", "011001"),
        ("City of Baltimore, MD", "024510"),
        ("Baltimore County, MD", "024005"),
        ("Southeast Orange, FL", "912095"),
        ("West Carroll, LA", "022123"),
        ("Condado de Orange, FL", "012095"),
        ("All of Florida", "012000"),
        ("Lake Erie", "096000"),
        ("077830", "077830"),
    ],
)
def test_a_place_may_be_typed_as_people_do(typed, code):
    assert place_search.resolve(typed) == code


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("Seminole", "'Seminole County, FL' or 'Seminole County, GA'"),
        ("Baltimore, MD", "'Baltimore County, MD' or 'Baltimore city, MD'"),
        ("Washington", "'All of Washington', or a county"),
        ("FL", "All of Florida"),
        ("Semniole, FL", "did you mean 'Seminole, FL'"),
        ("Volsuia", "did you mean 'Volusia, FL'"),
        ("Orlando, FL", "'Orlando area'"),
        ("012096", "Florida has no county 096"),
        ("088001", "no state"),
        ("95", "five or six digits"),
    ],
)
def test_a_doubtful_place_is_refused_with_the_fix(typed, advice):
    with pytest.raises(schema.SettingsError, match=advice):
        schema.check({"counties": [typed]})


def test_floridas_twelve_areas_hold_each_of_its_counties_once():
    areas = [schema.check({"counties": f"florida-area-{n}"})["counties"] for n in range(1, 13)]
    assert sorted(code for area in areas for code in area) == [
        c for c in COUNTIES if c[:3] == "012"
    ]
    assert [len(area) for area in areas] == [3, 8, 6, 5, 8, 6, 8, 10, 5, 5, 2, 1]
    for name in ("Miami area", "Florida Operational Area 11", "area 11, florida"):
        assert schema.check({"counties": [name]})["counties"] == ["012011", "012086"]
    assert schema.check({"counties": ["Palm Beach"]})["counties"] == ["012099"]


@pytest.mark.parametrize("name", plans.names())
def test_a_plan_that_ships_is_valid_and_in_stored_form(name):
    plan = plans.load(name)
    assert plan["name"] == name and schema.check({"own_plan": plan})["own_plan"] == plan


def test_a_search_puts_the_best_match_first():
    assert places.search("orange, fl") == [("012095", "Orange County, FL")]
    assert places.search("saint louis")[0][1] == "St. Louis County, MN"
    assert [name for _, name in places.search("lake", limit=2)] == [
        "Lake County, CA",
        "Lake County, CO",
    ]
    assert len(places.search("FL", limit=100)) == 68
    assert places.search("zzzz") == places.search("") == []
