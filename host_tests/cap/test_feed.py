"""Polling, as the station's log and alarms show it."""

import itertools
import struct
from datetime import datetime

import pytest

from host_tests.support import cap_documents as cap
from host_tests.support import signals
from host_tests.support.cap_documents import HEADER, Party, alert, info, signed
from host_tests.support.cap_network import ATOM, FEED, CapRig, reply
from host_tests.support.rig import START, header, multimon, ours

OTHER = alert(info("EVI"), identifier="A-2")


def test_an_alert_on_the_feed_airs_once_with_its_text(tmp_path):
    rig = CapRig(tmp_path).run(12).publish(alert()).publish(alert()).run(40)
    assert multimon(rig.air()) == ([HEADER] * 3, 3)
    assert rig.logged("sending")[0].alert.text.endswith("A gas main has broken. Stay indoors.")
    assert rig.reasons("accepted") == ["CAP A-1 accepted: signed by County EOC"]
    assert len(rig.internet.times("/feed")) == 2  # `/update` told of one change
    assert rig.internet.connections == 1
    assert not [part for part in rig.box.faults if part.startswith("cap")]


def test_an_alert_that_has_aired_does_not_air_again_after_a_restart(tmp_path):
    assert CapRig(tmp_path).publish(alert()).run(20).sent == [HEADER]
    rig = CapRig(tmp_path).publish(alert()).run(10)
    assert not rig.sent and rig.logged("duplicate")


def test_nothing_is_contacted_or_awaited_until_the_settings_name_a_feed(tmp_path):
    rig = CapRig(tmp_path, options={"feed": []})
    rig.hear(signals.message(header()))
    rig.run(20)
    assert rig.closed()[0][0] < 4
    assert not rig.internet.requests and "cap trust" not in rig.box.faults


def test_ipaws_is_polled_once_a_station_turns_it_on(tmp_path):
    rig = CapRig(tmp_path, options={"feed": []}).run(1)
    rig.internet.hosts["apps.fema.gov"] = rig.ipaws.page  # in memory: there is no socket
    rig.box.change_settings({**rig.box.settings.values, "cap": {"ipaws": True}}, "engineer")
    assert rig.publish(alert()).run(5).sent == [HEADER]
    assert rig.internet.requests[0][2] == "/IPAWSOPEN_EAS_SERVICE/rest/update"


def test_only_alerts_for_our_state_or_the_nation_are_fetched(tmp_path):
    rig = CapRig(tmp_path).publish(alert(), state="39").publish(OTHER, state="00")
    rig.ipaws.publish(None)  # expired since it was listed
    rig.run(30)
    assert [len(rig.internet.times(f"/eas/{n}")) for n in range(3)] == [0, 1, 1]
    assert "cap state" not in rig.box.faults


def test_the_four_faults_of_a_signature_are_four_reasons_in_the_log(tmp_path):
    rig = CapRig(tmp_path)
    for document in (
        signed(alert()).replace("gas", "has"),
        signed(alert(), Party("Lapsed", 1, cap.authority(), until=2026)),
        signed(alert(), Party("Stranger", 2)),
        alert(),
    ):
        rig.ipaws.publish(document)
    reasons = [r.split(": ")[1].split(",")[0] for r in reversed(rig.run(20).reasons("refused"))]
    assert reasons == ["bad signature", "expired certificate", "unknown signer", "no signature"]
    assert not rig.sent
    assert rig.publish(alert()).run(10).sent == [HEADER]  # no forgery shut the real one out


@pytest.mark.parametrize("trusted", [None, []])
def test_an_expired_certificate_is_shown_to_the_operator(tmp_path, trusted):
    rig = CapRig(tmp_path, trusted)
    rig.ipaws.publish(signed(alert(), Party("Lapsed", 1, cap.authority(), until=2026)))
    assert not rig.run(5).sent
    assert rig.box.faults["cap signer"].startswith("expired certificate: Lapsed ran out on 2026")


