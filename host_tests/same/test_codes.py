import re

from host_tests.support.shared import shared
from tocsin import data
from tocsin.same import codes

RENAMED = {
    "EAN": "National Emergency Message",
    "NPT": "Nationwide Test of the Emergency Alert System",
}


def test_every_event_of_the_2019_table_has_its_name():
    rule = shared("regulations/part-11-protocol-2019.txt").read_text(encoding="utf-8")
    table = rule[rule.index("Nature of activation") : rule.index("(f) The All U.S.")]
    names = {code: name for name, code in re.findall(r"^(.+)\t([A-Z]{3})\.?$", table, re.MULTILINE)}
    assert set(codes.events()) == set(names) | {"MEP", "EAT", "SQW"}
    assert {code: codes.event_name(code) for code in names} == names | RENAMED


def test_codes_read_as_they_do_today():
    assert {code: codes.event_name(code) for code in RENAMED} == RENAMED
    assert codes.event_name("MEP") == "Missing and Endangered Persons"
    assert codes.originator_name("PEP") == "United States Government"


def test_withdrawn_codes_are_named_but_never_originated():
    barred = [event for event in codes.events() if not codes.may_originate(event)]
    assert barred == ["EAT", "NIC", "SQW"]
    assert not any("Unknown" in codes.event_name(event) for event in barred)
    assert not codes.may_originate("TOR", "EAN") and "Unknown" not in codes.originator_name("EAN")


def test_an_unknown_code_shows_itself_and_is_not_originated():
    for language in ("en", "es"):
        assert "QQW" in codes.event_name("QQW", language)
        assert "QQQ" in codes.originator_name("QQQ", language)
    assert not codes.may_originate("QQW") and not codes.may_originate("")
    assert codes.severity("QQW") == codes.WARNING


def test_severity_follows_the_tables_groups():
    levels = {"warnings": codes.WARNING, "tests": codes.TEST}
    for code, group, _, spanish in data.rows("events.txt"):
        assert codes.severity(code) == levels.get(group, codes.WATCH), code
        assert codes.event_name(code, "es") == spanish
