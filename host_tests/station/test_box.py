"""The main loop: flash writes, failing services and lost audio."""

import pytest

from host_tests.support.rig import Rig, header, multimon, ours
from host_tests.support.signals import message, speech
from tocsin.services import IDLE
from tocsin.station import schema

TOR = header("TOR")


def test_flash_is_written_only_while_the_outputs_are_silent(tmp_path):
    rig = Rig(tmp_path)
    phases = []

    def write():
        assert rig.board.audio_out.rest()
        phases.append(rig.box.playout.phase)

    rig.on_block.append(lambda air: rig.box.flash.later(write))
    rig.box.speaker.listen(0)
    rig.hear(message(TOR, speech(3)), at=1)
    assert multimon(rig.run(35).air()) == ([ours(TOR)] * 3, 3)
    assert set(phases) == {"idle", "lead-in"}
    assert not rig.box.faults and rig.board.audio_out.underruns == 0


def test_a_write_that_fails_is_reported_and_tried_again(tmp_path):
    rig = Rig(tmp_path)
    room, written = [], []

    def write():
        if not room:
            raise OSError(28, "No space left on device")
        written.append(True)

    rig.box.flash.later(write)
    rig.hear(message(TOR), at=1)
    assert rig.run(20).sent == [ours(TOR)]
    assert rig.box.faults == {"storage": "the filesystem is full"}
    room.append(True)
    assert not rig.run(60).box.faults and written == [True]


def crash(*_):
    raise RuntimeError("boom")


@pytest.mark.parametrize("where", ["listener", "job", "gate", "log", "panel"])
def test_a_crash_in_any_task_leaves_the_box_relaying_and_says_why(tmp_path, where):
    rig = Rig(tmp_path).run(0.1)
    if where == "listener":
        rig.box.events.subscribe("listener", crash)
    elif where == "job":
        rig.box.spawn(crash() for _ in "x")
    elif where == "gate":
        rig.box.station.gate = crash
    else:
        rig.box.services.get(where).poll = crash
    rig.hear(message(TOR), at=1)
    assert multimon(rig.run(20).air()) == ([ours(TOR)] * 3, 3)
    [fault] = rig.logged("fault")
    assert "boom" in fault.reason


def test_an_idle_job_runs_once_a_block_and_a_busy_one_more_often(tmp_path):
    rig = Rig(tmp_path)
    turns = {IDLE: 0, None: 0}

    def job(kind):
        while True:
            turns[kind] += 1
            yield kind

    rig.box.spawn(job(IDLE))
    rig.box.spawn(job(None))
    blocks = rig.run(2).board.timeline.blocks
    assert turns[IDLE] == blocks and turns[None] > 5 * blocks


def test_lost_samples_and_board_faults_are_logged_once_and_cleared(tmp_path):
    rig = Rig(tmp_path)
    rig.board.faults["lcd"] = "no answer"
    for _ in range(3):
        rig.board.audio_in.lost_samples += 512
        rig.run(2)
    rig.board.faults.clear()
    rig.run(65)
    assert [event.source for event in rig.logged("fault", "cleared")] == ["lcd", "audio"] * 2


def test_a_change_of_settings_is_logged_by_key_and_survives_a_restart(tmp_path):
    rig = Rig(tmp_path).run(0.1)
    values = schema.check({**rig.box.settings.values, "call_sign": "WABC"})
    rig.box.change_settings(values, "the engineer")
    [change] = rig.run(1).logged("changed")
    assert (change.reason, change.by) == ("call_sign", "the engineer")
    assert Rig(tmp_path).box.settings.call_sign == "WABC"


def test_the_clock_follows_the_battery_clock(tmp_path):
    rig = Rig(tmp_path, inputs=1).run(1)
    rig.board.rtc.write(rig.box.clock.now + 30)
    assert abs(rig.run(61).box.clock.now - rig.board.rtc.read()) <= 1
    assert rig.box.clock.uptime == 62