def test_with_an_empty_trust_store_signatures_are_checked_and_signers_are_not(tmp_path):
    rig = CapRig(tmp_path, trusted=[])
    rig.ipaws.publish(signed(OTHER).replace("gas", "has"))
    rig.ipaws.publish(signed(alert(), Party("Stranger", 2)))
    assert rig.run(20).sent == [HEADER]
    assert rig.box.faults["cap trust"].startswith("signers are not checked")


def test_the_panel_says_that_signers_are_not_checked(tmp_path):
    rig = CapRig(tmp_path, trusted=[])
    assert "fault" in rig.run(1).lcd.lower()
    rig.press("enter", 1)
    rig.press("enter", 2)  # the menu opens at the faults
    assert "signers are not checked" in " ".join(rig.run(2).lcd.lower().split()), rig.lcd


def test_the_box_warns_of_a_certificate_in_its_store_that_will_expire(tmp_path):
    rig = CapRig(tmp_path, [Party("Soon", 2, ca=True, until=datetime(2026, 6, 2, 12, 2))])
    assert "cap trust" not in rig.run(55).box.faults
    assert rig.run(10).box.faults["cap trust"] == "certificate Soon expires on 2026-06-02"


def test_an_alert_from_an_unknown_signer_airs_once_its_authority_is_trusted(tmp_path):
    rig = CapRig(tmp_path, [Party("Other Root", 2, ca=True)]).publish(alert()).run(10)
    assert not rig.sent
    rig.box.services.get("cap").signers.add(cap.authority().pem)
    assert rig.run(3).sent == [HEADER] and "cap signer" not in rig.box.faults


@pytest.mark.parametrize("year", ["2025", "2027"])
def test_an_alert_of_another_year_does_not_air_though_its_header_would_be_valid(tmp_path, year):
    rig = CapRig(tmp_path).publish(alert().replace("2026", year)).run(5)
    assert not rig.sent and year in rig.reasons("refused")[0]


def test_a_feed_that_is_down_is_backed_off_alarmed_and_caught_up(tmp_path):
    rig = CapRig(tmp_path).run(7)
    del rig.internet.hosts["feed.test"]
    rig.run(400)
    tries = sorted({round(second) for second in rig.internet.times("/update")})[2:]
    assert [b - a for a, b in itertools.pairwise(tries)] == [5, 10, 20, 40, 80, 120, 120]
    assert rig.box.faults["cap state"] == "state is down: connection reset"
    rig.ipaws.recent.append(signed(alert()))  # it came and went from the list meanwhile
    rig.internet.hosts["feed.test"] = rig.ipaws.page
    assert rig.run(125).sent == [HEADER] and "cap state" not in rig.box.faults
    assert rig.internet.times("/eas/recent/2026-05-03T12:00:05Z")


def test_one_dead_feed_does_not_hold_up_another_and_a_shared_alert_airs_once(tmp_path):
    addresses = ["https://dead.test/rest", FEED, "https://plain.test/cap.xml"]
    rig = CapRig(tmp_path, options={"feed": [{"url": url} for url in addresses]}).publish(alert())
    rig.internet.hosts["dead.test"] = lambda path: itertools.repeat(None)
    rig.internet.hosts["plain.test"] = lambda path: reply(
        cap.wrapped(signed(alert()), signed(OTHER))
    )
    rig.run(60)
    assert sorted(text[9:12] for text in rig.sent) == ["CEM", "EVI"] and rig.closed()[0][0] < 2
    assert len(rig.logged("accepted")) == 2
    assert [feed["up"] for feed in rig.box.services.get("cap").feeds()] == [False, True, True]


OK = b"HTTP/1.1 200 OK\r\n"
BAD_REPLIES = {
    "no answer for 10 s": lambda: itertools.repeat(None),
    "gave up after 90 s": lambda: itertools.chain([OK + b"\r\n<a>"], itertools.cycle([b" ", None])),
    "gave up after 90 s ": lambda: itertools.chain(
        [OK + b"\r\n<a>"], itertools.cycle([b"<b/>" * 9, None])
    ),
    "larger than 8 MB": lambda: OK + b"Content-Length: 9000000\r\n\r\n",
    "more than 100 headers": lambda: itertools.chain([OK], itertools.repeat(b"A: b\r\n")),
    "not HTTP": lambda: itertools.repeat(b"\xff" * 999),
    "not HTTP ": lambda: OK + b"Transfer-Encoding: chunked\r\n\r\n-1\r\n",
    "closed the connection": lambda: reply("<feed/>")[:-2],
    "<html> is not a CAP": lambda: reply("<html>Sign in to the hotel's network</html>"),
    "HTTP status 503": lambda: reply(status=503),
    "more than 4 times": lambda: reply(status=302, Location="/again"),
    "without TLS": lambda: reply(status=302, Location="http://feed.test/"),
}


