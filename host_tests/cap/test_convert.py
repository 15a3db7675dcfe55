"""From CAP to a header and text, by the ECIG guide."""

import pytest

from host_tests.support import cap_documents as cap
from host_tests.support.cap_documents import alert, info, judged, pair, resource

CAP_1_1 = "urn:oasis:names:tc:emergency:cap:1.1"
SEATTLE = ("053029", "053031", "053035", "053033", "053061")


@pytest.mark.parametrize(
    ("sent", "expires", "codes", "header"),
    [
        ("2009-03-11T17:34", "2009-03-11T18:34", ("HMW", ["011001"], "CIV"), "+0100-0702334"),
        # The guide prints 0252000, but 13:00 at six hours west is 19:00 UTC.
        ("2010-01-25T13:00", "2010-01-25T14:00", ("RMT", SEATTLE, "CIV"), "+0100-0251900"),
        ("2009-03-15T16:56", "2009-03-20T16:56", ("EAN", ["000000"], "PEP"), "+9930-0742256"),
        ("2009-03-16T16:00", "2009-03-16T16:26", ("EAT", ["000000"], "PEP"), "+0030-0752200"),
    ],
    ids=["5.1", "5.2", "5.3", "5.4"],
)
def test_the_guides_worked_examples_give_their_headers(sent, expires, codes, header):
    event, places, originator = codes
    document = alert(info(*codes, expires=expires + ":00-6:00"), sent=sent + ":00-6:00")
    expected = f"ZCZC-{originator}-{event}-{'-'.join(places)}{header}-WXYZ/FM -"
    assert judged(document).header.text == expected


def test_the_guides_example_5_1_gives_sentence_sender_description_and_instruction():
    block = info(
        "HMW",
        ["011001"],
        expires="2009-03-11T18:34:00-6:00",
        senderName="CAP alert central",
        description="\n  Acid has\tleaked\r\n  downtown. ",
        instruction="Walk north.\n",
        headline="Not used",
    )
    text = judged(alert(block, sent="2009-03-11T17:34:00-6:00"), time_zone="America/Denver").text
    sentence, rest = text.split(" Message from ")
    for part in ("civil authority", "Hazardous Materials Warning", "District of Columbia"):
        assert part in sentence
    assert "5:34 PM" in sentence and "Mar 11, 2009" in sentence and "until 6:34 PM" in sentence
    assert rest == "CAP alert central. Acid has leaked downtown. Walk north."


BLOCKED = pair("parameter", "BLOCKCHANNEL", "CMAS") + pair("parameter", "BLOCKCHANNEL", "EAS")
RESULTS = [
    ("rejected", "ends inside <alert>", alert()[:-8]),
    ("rejected", "<html> is not a CAP", "<html/>"),
    ("rejected", "<alert> is not a CAP", alert(namespace="http://www.incident.com/cap/1.0")),
    *[
        ("rejected", f"<{name}> is missing", alert(**{name: None}))
        for name in ("identifier", "sender", "sent", "status", "msgType", "scope")
    ],
    ("rejected", "<sent>", alert(sent="2026-05-03T08:00:00")),
    ("rejected", "<sent>", alert(sent="2026-02-30T08:00:00-04:00")),
    ("rejected", "<sent>", alert(sent="٢026-05-03T08:00:00-04:00")),
    ("rejected", "<expires>", alert(info(expires="soon"))),
    ("rejected", "not a CAP status", alert(status="actual")),
    ("rejected", "three capital letters", alert(info("cem"))),
    ("rejected", "more than one SAME", alert(info(more=pair("eventCode", "SAME", "EAN")))),
    ("rejected", "not six digits", alert(info(places=["012095", "12117"]))),
    ("rejected", "not six digits", alert(info(places=["12117"]), status="Test")),
    ("rejected", "EAS-ORG 'EAN'", alert(info(originator="EAN"))),
    ("rejected", "EAS-ORG is missing", alert(info(originator=None))),
    ("rejected", "expires is missing", alert(info(expires=None))),
    *[("ignored", "not Actual", alert(status=s)) for s in ("Test", "Exercise", "System", "Draft")],
    *[("ignored", "not Public", alert(scope=s)) for s in ("Restricted", "Private")],
    *[("ignored", "msgType", alert(msgType=kind)) for kind in ("Ack", "Error", "Other")],
    ("ignored", "no <info>", alert("")),
    ("ignored", "BLOCKCHANNEL is EAS", alert(info("EAN", originator=None, more=BLOCKED))),
    ("ignored", "no usable SAME event", alert(info(None))),
    ("ignored", "no SAME location", alert(info(places=[]))),
    ("ignored", "no SAME location", alert(info(more="<area><areaDesc>First</areaDesc></area>"))),
    ("ignored", "had expired", alert(info(expires=cap.SENT))),
    ("ignored", "has no <uri>", alert(info(more=resource()))),
    ("accepted", "unsigned", alert(info("QQQ"))),
    ("accepted", "a Cancel", cap.withdrawal("Cancel", info("bad"))),
]


@pytest.mark.parametrize(("result", "reason", "document"), RESULTS, ids=[r[1] for r in RESULTS])
def test_an_alert_is_rejected_ignored_or_accepted_in_the_guides_order(result, reason, document):
    verdict = judged(document)
    assert verdict.result == result and reason in verdict.reason
    assert bool(verdict.header) == (reason == "unsigned")


def test_an_unsigned_alert_airs_only_with_allow_unsigned():
    for document in (alert(), cap.withdrawal("Cancel")):
        verdict = judged(document, allow_unsigned=False)
        assert (verdict.result, verdict.signature) == ("rejected", "absent")
        assert not (verdict.header or verdict.references)


