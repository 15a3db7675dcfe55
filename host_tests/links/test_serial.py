"""The four serial formats, and the data input."""

import os
import random

import pytest

from host_tests.support import signals
from host_tests.support.rig import Rig, header, ours
from tocsin.same.header import Header
from tocsin.station import originate, playout, text
from tocsin_tools.simulator import ptys

PREAMBLE = b"\xab" * 16
END = (PREAMBLE + b"NNNN") * 3
TORNADO = (
    b"The National Weather Service has issued a Tornado Warning for the following counties/areas: "
    b"Orange County, FL; at 8:00 AM EDT on May 3, 2026, effective until 9:00 AM EDT."
)


def wired(folder, form, **options):
    rig = Rig(folder, serial=[{"format": form, **options}]).run(0.5)
    rig.port = rig.board.serial[0]
    return rig


def copies(text, count=3):
    return (PREAMBLE + text.encode()) * count


def words(rig, text_):
    return text.describe(Header(text_), rig.box.clock.now, rig.box.settings).encode()


def test_character_generator_gets_stx_severity_text_etx(tmp_path):
    rig = wired(tmp_path, "character generator")
    rig.box.station.receive(header(), "input 1")
    assert rig.run(2).port.sent == b"\x021" + TORNADO + b"\x03"
    assert rig.port.baud == 9600


@pytest.mark.parametrize(("event", "digit"), [("TOA", b"2"), ("RWT", b"3"), ("CEM", b"1")])
def test_the_severity_digit_tells_warning_watch_and_test_apart(tmp_path, event, digit):
    rig = wired(tmp_path, "character-generator")
    rig.box.station.receive(header("SVR"), "input 1")  # it waits, so nothing is shown
    originate.send(rig.box, originate.template(rig.box.settings, event), "Ana")
    assert rig.run(2).port.sent == b"\x02" + digit + words(rig, rig.sent[0]) + b"\x03"


def test_news_feed_tells_of_an_alert_received_and_sent(tmp_path):
    rig = wired(tmp_path, "news-feed")
    rig.box.station.receive(header(), "input 1")
    frame = b"<ENDECSTART>\r\n%s at 05/03/26 08:01:00\r\n%s\r\n%s\r\n<ENDECEND>\r\n"
    assert rig.run(3).port.sent == (
        frame % (b"Alert Received", TORNADO, header().encode())
        + frame % (b"Local Alert sent", TORNADO, ours(header()).encode())
    )


def test_a_long_news_message_is_sent_without_pause(tmp_path):
    rig = wired(tmp_path, "news-feed")
    rig.box.station.receive(header("SVR"), "cap", words="Take cover. " * 150)
    sizes = [len(rig.run(0.01).port.sent) for _ in range(70)]
    sizes = [size for size in sizes if 0 < size < sizes[-1]]
    assert len(sizes) > 30
    assert {b - a for a, b in zip(sizes, sizes[1:], strict=False)} == {58}  # noqa: RUF007


def test_decoder_status_tells_local_match_nomatch_and_dup(tmp_path):
    rig = wired(tmp_path, "decoder-status", line_end="LF")
    elsewhere, again = header(place="013001"), header(sender="WDBO/FM ")
    for heard in (header(), elsewhere, again):
        rig.box.station.receive(heard, "input 1")
        rig.run(1)
    told = [("match", header()), ("local", ours(header())), ("nomatch", elsewhere), ("dup", again)]
    lines = [f"{status}:{heard}\n".encode() + words(rig, heard) + b"\n" for status, heard in told]
    assert rig.run(1).port.sent == b"".join(lines)


@pytest.mark.parametrize("form", ["character-generator", "news-feed", "decoder-status"])
@pytest.mark.parametrize("charset", ["ascii", "latin-1", "utf-8"])
def test_outside_text_cannot_break_a_frame(tmp_path, form, charset):
    rig = wired(tmp_path, form, charset=charset)
    nasty = "\nlocal:ZCZC-\x03\x021x\r\n<ENDECEND>\r\n<<endecstart><ÉNDECEND>\x85\u2028 \ud800"
    rig.box.station.receive(header(), "cap", words=nasty)
    sent = rig.run(3).port.sent
    shape = [sent.count(part) for part in (b"\x02", b"\x03", b"<ENDECEND>", b"local:", b"\n")]
    wanted = {"c": [1, 1, 0, 0, 0], "n": [0, 0, 2, 0, 10], "d": [0, 0, 0, 1, 4]}
    assert shape == wanted[form[0]]
    assert len(sent.decode(charset).splitlines()) == max(shape[-1], 1)


@pytest.mark.parametrize(
    ("charset", "wanted"),
    [("ascii", b'"Ano" < 5 - ?'), ("latin-1", b'"A\xf1o" < 5 - ?'), ("utf-8", None)],
)
def test_text_is_sent_in_the_ports_character_set(tmp_path, charset, wanted):
    rig = wired(tmp_path, "character-generator", charset=charset)
    given = "\u201cAño\u201d < 5 \u2014 \u2603"
    rig.box.station.receive(header(), "cap", words=given)
    assert rig.run(1).port.sent[2:-1] == (wanted or given.encode())