@pytest.mark.parametrize("reason", BAD_REPLIES)
def test_a_slow_dead_or_endless_reply_raises_the_alarm_and_never_delays_an_ean(tmp_path, reason):
    rig = CapRig(tmp_path)
    rig.internet.hosts["feed.test"] = lambda path: BAD_REPLIES[reason]()
    ean = header("EAN", "000000")
    rig.hear(signals.message(ean), at=1)
    while "cap state" not in rig.box.faults and rig.seconds < 300:
        rig.run(10)
    assert reason.strip() in rig.box.faults["cap state"]
    second_burst_ends = 1 + len(signals.bursts(ean, 2)) / signals.RATE - 1
    assert rig.sent == [ours(ean)] and rig.closed()[0][0] < second_burst_ends + 0.25
    assert rig.board.audio_out.underruns == 0


def test_a_chunked_reply_reads_like_a_plain_one_whatever_its_pieces(tmp_path):
    body = signed(alert()).encode()
    chunks = [b"%X;x\r\n%s\r\n" % (len(c), c) for c in (body[:1], body[1:1500], body[1500:])]
    whole = OK + b"transfer-encoding: Chunked\r\n\r\n" + b"".join(chunks) + b"0\r\n\r\n"
    rig = CapRig(tmp_path, options={"feed": [{"url": "https://plain.test/"}]})
    rig.internet.hosts["plain.test"] = lambda path: (
        whole[n : n + 7] for n in range(0, len(whole), 7)
    )
    assert rig.run(20).sent == [HEADER] and rig.internet.connections == 1


def test_one_bad_entry_is_logged_and_the_others_still_air(tmp_path):
    links = ["good", "broken", "file:///cap.xml", "http://plain.test/good"]
    index = ATOM.format(1, "".join(f'<entry><link href="{link}"/></entry>' for link in links))
    pages = {"/": index, "/good": signed(alert()), "/broken": "<!DOCTYPE a><a/>"}
    rig = CapRig(tmp_path, options={"feed": [{"url": "https://plain.test"}]})
    rig.internet.hosts["plain.test"] = lambda path: reply(pages[path])
    assert rig.run(30).sent == [HEADER] and len(rig.internet.times("/good")) == 1
    assert len(rig.logged("refused")) == 3 and "DOCTYPE" in rig.reasons("refused")[0]


def test_no_tls_handshake_is_begun_while_bursts_are_on_air(tmp_path):
    rig = CapRig(tmp_path)
    phases = []

    def page(path):
        phases.append(rig.box.playout.phase)
        return rig.ipaws.page(path).replace(b"\r\n", b"\r\nConnection: close\r\n", 1)

    rig.internet.hosts["feed.test"] = page
    assert rig.publish(alert()).run(25).sent == [HEADER]
    assert len(phases) > 4 and set(phases) == {"idle"}


def time_server(seconds, first=0x24, stratum=2, echo=True):
    def answer(request):
        stamp = struct.pack("!II", (seconds + 2208988800) % 2**32, 0)
        packet = bytes([first, stratum]) + bytes(22) + (request[40:] if echo else bytes(8))
        return itertools.chain([packet + stamp * 2], itertools.repeat(None))

    return answer


@pytest.mark.parametrize("true_time", [START + 500, START + 12 * 365 * 86400])
def test_ntp_sets_the_clock(tmp_path, true_time):
    rig = CapRig(tmp_path, options={"ntp_server": "time.test"}, start=None)
    rig.internet.hosts["time.test"] = time_server(true_time)
    rig.run(3)
    assert rig.box.clock.known and abs(rig.board.rtc.read() - true_time - 3) <= 1
    assert [event.by for event in rig.logged("changed")] == ["NTP"]


