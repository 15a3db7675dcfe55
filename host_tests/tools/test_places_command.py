import csv

import pytest

from host_tests.support.command import refusal, tocsin
from host_tests.support.rig import START, header
from host_tests.support.shared import shared
from tocsin.same.header import Header
from tocsin.station import places, settings, text
from tocsin_tools import zone_list
from tocsin_tools.errors import UserError

ZONES = {"77830": "Tampa Bay waters", "96142": "Maumee Bay to Reno Beach, OH"}
CSV = (
    'same,ugc,name\n077830,GMZ830,Tampa Bay waters\n096142,LEZ142,"Maumee Bay to Reno Beach, OH"\n'
)


def test_places_are_looked_up_by_code_name_or_area():
    assert tocsin("places", "12095", "112117").stdout == (
        "012095  Orange County, FL\n112117  Northwest Seminole County, FL\n"
    )
    assert tocsin("places", "key", "west", "area", "--json").stdout == (
        '{"code": "012087", "name": "Monroe County, FL"}\n'
    )
    assert "no place matches 'atlantis'" in refusal("places", "atlantis")


def test_the_whole_county_list_can_be_printed():
    lines = tocsin("places").stdout.splitlines()
    assert len(lines) > 3300 and "056045  Weston County, WY" in lines


def test_the_weather_services_list_names_every_marine_zone_in_an_alerts_text(tmp_path):
    source = shared("field/places/nws-2025-marine.csv")
    assert tocsin("places", "--import", source, "--flash", tmp_path).returncode == 0
    with source.open(encoding="utf-8") as file:
        expected = {row["same"]: " ".join(row["name"].split()) for row in csv.DictReader(file)}
    assert list(places.names(list(expected), root=str(tmp_path))) == list(expected.values())
    alert = Header(header("SMW", "057110-012095"))
    words = text.describe(alert, START, settings.load(str(tmp_path)))
    assert "Grays Harbor Bar; Orange County, FL;" in words
    assert places.search("grays harbor bar", str(tmp_path)) == [("057110", "Grays Harbor Bar")]


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-16"),
        ("Marine zones\r\n\r\n" + CSV.replace("\n0", "\r\n") + ",,\r\n").encode("utf-8-sig"),
        b"NAME;ID\nTampa Bay waters;gmz830\nMaumee Bay to Reno Beach, OH;LEZ142\n",
        b"GM|77830|Tampa Bay waters|-82.5|27.7\nLE|96142|Maumee Bay to Reno Beach, OH|-83.3|41.7",
        b"GMZ830\tTBW\tTampa Bay waters\nLEZ142\tCLE\tMaumee Bay to Reno Beach, OH\n012095\tOrange",
    ],
)
def test_a_zone_list_reads_the_same_however_it_is_laid_out(tmp_path, content):
    (tmp_path / "zones").write_bytes(content)
    assert zone_list.read(tmp_path / "zones") == ZONES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no marine zones"),
        (CSV.replace("Tampa Bay waters", ""), "line 2: zone 077830 has no name"),
        (CSV.replace("Tampa", "a" * 200), "line 2: .* over 200 bytes"),
        (CSV.replace('"', ""), "line 3: more cells than headings"),
        (CSV + "088001,XXZ001,Nowhere\n", "line 4: '088001' is not a location code"),
    ],
)
def test_a_bad_zone_list_names_its_line(tmp_path, content, message):
    (tmp_path / "zones").write_text(content)
    with pytest.raises(UserError, match=message):
        zone_list.read(tmp_path / "zones")


def test_a_refused_import_leaves_the_earlier_list(tmp_path):
    (tmp_path / "good").write_text(CSV)
    (tmp_path / "bad").write_text("nothing")
    tocsin("places", "--import", tmp_path / "good", "--flash", tmp_path)
    refusal("places", "--import", tmp_path / "bad", "--flash", tmp_path)
    assert places.name("077830", root=str(tmp_path)) == "Tampa Bay waters"
