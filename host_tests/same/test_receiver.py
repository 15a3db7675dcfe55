"""What the receiver reports for given bursts: the two-of-three rule and the faults of the field."""

from array import array

import numpy as np
import pytest

from host_tests.support.bursts import (
    FLOOD,
    PREAMBLE,
    TORNADO,
    burst,
    changed,
    keyed,
    messages,
    noisy,
    pcm,
    reports,
    silence,
    tape,
)
from tocsin.same import heard
from tocsin.same.receiver import Receiver
from tocsin.same.timing import BLOCK, RATE_HZ

END = ("NNNN",) * 3
LONGEST = "ZCZC-EAS-RMT" + "".join(f"-0120{n:02}" for n in range(31)) + "+0100-3161448-WXYZ/FM -"
WRONG = changed(TORNADO, 10, "S"), changed(TORNADO, 17, "8"), changed(TORNADO, 42, "X")


def test_a_message_gives_its_header_and_its_end_once_and_every_burst():
    kinds = [report.kind for report in reports(tape(*[TORNADO] * 3, *END))]
    burst, header, end = heard.BURST, heard.HEADER, heard.EOM
    assert kinds == [burst, burst, header, burst, burst, end, burst, burst]


def test_one_burst_is_not_a_header():
    assert messages(tape(TORNADO, 8)) == []


def test_the_header_is_valid_within_70_ms_of_the_second_burst():
    for late in range(0, BLOCK, 23):
        audio = np.concatenate([np.zeros(late), tape(TORNADO), burst(TORNADO)])
        header = reports(np.concatenate([audio, silence(1)]))[-1]
        assert header.kind == heard.HEADER
        assert header.at - len(audio) < 0.07 * RATE_HZ


def test_a_clean_burst_is_read_wherever_it_falls_between_samples():
    offsets = [(whole, part / 16) for whole in range(4) for part in range(16)]
    parts = [np.append(np.zeros(whole), burst(FLOOD, offset=part)) for whole, part in offsets]
    bursts = [r.text for r in reports(tape(*parts, gap=0.048)) if r.kind == heard.BURST]
    assert bursts == [FLOOD] * len(offsets)


def test_a_report_says_when_its_burst_began_and_ended():
    for text in (TORNADO, "NNNN", TORNADO[:-2] + "-"):
        (report, *_) = reports(tape(0.5, text))
        start = len(silence(0.6))
        assert report.at - report.began == pytest.approx(start, abs=16)
        assert report.at - report.ended == pytest.approx(start + len(burst(text)), abs=16)


@pytest.mark.parametrize("header", [TORNADO, LONGEST])
@pytest.mark.parametrize("gap", [0.8, 2.0])
def test_only_bursts_one_and_three_give_the_header_once(header, gap):
    lost = silence(len(burst(header)) / RATE_HZ)
    assert messages(tape(header, lost, header, gap=gap)) == [header]


def test_a_second_burst_that_breaks_off_early_does_not_cost_the_header():
    broken = burst(LONGEST)
    broken[4000:] = 0
    assert messages(tape(LONGEST, broken, LONGEST)) == [LONGEST]


def test_two_eom_bursts_straight_before_a_header_give_the_header_once():
    assert messages(tape("NNNN", "NNNN", TORNADO, TORNADO)) == ["NNNN", TORNADO]


@pytest.mark.parametrize(("count", "gap"), [(1, 1), (3, 0.3), (3, 3)])
def test_the_message_ends_once_at_the_first_eom_burst(count, gap):
    (end,) = [r for r in reports(tape(*END[:count], gap=gap)) if r.kind == heard.EOM]
    assert end.at < len(tape("NNNN", gap=0.07))


def test_each_of_two_messages_gets_its_end():
    assert messages(tape(*END, 4, *END)) == ["NNNN"] * 2
    assert messages(tape("NNNN", FLOOD, FLOOD, "NNNN")) == ["NNNN", FLOOD, "NNNN"]