@pytest.mark.parametrize("flaw", [{"echo": False}, {"first": 0xE4}, {"stratum": 0}])
def test_a_forged_or_unsynchronised_ntp_reply_moves_nothing(tmp_path, flaw):
    rig = CapRig(tmp_path, options={"ntp_server": "time.test"})
    rig.internet.hosts["time.test"] = time_server(START + 9999, **flaw)
    assert rig.run(135).box.clock.now < START + 140 and "ntp" in rig.box.faults


def test_an_alert_refused_by_a_wrong_clock_airs_once_ntp_has_set_it(tmp_path):
    rig = CapRig(tmp_path, options={"ntp_server": "time.test"}, start=START - 86400)
    rig.internet.hosts["time.test"] = lambda request: itertools.repeat(None)
    assert "in the future" in rig.publish(alert()).run(10).reasons("refused")[0]
    rig.internet.hosts["time.test"] = time_server(START)
    assert rig.run(60).sent == [HEADER]


def test_an_alert_refused_by_a_wrong_clock_airs_once_the_operator_has_set_it(tmp_path):
    rig = CapRig(tmp_path, start=START - 86400).publish(alert()).run(3)
    assert "in the future" in rig.reasons("refused")[0]
    rig.box.set_clock(START, "operator")
    assert rig.run(3).sent == [HEADER]


def test_a_change_of_trust_in_the_middle_of_a_poll_is_not_lost(tmp_path):
    rig = CapRig(tmp_path, [Party("Other Root", 2, ca=True)]).publish(OTHER, state="00")
    rig.publish(alert())

    def page(path):
        yield from [None] * 50 * path.endswith("eas/0")
        yield rig.ipaws.page(path) if not path.endswith("eas/0") else reply(status=403)

    rig.internet.hosts["feed.test"] = page
    assert rig.run(1).reasons("refused")[0].startswith("CAP A-1 rejected: unknown signer")
    rig.box.services.get("cap").signers.add(cap.authority().pem)
    assert rig.run(6).sent == [HEADER]


@pytest.mark.parametrize(
    "answer",
    [OK + b"\r\n" + alert()[:200].encode(), reply("<html>Busy</html>"), reply(status=404)],
    ids=["cut short", "error page", "not there yet"],
)
@pytest.mark.parametrize(("failures", "sent"), [(2, [HEADER]), (99, [])])
def test_a_listed_alert_that_cannot_be_read_is_tried_three_times(tmp_path, answer, failures, sent):
    rig, answers = CapRig(tmp_path).publish(alert()), [answer] * failures
    rig.internet.hosts["feed.test"] = lambda path: (
        answers.pop() if answers and path.endswith("eas/0") else rig.ipaws.page(path)
    )
    assert rig.run(22).sent == sent and len(rig.internet.times("eas/0")) == 3
    assert len(rig.logged("refused")) == 1


def test_one_entry_that_keeps_failing_does_not_slow_the_polls(tmp_path):
    rig = CapRig(tmp_path).publish(OTHER)
    rig.internet.hosts["feed.test"] = lambda path: (
        reply(status=500) if path.endswith("eas/0") else rig.ipaws.page(path)
    )
    assert "HTTP status 500" in rig.run(40).box.faults["cap state"]
    assert rig.publish(alert()).run(7).sent == [HEADER]


def test_a_pin_goes_to_the_feed_and_into_no_log_or_alarm(tmp_path):
    rig = CapRig(tmp_path, options={"feed": [{"url": FEED + "?pin=hush"}]}).publish(alert())
    rig.internet.hosts["feed.test"] = lambda path: rig.ipaws.page(path.partition("?")[0])
    assert rig.run(3).sent == [HEADER] and rig.internet.times("/rest/feed?pin=hush")
    rig.internet.hosts.clear()
    assert "is down" in rig.run(35).box.faults["cap feed.test"]
    said = [event.reason for event in rig.events], rig.box.services.get("cap").feeds()
    assert "hush" not in repr((said, rig.box.faults))
