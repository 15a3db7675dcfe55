import random

import pytest

from host_tests.support.rig import ORLANDO, header
from tocsin.same import codes
from tocsin.same.header import Header
from tocsin.station import filters, schema
from tocsin.station.filters import LOG_ONLY, MANUAL, RELAY, TIMED_IGNORE, TIMED_RELAY
from tocsin.station.settings import Settings

ACTIONS = (RELAY, TIMED_RELAY, TIMED_IGNORE, MANUAL, LOG_ONLY)
ELSEWHERE = "039049"


def station(**changes):
    return Settings(schema.check(ORLANDO | changes))


def decide(settings, event="TOR", place="012095"):
    return filters.decide(Header(header(event, place)), settings)


def outcomes(settings):
    """Each event that does not simply wait for the operator, with its action and minutes."""
    decisions = {event: decide(settings, event) for event in codes.events()}
    return {e: (d.action, d.delay // 60) for e, d in decisions.items() if d.action != MANUAL}


def at_once(events):
    return dict.fromkeys(events.split(), (RELAY, 0))


TESTS = {"RMT": (TIMED_RELAY, 60), "RWT": (LOG_ONLY, 0)}


def test_the_florida_plan_in_automatic_and_manual_mode():
    assert outcomes(station(plan="florida")) == at_once("EAN NPT TOR FFW CEM HUW") | TESTS
    assert outcomes(station(plan="florida", mode="manual")) == at_once("EAN NPT TOR") | TESTS


def test_the_florida_area_7_plan_in_automatic_and_manual_mode():
    timed = dict.fromkeys(("HUW", "TOE", "TRW"), (TIMED_RELAY, 15))
    assert outcomes(station()) == at_once("EAN NPT CAE CEM EVI TOR TSA TSW") | timed | TESTS
    assert outcomes(station(mode="manual")) == at_once("EAN NPT TOR") | TESTS


def test_without_a_plan_only_what_part_11_requires_airs_by_itself():
    assert outcomes(station(plan="")) == at_once("EAN NPT RMT") | {"RWT": (LOG_ONLY, 0)}
    assert outcomes(station(plan="", mode="manual")) == at_once("EAN NPT") | TESTS


@pytest.mark.parametrize(
    ("ours", "coded", "matches"),
    [
        ("012095", "012095", True),
        ("012095", "012000", True),
        ("012095", "512095", True),
        ("512095", "012095", True),
        ("512095", "512095", True),
        ("512095", "312095", False),
        ("512095", "012000", True),
        ("012000", "312001", True),
        ("012095", "000000", True),
        ("012095", "012097", False),
        ("012095", "013095", False),
        ("012095", "013000", False),
        ("012095", "000095", False),
        ("012095", "039001-039003-012095", True),
        ("077830", "077830", True),
        ("077830", "077000", True),
        ("012095", "077830", False),
    ],
)
def test_a_zero_part_of_a_location_is_the_whole_on_either_side(ours, coded, matches):
    decision = decide(station(home=ours, counties=[]), place=coded)
    assert (decision.action, decision.selected) == ((RELAY, True) if matches else (LOG_ONLY, False))


def test_the_quick_match_agrees_with_comparing_every_pair():
    rng = random.Random(1)

    def some(count):
        parts = ("0015", ("00", "10", "12"), ("000", "001", "095", "100"))
        return ["".join(map(rng.choice, parts)) for _ in range(rng.randint(1, count))]

    for _ in range(3000):
        coded, ours = some(4), some(3)
        expected = any(filters.covers(code, place) for code in coded for place in ours)
        assert bool(filters.reach(Header(header(place="-".join(coded))), ours)) == expected


def test_the_home_county_is_always_in_the_service_area():
    assert decide(station(counties=["012117"]), place="012095").action == RELAY


def test_an_ean_coded_for_washington_dc_airs_everywhere_but_other_events_do_not():
    assert decide(station(), "EAN", "011001").action == RELAY
    assert decide(station(), "TOR", "011001").action == LOG_ONLY
    assert decide(station(), "EAN", "002000").action == LOG_ONLY


def test_a_station_that_does_not_know_where_it_is_airs_any_ean():
    assert decide(Settings(), "EAN", "002000").action == RELAY
    assert decide(Settings(), "NPT", "000000").action == RELAY


def test_no_setting_holds_an_ean_or_npt_or_stretches_a_delay():
    """Even filters that never passed the check, as a damaged or hand-made file could hold."""
    rng = random.Random(2)
    for _ in range(1500):
        settings = Settings(ORLANDO | {"mode": rng.choice(["automatic", "manual"])})
        settings.filters = [
            [
                "filter",
                rng.choice(["", "EAN NPT", "RMT", "TOR RMT"]),
                rng.choice(["", "PEP", "WXR"]),
                rng.choice(["service_area", "anywhere", "elsewhere", ["012095"], [ELSEWHERE]]),
                rng.choice(ACTIONS),
                rng.choice([0, 60, 901, 3601, 99999]),
                rng.choice([0, 1, 2, 99]),
                rng.randrange(16),
            ]
            for _ in range(rng.randrange(4))
        ]
        place = rng.choice(["000000", "012000", "012095"])
        ean, npt, rmt, tor = (decide(settings, e, place) for e in ("EAN", "NPT", "RMT", "TOR"))
        for national in (ean, npt):
            assert (national.action, national.delay) == (RELAY, 0)
        for required in (ean, npt, rmt):
            assert required.show and required.log and required.selected
            assert not required.codes_only
        assert rmt.action in (RELAY, TIMED_RELAY) and rmt.delay <= 3600
        assert tor.action == TIMED_IGNORE or tor.delay <= 900
        assert 0 == ean.priority < npt.priority < min(rmt.priority, tor.priority)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({"events": ["TOR", "EAN"], "action": "manual"}, "EAN airs at once"),
        ({"events": "NPT", "action": "timed_relay"}, "NPT airs at once"),
        ({"events": "EAN", "action": "relay", "codes_only": True}, "with its voice"),
        ({"events": "RMT", "action": "log_only"}, "within 60 minutes"),
        ({"events": "RMT", "action": "timed_relay", "delay_minutes": 61}, "RMT alone 60"),
        ({"events": "TOR", "action": "timed_relay", "delay_minutes": 15.5}, "at most 15"),
        ({"events": "TOR RMT", "action": "timed_relay", "delay_minutes": 30}, "at most 15"),
        ({"events": "TOR", "action": "relay", "delay_minutes": 5}, "timed_relay"),
        ({"events": "TOR", "action": "relay", "show": False}, "log_only"),
        ({"events": "TOR", "action": "relay", "locations": ["anywhere", "012095"]}, "alone"),
        ({"events": "TOR"}, "'action'"),
        ({"events": [], "action": "relay"}, "'events'"),
    ],
)
def test_a_filter_that_part_11_would_overrule_is_refused(rule, cause):
    with pytest.raises(schema.SettingsError, match=cause):
        station(filter=[rule])