@pytest.mark.parametrize("stray", [b"\0", b"\xff", b"\xaa", b"\r", b"+"])
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("header", [TORNADO, TORNADO.replace("KMLB/NWS", "KMLB")])
def test_stray_bytes_before_or_after_a_burst_leave_the_clean_header(stray, count, header):
    texts = [header.encode()] * 3 + [b"NNNN"]
    sent = [keyed(stray * count + PREAMBLE + text + stray * count) for text in texts]
    assert messages(tape(*sent)) == [header, "NNNN"]


@pytest.mark.parametrize("length", [3, 4, 5, 16, 21, 80])
def test_a_preamble_of_any_length_gives_the_clean_header(length):
    sent = [keyed(b"\xab" * length + text.encode()) for text in (FLOOD, FLOOD, "NNNN")]
    assert messages(tape(*sent)) == [FLOOD, "NNNN"]


@pytest.mark.parametrize("gap", [0, 0.8, 1.5, 2])
def test_gaps_of_up_to_two_seconds_give_the_header_once(gap):
    assert messages(tape(*[TORNADO] * 3, *END, gap=gap)) == [TORNADO, "NNNN"]


def test_the_eighth_bit_may_be_0_or_1():
    def marked(text, every):
        return "".join(chr(ord(c) | 0x80 * (n % every == 0)) for n, c in enumerate(text))

    sent = marked(TORNADO, 1), marked(TORNADO, 3), marked("NNNN", 1)
    assert messages(tape(*sent)) == [TORNADO, "NNNN"]


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        ("KMLB/NWS", "WTSP/TV"),
        ("KMLB/NWS", "WWWWWWWW"),  # W is the preamble byte, one bit on
        ("KMLB/NWS", "NNNN    "),
        ("KMLB/NWS", "wxyz.fm!"),
        ("+0030", "+0315"),
        ("WXR-TOR", "XYZ-QZ7"),
    ],
)
def test_a_short_id_an_odd_period_and_an_unknown_code_are_valid(usual, odd):
    header = TORNADO.replace(usual, odd)
    assert messages(noisy(tape(*[header] * 3), 15)) == [header]


@pytest.mark.parametrize(
    ("usual", "broken", "fault"),
    [
        ("1231200", "123120", "seven digits"),
        ("1231200", "0001200", "no day 000"),
        ("012095", "01209%", "not six digits"),  # one bit from a 5
        ("012095", "01209\x15", "illegal character"),
        ("012095", "0120", "not six digits"),
        ("TOR", "ToR", "capital letters"),
        ("ZCZC", "ZCZB", "ZCZC"),
        ("+", "-", "one +"),
        ("KMLB/NWS", "KMLB-NWS", "station ID"),
        ("KMLB/NWS", "KMLB/NWS1", "station ID"),
        ("-012117", "-012117" * 31, "longer than"),
    ],
)
@pytest.mark.parametrize("ebn0_db", [13, 60])
def test_a_fault_in_every_burst_is_reported_and_never_mended(usual, broken, fault, ebn0_db):
    header = TORNADO.replace(usual, broken)
    (report,) = [r for r in reports(noisy(tape(*[header] * 3), ebn0_db)) if r.kind != heard.BURST]
    assert (report.kind, report.text) == (heard.MALFORMED, header)
    assert fault in report.fault


def test_deep_noise_does_not_turn_a_malformed_header_into_a_valid_one():
    header = TORNADO.replace("012095", "01209%")
    heard_as = messages(noisy(tape(*([header] * 3 + ["NNNN"]) * 30), 9))
    assert set(heard_as) == {"malformed " + header, "NNNN"}


def test_each_burst_wrong_in_a_different_place_is_recovered_and_not_valid():
    found = reports(tape(*WRONG, 5))
    assert [(r.kind, r.text) for r in found[3:]] == [(heard.RECOVERED, TORNADO)]
    assert found[3].at == found[2].at


def test_any_three_wrong_characters_in_different_places_are_recovered():
    random = np.random.default_rng(1)
    for _ in range(60):
        places = random.choice(np.arange(5, len(TORNADO)), 3, replace=False)
        flipped = [chr(ord(TORNADO[n]) ^ random.integers(1, 128)) for n in places]
        sent = [changed(TORNADO, n, c) for n, c in zip(places, flipped, strict=True)]
        assert messages(tape(*sent, gap=0.8)) == ["recovered " + TORNADO], sent


