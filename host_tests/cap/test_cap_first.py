"""One alert by two roads (§11.55(c)(2)), and Update and Cancel (ECIG 3.8)."""

import itertools

import numpy as np
import pytest

from host_tests.support import cap_documents as cap
from host_tests.support import measure, signals
from host_tests.support.cap_documents import HEADER, alert, info, resource, withdrawal
from host_tests.support.cap_network import CapRig, reply
from host_tests.support.rig import header, multimon, ours

SAME = HEADER.replace("WXYZ/FM ", "WLP1/FM ")
ROUNDED = SAME.replace("+0100", "+0130")
RADIO_VOICE, CAP_VOICE = signals.speech(3, seed=1), signals.speech(3, seed=2)
VOICED = alert(info(more=resource(cap.audio_file(CAP_VOICE))))
RARELY = {"poll_seconds": 300}
MANUAL = {"filter": [{"events": ["CEM"], "action": "manual"}]}


def heard_first(folder, text=SAME, options=(), **settings):
    rig = CapRig(folder, options={**RARELY, **dict(options)}, **settings).run(1)
    rig.hear(signals.message(text, RADIO_VOICE))
    return rig.run(5)


def sources(rig):
    return [event.source for event in rig.logged("sending")]


@pytest.mark.parametrize("text", [SAME, ROUNDED])
def test_the_cap_copy_airs_and_the_same_copy_heard_before_it_does_not(tmp_path, text):
    rig = heard_first(tmp_path, text).publish(VOICED).run(70)
    (_, poll) = rig.internet.times("/update")
    assert 10 <= poll - 1 - len(signals.burst(text)) / signals.RATE < 13
    assert multimon(rig.air()) == ([HEADER] * 3, 3) and sources(rig) == ["cap"]
    assert measure.worst_match(rig.air(), CAP_VOICE) > 0.95
    assert rig.reasons("dropped") == ["the CAP copy takes its place"]


@pytest.mark.parametrize(
    ("feed", "latest"),
    [("empty", 15), ("refusing", 15), ("silent", 25), ("forged", 16), ("another alert", 16)],
)
def test_the_same_copy_airs_when_the_poll_brings_no_copy(tmp_path, feed, latest):
    rig = heard_first(tmp_path)
    if feed == "refusing":
        rig.internet.hosts.clear()
    elif feed == "silent":
        rig.internet.hosts["feed.test"] = lambda path: itertools.repeat(None)
    elif feed == "forged":
        rig.ipaws.publish(cap.signed(alert()).replace("gas", "has"))
    elif feed == "another alert":
        rig.publish(alert(info(places=["012001"])))
    assert sources(rig.run(55)) == ["input 1"] and 12 < rig.closed()[0][0] < latest
    assert measure.worst_match(rig.air(), RADIO_VOICE) > 0.9


@pytest.mark.parametrize(
    "server", [lambda path: reply(status=404), lambda path: itertools.repeat(None)]
)
def test_the_same_copy_keeps_its_place_when_the_cap_audio_cannot_be_had(tmp_path, server):
    rig = heard_first(tmp_path, ROUNDED).publish(
        alert(info(more=resource(uri="http://audio.test")))
    )
    rig.internet.hosts["audio.test"] = server
    assert sources(rig.run(80)) == ["input 1"] and rig.closed()[0][0] < 41
    assert measure.worst_match(rig.air(), RADIO_VOICE) > 0.9


@pytest.mark.parametrize("event", ["EAN", "NPT"])
def test_ean_and_npt_never_wait_for_the_poll(tmp_path, event):
    rig = heard_first(tmp_path, header(event, "000000"))
    assert rig.sent == [ours(header(event, "000000"))] and rig.closed()[0][0] < 4.1


@pytest.mark.parametrize("text", [SAME, ROUNDED])
def test_whichever_copy_comes_after_the_other_has_aired_is_a_duplicate(tmp_path, text):
    rig = CapRig(tmp_path / "cap first").publish(alert()).run(15)
    rig.hear(signals.message(text))
    assert sources(rig.run(40)) == ["cap"]
    rig = CapRig(tmp_path / "same first")
    rig.hear(signals.message(text))
    assert sources(rig.run(30).publish(alert()).run(30)) == ["input 1"]


def test_a_cap_copy_with_another_period_is_still_a_duplicate_after_a_restart(tmp_path):
    rig = CapRig(tmp_path)
    rig.hear(signals.message(ROUNDED))
    assert sources(rig.run(30).publish(alert()).run(30)) == ["input 1"]
    again = CapRig(tmp_path).publish(alert()).run(20)
    assert again.logged("duplicate") and not again.sent


def test_the_operators_word_for_the_same_copy_sends_the_cap_copy(tmp_path):
    rig = heard_first(tmp_path, **MANUAL).publish(alert())
    rig.box.station.send(rig.box.station.alerts[0], "operator")
    assert [(e.source, e.by) for e in rig.run(30).logged("sending")] == [("cap", "operator")]