def test_the_stations_filters_come_before_the_plans_and_the_first_match_decides():
    settings = station(
        filter=[
            {"name": "civil", "events": "TOR", "originators": "CIV", "action": "log_only"},
            {"events": "TOR", "locations": "Seminole, FL", "action": "timed_ignore"},
            {"name": "storms", "events": "SVR", "action": "relay", "codes_only": True},
        ]
    )
    seminole, orange = decide(settings, place="012117"), decide(settings)
    assert (seminole.action, seminole.delay, seminole.reason) == (TIMED_IGNORE, 900, "filter 2")
    assert (orange.action, orange.reason) == (RELAY, "plan florida-area-7, tornado")
    storm = decide(settings, "SVR")
    assert (storm.action, storm.codes_only, storm.reason) == (RELAY, True, "filter 'storms'")
    civil = Header(header().replace("WXR", "CIV"))
    assert filters.decide(civil, settings).reason == "filter 'civil'"


def test_a_group_of_events_leaves_the_national_rules_alone():
    settings = station(filter=[{"events": ["warnings", "tests"], "action": "log_only"}])
    logged = {event for event, (action, _) in outcomes(settings).items() if action == LOG_ONLY}
    assert {"TOR", "CAE", "DMO"} <= logged and not logged & {"EAN", "NPT", "RMT", "TOA", "SVS"}


def test_a_filter_can_reach_outside_the_service_area():
    settings = station(filter=[{"events": "all", "locations": [ELSEWHERE], "action": "manual"}])
    assert decide(settings, place=ELSEWHERE).action == MANUAL
    assert decide(settings, "EAN", ELSEWHERE).action == RELAY


def test_display_and_logging_of_state_and_local_events_can_be_chosen():
    quiet = {"events": "*", "locations": "elsewhere", "action": "log_only"}
    settings = station(filter=[quiet | {"show": False, "log": False}])
    far, test, near = (decide(settings, *h) for h in (("SVR", ELSEWHERE), ("RWT", ELSEWHERE), ()))
    assert (far.show, far.log) == (False, False)
    assert test.log and near.show and near.log


def test_an_unknown_event_in_our_area_waits_for_the_operator():
    assert decide(station(), "QQQ").action == MANUAL


def test_behind_an_ean_local_alerts_go_before_state_ones_and_tests_go_last():
    order = ["EAN 000000", "NPT 000000", "TOR 012095", "TOA 012095", "CAE 012000", "RMT 012095"]
    priorities = [decide(station(), *each.split()).priority for each in order]
    assert priorities == sorted(set(priorities))
    urgent = station(filter=[{"events": "CAE", "action": "relay", "priority": 2}])
    assert decide(urgent, "CAE", "012000").priority < decide(urgent).priority