def test_two_bursts_with_dropouts_are_recovered_when_the_third_is_overdue():
    first, second = burst(TORNADO), burst(TORNADO)
    first[4000:4400] = second[6000:6400] = 0
    audio = tape(first, second, 8)
    report = reports(audio)[-1]
    assert (report.kind, report.text) == (heard.RECOVERED, TORNADO)
    assert 2 * RATE_HZ < report.ended < 3 * RATE_HZ
    assert messages(tape(first, second, "NNNN")) == ["recovered " + TORNADO, "NNNN"]


def test_nothing_is_made_up_for_a_dropout_that_all_bursts_share():
    holed = burst(TORNADO)
    holed[4080:4240] = 0
    assert messages(tape(holed, holed, holed)) == []
    assert messages(noisy(tape(holed, holed, holed), 20)) == []


@pytest.mark.parametrize("place", range(3))
def test_one_wrong_burst_of_three_leaves_the_header_valid(place):
    sent = [TORNADO, TORNADO]
    sent.insert(place, WRONG[0])
    assert messages(tape(*sent, 8)) == [TORNADO]


def test_a_doubtful_error_that_two_bursts_share_is_vetoed_by_the_third():
    # One bit is a near tie in two bursts, leaning the wrong way: 012095 reads as 012094.
    doubtful = 0.48 * burst(TORNADO) + 0.52 * burst(changed(TORNADO, 18, "4"))
    found = reports(tape(doubtful, doubtful, TORNADO))
    assert found[0].text == found[1].text != TORNADO
    assert [(r.kind, r.text) for r in found[3:]] == [(heard.RECOVERED, TORNADO)]


def test_bursts_of_different_messages_are_never_blended():
    others = [TORNADO.replace("TOR", code) for code in ("SVR", "FFW")]
    assert messages(tape(TORNADO, FLOOD, 8)) == []
    assert messages(tape(TORNADO, others[0], 8)) == []
    assert messages(tape(TORNADO, *others, 8)) == []


@pytest.mark.parametrize("first", [1, 2, 3])
@pytest.mark.parametrize("second", [FLOOD, WRONG[0]])
def test_a_header_straight_after_another_is_heard(first, second):
    expected = [TORNADO] * (first > 1) + [second]
    assert messages(tape(*[TORNADO] * first, second, second, second, 8)) == expected


def test_a_header_that_cuts_into_another_is_heard():
    cut_in = np.append(burst(TORNADO)[:5005], burst(FLOOD))
    assert messages(tape(cut_in, FLOOD)) == [FLOOD]


def test_a_stray_burst_does_not_cost_a_message_whose_second_burst_is_lost():
    assert messages(tape(FLOOD, TORNADO, silence(1), TORNADO)) == [TORNADO]


def test_the_same_header_sent_again_later_is_heard_again():
    three = [TORNADO] * 3
    assert messages(tape(*three, 2, *three)) == [TORNADO] * 2
    assert messages(tape(*three, "NNNN", *three)) == [TORNADO, "NNNN", TORNADO]


def test_single_bursts_far_apart_do_not_make_a_pair():
    assert messages(tape(TORNADO, 10, TORNADO)) == []
    assert messages(tape(TORNADO, "NNNN", TORNADO)) == ["NNNN"]


@pytest.mark.parametrize("length", [4, 9, 20, 33, 42, 47, 48])
def test_music_that_samples_parts_of_a_header_gives_nothing(length):
    time = np.arange(4000) / RATE_HZ
    chord = sum(0.1 * np.sin(2 * np.pi * hz * time) for hz in (523, 1568, 2093))
    start, rest = burst(TORNADO[:length]), keyed(TORNADO[length:].encode())
    assert messages(np.concatenate([start, chord, rest, chord] * 4)) == []
    assert messages(noisy(tape(*[start] * 4), 15)) == []
    assert messages(tape(TORNADO, burst(TORNADO[: min(length, 33)]), 5)) == []


