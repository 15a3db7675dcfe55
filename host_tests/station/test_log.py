import random

import pytest

from host_tests.support import records, signals
from host_tests.support.records import DAY, facts, history, read, write
from host_tests.support.rig import START, Rig, header, ours
from tocsin.slices import finish
from tocsin.station import log_format, log_writer, notes
from tocsin.station.events import Event
from tocsin.station.log_reader import Source

SMALL = 120_000  # three files and a little
FORMAT_1 = (
    "544f43534c4f4731a55300fc38f7691172656365697665641f696e70757420311f0c5a435a432d5758522d544f52"
    "43a1209547c0100b1231200f0a2d4b4d4c422f4e57532d0a1f72656c617965641f1f46b8d31d0db1203dfefe60a5"
    "36001a39f7690d73656e741f696e70757420311f8c2200c32f00c733000a2d5758595a2f464d202d081f1f4a6f73"
    "c3a91fd4fd4c4e"
)


def live(rig):
    return Source(rig.board.root, rig.box.services.get("log"))


def first_file(root):
    return root / "log/000001.log"


def test_everything_received_sent_refused_or_changed_is_logged_with_reason_input_and_quality(
    tmp_path,
):
    rig = Rig(tmp_path)
    rig.hear(signals.message(header()), 2, at=1)
    rig.hear(signals.message(header(issued="1300000")), 1, at=25)
    rig.run(38)
    rig.box.set_clock(START + 100, "Ana")
    rig.run(1)
    logged = read(tmp_path)
    assert [facts(record) for record in logged] == [facts(event) for event in rig.events]
    by_kind = {record.kind: record for record in logged}
    assert by_kind["received"].source == "input 2"
    assert by_kind["received"].quality.level_db == pytest.approx(-8, abs=1)
    assert by_kind["sent"].header == ours(header())
    assert "future" in by_kind["refused"].reason
    assert by_kind["changed"].by == "Ana"


def test_an_alert_is_on_flash_before_its_header_goes_out(tmp_path):
    rig = Rig(tmp_path).run(1)
    rig.box.station.receive(header(), "data")
    while not rig.box.playout.header_begun:
        rig.step()
    assert [record.kind for record in read(tmp_path)][-2:] == ["received", "sending"]


def test_a_national_message_does_not_wait_for_the_log(tmp_path):
    rig = Rig(tmp_path).run(2)
    rig.box.station.receive(header("EAN", "000000"), "data")
    rig.run(3)
    assert rig.sent
    assert "received" not in [record.kind for record in read(tmp_path)]
    assert [record.kind for record in finish(live(rig).page(2))] == ["sending", "received"]
    rig.run(10)
    assert [record.kind for record in read(tmp_path)][-3:] == ["received", "sending", "sent"]


def test_a_flood_during_a_national_message_is_bounded_in_memory_and_the_loss_is_logged(tmp_path):
    rig = Rig(tmp_path).run(1)
    rig.box.station.receive(header("EAN", "000000"), "data")
    rig.run(1)
    for number in range(500):
        rig.box.station.receive(header("SVR", f"013{number:03}"), "data")
        rig.box.events.emit("eom", source="data")
    assert sum(map(len, rig.box.services.get("log").waiting)) < 6000
    rig.run(15)
    logged = read(tmp_path)
    assert [record.header for record in logged if record.kind == "sent"] == rig.sent
    (lost,) = [record for record in logged if record.kind == "lost"]
    assert int(lost.reason.split()[0]) + len(logged) == len(rig.events)


def test_records_wait_in_memory_while_the_flash_cannot_be_written(tmp_path):
    (tmp_path / "log").write_text("in the way")
    rig = Rig(tmp_path).run(2)
    notes.add(rig.box, "kept", "Ana")
    rig.run(2)
    assert "storage" in rig.box.faults
    (tmp_path / "log").unlink()
    rig.run(63)
    assert "storage" not in rig.box.faults
    assert [facts(record) for record in read(tmp_path)] == [facts(event) for event in rig.events]


def test_any_text_comes_back_as_it_went_in(tmp_path):
    rng = random.Random(5)
    alphabets = ("0123456789-+,", "aé☃🌪 \0\n\xa5\xff", "ZC-+0")

    def text(longest):
        return "".join(rng.choices(rng.choice(alphabets), k=rng.randint(0, longest)))

    events = [Event(START, "note", text(300), text(150), text(9), text(9)) for _ in range(300)]
    write(tmp_path, events)
    assert list(map(facts, read(tmp_path))) == list(map(facts, events))


def test_the_longest_possible_record_does_not_block_the_log(tmp_path):
    write(tmp_path, [Event(START, "note", *["🌪" * 999] * 4), Event(START, "note", "next")])
    assert [record.kind for record in read(tmp_path)] == ["note", "note"]


def test_pages_run_newest_first_without_gap_or_overlap(tmp_path):
    events = history(1500)
    write(tmp_path, events)
    found, before = [], None
    while page := finish(Source(str(tmp_path)).page(97, before=before)):
        found += page
        before = page[-1].id
    assert list(map(facts, found)) == list(map(facts, reversed(events)))


