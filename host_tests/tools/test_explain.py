import json

import pytest

from host_tests.support.command import refusal, tocsin
from host_tests.support.rig import header, ours
from host_tests.support.shared import REPO
from tocsin_tools import cli

STATION = REPO / "docs/station.toml"


@pytest.fixture
def explain(capsys):
    def explain(text, *options, config=STATION):
        assert cli.main(["explain", text, "--config", str(config), *options]) == 0
        printed = capsys.readouterr().out
        return json.loads(printed) if "--json" in options else printed

    return explain


def test_it_says_what_the_station_would_do_and_which_filter_decides():
    run = tocsin("explain", header("SVR", "012009-012117"), "--config", STATION)
    assert (run.returncode, run.stderr) == (0, "")
    lines = dict(map(str.strip, line.split(":", 1)) for line in run.stdout.splitlines())
    assert lines["Action"] == "Timed relay: it waits for the operator, and airs after 5 min"
    assert lines["Decided by"] == "filter 'storms'"
    assert lines["In our area"] == "Seminole County, FL"
    assert lines["Sends"].startswith(ours(header("SVR", "012009-012117")))


@pytest.mark.parametrize(
    ("event", "place", "action", "reason"),
    [
        ("EAN", "000000", "relay", "an EAN airs at once"),
        ("TOR", "012095", "relay", "plan florida-area-7, tornado"),
        ("TOA", "012095", "timed_ignore", "filter 'watches'"),
        ("BZW", "012095", "manual", "plan florida-area-7, other events"),
        ("TOR", "039049", "log_only", "outside the service area"),
    ],
)
def test_each_action_has_its_words_and_its_json(explain, event, place, action, reason):
    facts = explain(header(event, place), "--json")
    assert (facts["action"], facts["reason"]) == (action, reason)
    assert (facts["sends"] is None) == (action == "log_only")
    assert action.replace("_", " ") in explain(header(event, place)).lower()


def test_a_timed_relay_that_would_expire_is_shown_airing_sooner(explain):
    assert "before it expires (the filter allows 60 min)" in explain(header("RMT", period="0030"))


def test_at_a_given_time_the_clock_is_applied(explain):
    late = explain(header(), "--at", "2026-05-03T13:00Z", "--json")
    assert (late["action"], late["reason"]) == ("refused", "expired at 2026-05-03T13:00:00Z")
    assert explain(header(), "--at", "2026-05-03 08:59-04:00", "--json")["action"] == "relay"


def test_a_header_may_be_typed_in_lower_case_and_without_its_last_dash(explain):
    assert explain(" " + header().lower()[:-1]) == explain(header())


def test_a_second_language_and_a_decoder_only_station_are_shown(explain, tmp_path):
    config = tmp_path / "lpfm.toml"
    config.write_text('second_language = "es"\ndecoder_only = true\n' + STATION.read_text())
    printed = explain(header(), config=config)
    assert "Aviso de tornado" in printed and "the voice alone" in printed


def test_bad_input_gets_one_line(tmp_path):
    assert "bad header" in refusal("explain", "ZCZC-WXR-TOR", "--config", STATION)
    assert "No such file" in refusal("explain", header(), "--config", tmp_path / "absent.toml")
    assert "'noon'" in refusal("explain", header(), "--config", STATION, "--at", "noon")