def test_whatever_follows_the_start_of_a_burst_gives_nothing_and_does_no_harm():
    random, time = np.random.default_rng(1), np.arange(3000)
    parts = []
    for _ in range(150):
        start = burst(TORNADO[: random.integers(30)], level=10 ** random.uniform(-3, 0))
        tone = np.sin(time * random.uniform(1, 1.8) + time**2 * random.normal(0, 1e-5))
        sound = tone + random.normal(0, random.choice([0, 0.1, 1]), len(time))
        parts += [start, sound * 10 ** random.uniform(-3, 1)]
    assert messages(np.concatenate([*parts, tape(1, FLOOD, FLOOD)])) == [FLOOD]


def test_a_tone_that_covers_the_same_characters_of_every_burst_gives_nothing():
    for hz, start in [(1000, 4090), (1562, 5100), (1800, 7300), (2083, 7500)]:
        covered = burst(TORNADO)
        covered[start : start + 300] = 0.25 * np.sin(2 * np.pi * hz / RATE_HZ * np.arange(300))
        assert [m for m in messages(tape(*[covered] * 3)) if "malformed" not in m] == []


@pytest.mark.parametrize("size", [1, 7, 160, 511, 513, 4096, 10**6])
def test_the_same_audio_cut_into_other_block_sizes_gives_the_same_result(size):
    def summary(found):
        return [(r.kind, r.text, r.at - r.began, r.at - r.ended, vars(r.quality)) for r in found]

    audio = noisy(tape(*WRONG, "NNNN", FLOOD, FLOOD), 12)
    expected = summary(reports(audio))
    assert {kind for kind, *_ in expected} >= {heard.RECOVERED, heard.EOM, heard.HEADER}
    assert summary(reports(audio, size)) == expected


def test_a_recording_may_start_and_stop_at_the_very_edge_of_a_burst():
    assert messages(np.concatenate([burst(FLOOD), silence(1), burst(FLOOD)])) == [FLOOD]
    assert messages(burst("NNNN")) == ["NNNN"]


def test_four_inputs_are_heard_at_once_and_never_vouch_for_each_other():
    tapes = [tape(TORNADO, TORNADO), tape(0.3, FLOOD, FLOOD), tape(WRONG[0]), tape(2, WRONG[0])]
    audio = np.array([np.pad(t, (0, 80 * BLOCK - len(t))) for t in tapes])
    receiver, found = Receiver(4), []
    for block in np.hsplit(audio, 80):
        found += receiver.feed(pcm(block.ravel()))
    found += receiver.flush()
    assert [(r.input, r.text) for r in found if r.kind != heard.BURST] == [(0, TORNADO), (1, FLOOD)]
    with pytest.raises(ValueError, match="same number"):
        receiver.feed(array("h", [0] * 6))


def test_an_input_is_busy_from_the_preamble_until_the_third_burst():
    receiver, samples, busy = Receiver(1), pcm(tape(0.5, *[TORNADO] * 3)), []
    for start in range(0, len(samples), BLOCK):
        receiver.feed(samples[start : start + BLOCK])
        busy.append(receiver.busy(0))
    changes = (np.flatnonzero(np.diff(busy)) + 2) * BLOCK / RATE_HZ
    assert changes == pytest.approx([0.7, 5.63], abs=0.07)


def test_the_level_follows_the_peak_ignores_dc_and_falls_in_silence():
    receiver = Receiver(1)
    receiver.feed(pcm(0.3 + burst(TORNADO)))
    assert receiver.level(0) == pytest.approx(0.25 * 32767, rel=0.05)
    receiver.feed(pcm(0.3 + silence(5)))
    assert receiver.level(0) == 0


@pytest.mark.parametrize("level", [0.001, 0.03, 1, 30])
def test_any_level_from_minus_60_db_to_hard_clipping_is_read(level):
    sent = burst(TORNADO, level=level)
    assert messages(tape(sent, sent)) == [TORNADO]