def test_a_range_of_dates_is_found_although_the_clock_was_once_wrong(tmp_path):
    events = history(400) + history(5, start=946684800) + history(400, 2, START + 10 * DAY)
    write(tmp_path, events)
    since, until = START + 12 * DAY, START + 15 * DAY
    wanted = [facts(event) for event in events if since <= event.time < until]
    assert list(map(facts, read(tmp_path, since=since, until=until))) == wanted
    assert len(read(tmp_path, until=START)) == 5
    sent = [facts(event) for event in events if event.kind == "sent"]
    assert list(map(facts, read(tmp_path, kinds=["sent"]))) == sent


def test_signal_quality_is_given_for_each_input_over_time(tmp_path):
    events = history(60)
    write(tmp_path, events)
    series = finish(Source(str(tmp_path)).quality(START))
    heard = [e for e in events if e.quality and e.source == "input 1"]
    day = [e.quality.snr_db for e in heard if 0 <= e.time - series["input 1"][0]["time"] < DAY]
    assert sum(point["headers"] for point in series["input 1"]) == len(heard)
    assert series["input 1"][0]["worst_snr_db"] == min(day)
    assert series["input 1"][0]["snr_db"] == pytest.approx(sum(day) / len(day), abs=0.5)


@pytest.mark.parametrize("tail", [b"", b"\0" * 700, b"\xa5" * 3000, b"\xff" * 9])
def test_a_torn_tail_costs_only_its_own_record_and_the_log_goes_on(tmp_path, tail):
    events = history(70)
    write(tmp_path, events[:60])
    first_file(tmp_path).write_bytes(first_file(tmp_path).read_bytes()[:-3] + tail)
    write(tmp_path, events[60:])
    logged = read(tmp_path)
    assert "damaged" in [record.kind for record in logged]
    sound = [facts(record) for record in logged if record.kind != "damaged"]
    assert sound == list(map(facts, events[:59] + events[60:]))


def test_a_heap_too_broken_up_to_hold_a_page_does_not_stop_the_log(tmp_path, monkeypatch):
    def no_room(page):
        raise MemoryError

    events = history(30)
    write(tmp_path, events[:20])
    with monkeypatch.context() as patch:
        patch.setattr(log_format, "spans", no_room)
        write(tmp_path, events[20:])
    assert list(map(facts, read(tmp_path, since=START))) == list(map(facts, events))


def test_a_flipped_bit_never_changes_a_record_unnoticed(tmp_path):
    events = history(50)
    write(tmp_path, events)
    good = first_file(tmp_path).read_bytes()
    for at in range(0, len(good), 7):
        first_file(tmp_path).write_bytes(good[:at] + bytes([good[at] ^ 4]) + good[at + 1 :])
        logged = read(tmp_path)
        assert sum(record.kind != "damaged" for record in logged) >= 49
        for record in logged:
            if record.kind != "damaged" and "damaged" not in record.reason:
                assert facts(record) in map(facts, events)


def test_a_page_in_a_later_format_is_reported_and_left_alone(tmp_path):
    (tmp_path / "log").mkdir()
    later = b"TOCSLOG2" + bytes(range(100))
    first_file(tmp_path).write_bytes(later)
    write(tmp_path, history(1))
    unknown, ours_ = read(tmp_path)
    assert "newer format" in unknown.reason
    assert ours_.kind == "received"
    assert first_file(tmp_path).read_bytes().startswith(later)


def test_format_1_stays_readable(tmp_path):
    (tmp_path / "log").mkdir()
    first_file(tmp_path).write_bytes(bytes.fromhex(FORMAT_1))
    received, sent = read(tmp_path)
    assert facts(received)[:6] == (START, "received", "input 1", header(), "relayed", "")
    assert list(vars(received.quality).values()) == [-8, 31, 0, -120]
    assert facts(sent) == (START + 30, "sent", "input 1", ours(header()), "", "José", None)


def test_the_log_warns_before_it_is_full_and_never_drops_young_records_silently(tmp_path):
    events = history(3000, a_day=100, headers_only=True)
    alarms = write(tmp_path, events, SMALL)
    warned, overran = alarms.index(log_writer.NEARLY_FULL), alarms.index(log_writer.OVERRUN)
    assert 0.7 < warned / overran < 0.85
    assert alarms[-1] == log_writer.OVERRUN
    logged = read(tmp_path)
    assert "under two years old" in read(tmp_path, kinds=["removed"])[0].reason
    kept = [facts(record) for record in logged if record.kind != "removed"]
    assert kept == list(map(facts, events[-len(kept) :]))
    assert sum(path.stat().st_size for path in (tmp_path / "log").iterdir()) < SMALL


def test_records_over_two_years_old_make_room_without_an_alarm(tmp_path):
    events = history(3500, a_day=1, headers_only=True)
    assert set(write(tmp_path, events, 200_000)) == {None}
    assert log_format.numbers(str(tmp_path))[0] > 1
    assert events[-1].time - read(tmp_path)[0].time > 731 * DAY


def test_confirming_that_a_copy_is_kept_clears_the_alarm(tmp_path):
    write(tmp_path, history(1800, start=START - 20 * DAY, a_day=100), SMALL)
    rig = Rig(tmp_path, **records.QUIET)
    rig.board.log_bytes = SMALL
    assert rig.run(2).box.faults == {"log": log_writer.NEARLY_FULL}
    notes.saved(rig.box, "Ana")
    assert rig.run(2).box.faults == {}