def test_cap_1_1_and_alerts_from_outside_ipaws_take_the_guides_defaults():
    block = info(originator=None, expires=None).replace(
        "SAME</valueName><value>0", "FIPS6</valueName><value>0"
    )
    for document in (alert(block, namespace=CAP_1_1), alert(block, code=None)):
        assert judged(document).header.text == cap.HEADER


def test_prefixes_do_not_matter_and_other_namespaces_are_not_read():
    foreign = "<x:status xmlns:x='urn:x'>Test</x:status>"
    prefixed = alert().replace("<", "<c:").replace("<c:/", "</c:").replace("xmlns", "xmlns:c")
    assert judged(prefixed.replace("<c:status>", foreign + "<c:status>")).header.text == cap.HEADER


@pytest.mark.parametrize(
    ("expires", "period"),
    [
        ("03T08:00:01", "0015"),
        ("03T08:15:00", "0015"),
        ("03T08:15:01", "0030"),
        ("03T08:46:00", "0100"),
        ("03T09:00:01", "0130"),
        ("03T14:31:00", "0700"),
        ("09T08:00:00", "9930"),
    ],
)
def test_the_valid_period_is_rounded_up(expires, period):
    assert f"+{period}-" in judged(alert(info(expires=f"2026-05-{expires}-04:00"))).header.text


def test_the_issue_time_is_utc_across_new_year():
    document = alert(info(expires="2029-01-01T09:00:00+10:00"), sent="2029-01-01T08:59:59+10:00")
    assert judged(document).header.issue == "3662259"


def test_the_header_has_the_first_31_locations_of_the_first_area_in_their_order():
    places = [f"012{n:03}" for n in range(99, 19, -2)]
    second = f"<area>{pair('geocode', 'SAME', 'wrong')}</area></info>"
    assert judged(alert(info(places=places))).header.locations == places[:31]
    assert judged(alert().replace("</info>", second)).header.text == cap.HEADER


def test_the_same_code_counts_when_the_event_words_disagree():
    verdict = judged(alert(info("RWT")).replace("Any words", "Tornado Warning"))
    assert verdict.header.event == "RWT" and "Tornado" not in verdict.text


def test_eastext_replaces_sender_description_and_instruction_and_the_first_counts():
    texts = pair("parameter", "EASText", " Say\n this. ") + pair(
        "parameter", "EASText", "Not this."
    )
    assert judged(alert(info(more=texts))).text.endswith("9:00 AM EDT. Say this.")
    text = judged(alert(info(more=pair("parameter", "EASText", "é" * 9000)))).text
    assert len(text) == 1800 and text.endswith("é***")


def test_description_and_instruction_share_1800_characters_and_cuts_are_marked():
    def shares(description, instruction):
        text = judged(
            alert(info(description="☂" * description, instruction="ñ" * instruction))
        ).text
        return len(text), text.count("☂"), text.count("ñ"), text.count("***")

    room = 1800 - len(judged(alert(info(description=None, instruction=None))).text) - 2
    assert shares(room - 900, 900) == (1800, room - 900, 900, 0)
    assert shares(100, 9000) == (1800, 100, room - 103, 1)
    assert shares(9000, 100) == (1800, room - 103, 100, 1)
    assert shares(9000, 9000) == (1800, room // 2 - 3, room - room // 2 - 3, 2)


def test_white_space_takes_no_room():
    assert judged(alert(info(description="A" + " \n" * 20000 + "B"))).text.endswith(
        "A B Stay indoors."
    )


ENGLISH = info(description="English.", more=resource(uri="http://audio.test/en"))
SPANISH = info(language="es-US", description="Español.", more=resource(uri="http://audio.test/es"))


@pytest.mark.parametrize(
    ("blocks", "languages", "words", "audio"),
    [
        ([SPANISH, ENGLISH], ("en", ""), ["English"], ["en"]),
        ([ENGLISH, SPANISH], ("es", ""), ["Español"], ["es"]),
        ([ENGLISH, SPANISH], ("es", "en"), ["Español", "English"], ["es", "en"]),
        ([ENGLISH], ("es", ""), ["English"], ["en"]),
        ([SPANISH], ("en", ""), ["Español"], ["es"]),
        ([ENGLISH, info(description="Again.")], ("en", "es"), ["English"], ["en"]),
        ([ENGLISH, info(language="es", description="Español.")], ("es", ""), ["Español"], ["en"]),
        ([ENGLISH, SPANISH.replace("CEM", "EVI")], ("es", ""), ["English"], ["en"]),
    ],
)
def test_the_stations_languages_are_chosen_and_english_stands_in(blocks, languages, words, audio):
    verdict = judged(alert(*blocks), language=languages[0], second_language=languages[1])
    assert verdict.header.text == cap.HEADER
    assert [formats[0].url[-2:] for formats in verdict.audio] == audio
    for (_, text), word in zip(verdict.texts, words, strict=True):
        assert word in text
        assert text.startswith("A civil" if word == "English" else "Una autoridad")


def test_only_eas_broadcast_content_is_audio_and_the_first_of_a_type_counts():
    resources = (
        resource(b"map", name="A map")
        + resource(uri="http://audio.test/film", kind="video/x-ipaws-video")
        + resource(bytes(range(256)) * 9)
        + resource(b"second")
    )
    ((only,),) = judged(alert(info(more=resources))).audio
    assert only.clip.read(0, 9999) == bytes(range(256)) * 9