def test_the_cap_copy_waits_for_the_operator_as_the_same_copy_did(tmp_path):
    rig = heard_first(tmp_path, **MANUAL).publish(alert()).run(30)
    assert not rig.sent and [a.source for a in rig.box.station.alerts] == ["cap"]


@pytest.mark.parametrize("borrow", [False, True])
def test_a_cap_copy_without_audio_borrows_the_same_copys_voice_only_if_set(tmp_path, borrow):
    rig = heard_first(tmp_path, options={"borrow_voice": borrow}).publish(alert()).run(34)
    assert sources(rig) == ["cap"]
    assert (measure.worst_match(rig.air(), RADIO_VOICE) > 0.9) == borrow


def test_must_carry_is_not_followed(tmp_path):
    must = cap.pair("parameter", "EAS-Must-Carry", "TRUE")
    rig = CapRig(tmp_path, **MANUAL).publish(alert(info(more=must))).run(20)
    assert not rig.sent and len(rig.box.station.alerts) == 1


def test_a_cancel_takes_a_waiting_alert_out_and_bars_its_same_copy(tmp_path):
    rig = CapRig(tmp_path, **MANUAL).publish(alert()).run(5)
    rig.publish(withdrawal("Cancel", of="another")).run(6)
    assert len(rig.box.station.alerts) == 1
    rig.publish(withdrawal("Cancel")).run(6)
    assert rig.reasons("dropped") == ["cancelled by CAP Cancel-1"]
    rig.hear(signals.message(ROUNDED))
    assert not rig.run(20).box.station.alerts


def test_a_cancel_that_is_not_verified_cancels_nothing(tmp_path):
    rig = CapRig(tmp_path, **MANUAL).publish(alert()).run(5)
    rig.ipaws.publish(withdrawal("Cancel"))
    rig.ipaws.publish(cap.signed(withdrawal("Cancel"), cap.Party("Stranger", 2)))
    assert len(rig.run(10).box.station.alerts) == 1 and len(rig.logged("refused")) == 2


def test_a_cancel_never_halts_an_alert_on_air(tmp_path):
    rig = CapRig(tmp_path).publish(VOICED).run(6).publish(withdrawal("Cancel")).run(25)
    assert len(rig.logged("accepted")) == 2 and multimon(rig.air()) == ([HEADER] * 3, 3)
    assert measure.worst_match(rig.air(), CAP_VOICE) > 0.95


@pytest.mark.parametrize("together", [True, False])
def test_an_alert_that_is_cancelled_by_the_time_it_is_fetched_never_airs(tmp_path, together):
    rig = heard_first(tmp_path)
    documents = [cap.signed(alert()), cap.signed(withdrawal("Cancel"))]
    for document in [cap.wrapped(*documents)] if together else documents:
        rig.ipaws.publish(document)
    assert not rig.run(60).sent and not np.any(rig.air())


@pytest.mark.parametrize("places", [["012095"], ["012095", "012117"]])
def test_an_update_replaces_the_waiting_alert_even_with_the_same_header(tmp_path, places):
    rig = CapRig(tmp_path, **MANUAL).publish(alert()).run(5)
    rig.publish(withdrawal("Update", info(places=places, instruction="Leave now."))).run(6)
    (waiting,) = rig.box.station.alerts
    assert waiting.text.endswith("Leave now.") and waiting.header.locations == places


def test_an_update_of_an_alert_that_has_aired_airs_too(tmp_path):
    rig = CapRig(tmp_path).publish(alert()).run(20)
    rig.publish(withdrawal("Update", info(expires="2026-05-03T09:30:00-04:00"))).run(20)
    assert rig.sent == [HEADER, HEADER.replace("+0100", "+0130")]


def test_an_update_that_is_not_for_the_air_leaves_the_waiting_alert_alone(tmp_path):
    rig = CapRig(tmp_path, **MANUAL).publish(alert()).run(5)
    phones = info(more=cap.pair("parameter", "BLOCKCHANNEL", "EAS"))
    assert len(rig.publish(withdrawal("Update", phones)).run(6).box.station.alerts) == 1
    assert rig.logged("ignored")


@pytest.mark.parametrize("seconds", [0, 6], ids=["in one poll", "one at a time"])
def test_an_alert_sent_again_after_a_cancel_is_not_lost_with_the_first(tmp_path, seconds):
    rig, again = CapRig(tmp_path, **MANUAL), alert(info(instruction="Leave."), identifier="A-2")
    for document in (alert(), withdrawal("Cancel"), again):
        rig.publish(document).run(seconds)
    assert [waiting.text[-6:] for waiting in rig.run(6).box.station.alerts] == ["Leave."]


def test_an_alert_sent_again_after_a_cancel_is_a_duplicate_if_the_first_aired(tmp_path):
    rig = CapRig(tmp_path)
    for document in (alert(), withdrawal("Cancel"), alert(identifier="A-2")):
        rig.publish(document).run(8)
    assert rig.run(10).sent == [HEADER] and rig.logged("duplicate")
