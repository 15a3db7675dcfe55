from host_tests.support.rig import ORLANDO, START, header
from tocsin.same import codes
from tocsin.same.dates import to_seconds
from tocsin.same.header import Header
from tocsin.station import places, schema, text
from tocsin.station.settings import Settings


def describe(words, now=START, **changes):
    return text.describe(Header(words), now, Settings(schema.check(ORLANDO | changes)))


def test_the_text_gives_originator_event_places_and_period_in_local_time():
    assert describe(header(place="012095-112117")) == (
        "The National Weather Service has issued a Tornado Warning for the following "
        "counties/areas: Orange County, FL; Northwest Seminole County, FL; "
        "at 8:00 AM EDT on May 3, 2026, effective until 9:00 AM EDT."
    )


def test_the_text_is_in_the_stations_language():
    assert describe("ZCZC-CIV-EVI-012086+0030-1231645-MIAMIDAD-", language="es") == (
        "Una autoridad civil ha emitido una Orden de evacuación inmediata para las siguientes "
        "áreas: Condado de Miami-Dade, FL; a las 12:45 p. m. EDT del 3 de mayo de 2026, "
        "vigente hasta la 1:15 p. m. EDT."
    )


def test_a_nationwide_test_reads_as_the_rule_gives_it():
    npt = "ZCZC-PEP-NPT-000000+0030-2771820-FEMA    -"
    assert describe(npt, to_seconds(2023, 10, 4, 18, 20)) == (
        "This is a nationwide test of the Emergency Alert System, issued by the Federal Emergency "
        "Management Agency, covering the United States from 2:20 PM EDT on Oct 4, 2023 until "
        "2:50 PM EDT. This is only a test. No action is required by the public."
    )
    assert "Orange County" in describe(header("NPT"))
    assert "solo una prueba" in describe(npt, language="es")


def test_the_period_is_clear_across_midnight_and_a_change_of_the_clocks():
    assert describe(header(issued="0010430"), to_seconds(2026, 1, 1)).endswith(
        "at 11:30 PM EST on Dec 31, 2025, effective until 12:30 AM EST on Jan 1, 2026."
    )
    assert describe(header(issued="3050530"), to_seconds(2026, 11, 1)).endswith(
        "at 1:30 AM EDT on Nov 1, 2026, effective until 1:30 AM EST."
    )


def test_all_31_places_are_given_in_full():
    counties = [f"048{number:03}" for number in range(1, 63, 2)]
    words = describe(header(place="-".join(counties)))
    assert "; ".join(places.names(counties)) in words and words.count("County, TX") == 31


def test_every_code_makes_a_sentence_and_an_unknown_one_shows_itself():
    for event in codes.events():
        for language in ("en", "es"):
            assert codes.event_name(event, language) in describe(header(event), language=language)
    assert describe("ZCZC-PEP-EAN-000000+0100-1231200-WHITEHSE-").startswith(
        "The United States Government has issued a National Emergency Message for"
    )
    assert describe("ZCZC-XYZ-QQQ-088001+0100-1231200-WHO-").startswith(
        "An unknown originator (XYZ) has issued an Unknown Event (QQQ) for the following "
        "counties/areas: Unknown area 088001;"
    )