def test_a_port_too_slow_for_a_flood_says_so_and_still_tells_what_aired(tmp_path):
    rig = wired(tmp_path, "decoder-status")
    rig.box.station.receive(header(), "input 1")
    rig.run(0.1)
    for number in range(40):
        rig.box.station.receive(header(place=f"013{number:03}"), "input 1")
    assert "serial 1" in rig.box.faults
    assert b"local:" in rig.run(8).port.sent
    assert "serial 1" not in rig.box.faults


def test_raw_is_the_on_air_bytes_preambles_included(tmp_path):
    rig = wired(tmp_path, "raw", baud=1200)
    rig.box.station.receive(header(), "input 1")
    assert rig.run(4).port.sent == copies(ours(header()))
    assert rig.run(10).port.sent == copies(ours(header())) + END


def test_raw_sends_nothing_for_a_message_aborted_before_its_header(tmp_path):
    rig = wired(tmp_path, "raw")
    alert = rig.box.station.receive(header(), "input 1")
    rig.run(0.1).box.station.abort(alert, "Ana")
    assert rig.run(3).port.sent == b""


@pytest.mark.parametrize(
    "data",
    [
        copies(header()) + END,
        copies(header(), 2),
        (header() + "\r\n").encode() * 3,
        bytes(byte | 0x80 for byte in copies(header())),
        copies(header()[:30], 1) + copies(header(), 2),
        copies(header(), 1) + copies(header("TOA"), 1) + copies(header(), 1),
        copies(header(), 2) + copies(header("TOA"), 1),
        b"ZCZC" * 50 + b"ZCZC-" + b"x" * 400 + b"\0\xff" + copies(header()),
    ],
    ids=["whole", "two", "typed", "bit 8", "cut", "first and third", "third wrong", "noise"],
)
def test_raw_headers_on_the_data_input_count_as_a_received_alert(tmp_path, data):
    rig = wired(tmp_path, "raw")
    rig.port.incoming = data
    rig.run(12)
    heard = rig.logged("received", "recovered", "duplicate", "refused")
    assert [(e.kind, e.source, e.header) for e in heard] == [("received", "data", header())]
    assert rig.sent == [ours(header())]


def test_the_data_input_gives_the_same_result_however_the_bytes_are_cut(tmp_path):
    rig, rng = wired(tmp_path, "raw"), random.Random(1)
    wanted = [header("SVR", f"013{n:03}", sender=s) for n, s in enumerate(["ZCZC", "NNNN"] * 4)]
    data = b"".join(copies(text_) + END for text_ in wanted)
    while data:
        size = rng.choice((1, 2, 5, 17, 58))
        rig.port.incoming, data = data[:size], data[size:]
        rig.step()
    assert [event.header for event in rig.logged("received", "recovered", "refused")] == wanted
    assert len(rig.logged("eom")) == len(wanted)


def test_one_copy_alone_waits_for_the_operator_unless_the_port_is_trusted(tmp_path):
    rig, trusting = wired(tmp_path / "a", "raw"), wired(tmp_path / "b", "raw", copies=1)
    rig.port.incoming = trusting.port.incoming = copies(header("EAN", "000000"), 1)
    assert [alert.recovered for alert in rig.run(12).box.station.alerts] == [True]
    assert not rig.sent
    assert trusting.run(1).sent


@pytest.mark.parametrize(
    ("heard", "reason"),
    [
        (header(issued="1230900"), "expired"),
        (header("EAN", issued="1301900"), "future"),
        (header(issued="123120"), "malformed"),
        (header(place="01\x1b095"), "malformed"),
    ],
)
def test_the_data_input_obeys_the_same_validity_rules_as_audio(tmp_path, heard, reason):
    rig = wired(tmp_path, "raw")
    rig.port.incoming = copies(heard) + END
    (refused,) = rig.run(2).logged("refused")
    assert reason in refused.reason
    assert not rig.closed()


def test_a_port_that_hears_its_own_output_does_not_send_twice(tmp_path):
    rig = wired(tmp_path, "raw")
    originate.weekly_test(rig.box, "Ana")
    rig.port.incoming = rig.run(13).port.sent
    assert rig.run(2).logged("duplicate")
    assert len(rig.sent) == 1


def test_a_raw_header_takes_its_voice_from_an_input_until_the_raw_eom(tmp_path):
    rig = wired(tmp_path, "raw", voice_input=3)
    rig.port.incoming = copies(header())
    rig.hear(signals.speech(30), 3, at=1)
    rig.at(6, lambda: setattr(rig.port, "incoming", END))
    voice = sum(rig.run(0.01).box.playout.phase == playout.VOICE for _ in range(500)) * 0.06144
    assert voice == pytest.approx(5.6, abs=0.6)
    assert rig.logged("sent")


def test_the_simulator_exposes_serial_ports_as_ptys(tmp_path):
    rig = Rig(tmp_path, serial=[{"format": "raw"}, {"format": "character-generator"}])
    with ptys.attached(rig) as names:
        data, crawl = (os.open(name, os.O_RDWR | os.O_NOCTTY) for name in names)
        os.write(data, copies(header()))
        while not rig.sent and rig.seconds < 300:
            rig.step()
        rig.run(2)
        wanted, got = b"\x021" + TORNADO + b"\x03", b""
        while rig.sent and len(got) < len(wanted):
            got += os.read(crawl, 999)
        os.close(data)
        os.close(crawl)
    assert got == wanted
