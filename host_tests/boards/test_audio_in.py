"""The input drivers, on register-level models of the converters."""

import numpy as np
import pytest

from host_tests.support.models.mcu import TICKS
from host_tests.support.models.unit import BOARDS, Unit

BLOCK_MS = 61.44


def tones(unit, *hz, level=8000, offset=0):
    unit.mcu.signal = lambda n, us: offset + level * np.sin(2 * np.pi * hz[n] * us / 1e6)


def drain(board, blocks):
    while board.audio_in.read():
        blocks.append((np.array(board.audio_in.samples), np.array(board.audio_in.voice)))
    board.service()
    return blocks


def listen(unit, board, ms, blocks=None):
    blocks = drain(board, [] if blocks is None else blocks)
    end = unit.mcu.us + 1000 * ms
    while unit.mcu.us < end:
        board.idle()
        drain(board, blocks)
    return blocks


def track(blocks, index, voice=False):
    return np.concatenate([block[voice].reshape(4, -1)[index] for block in blocks]).astype(float)


def fit(samples, hz, rate):
    """The level of a steady tone, and the largest sample of whatever else there is."""
    phase = 2 * np.pi * hz * np.arange(len(samples)) / rate
    basis = np.stack([np.sin(phase), np.cos(phase)], axis=1)
    weights = np.linalg.lstsq(basis, samples, rcond=None)[0]
    return np.hypot(*weights), np.abs(samples - basis @ weights).max()


def assert_unbroken(blocks, frequencies, rate=25000 / 3):
    for index, hz in enumerate(frequencies):
        level, rest = fit(track(blocks, index)[32:], hz, rate)
        assert level == pytest.approx(8000, rel=0.01)
        assert rest < 100


FOUR = (700, 1562.5, 2083.3, 1130)


@pytest.mark.parametrize("name", BOARDS)
def test_each_of_four_inputs_gets_its_own_audio_at_sixteen_samples_a_bit(name, tmp_path):
    unit = Unit(name, tmp_path)
    board = unit.build()
    tones(unit, *FOUR)
    blocks = listen(unit, board, 1500)
    assert len(blocks) == pytest.approx(1500 / BLOCK_MS, abs=1)
    assert_unbroken(blocks, FOUR, 25000 / 3 if unit.rp2040 else 16667 / 2)
    assert board.audio_in.lost_samples == 0


def test_rp2040_takes_out_a_wrong_bias_and_clips_rather_than_wraps(tmp_path):
    unit = Unit("rp2040_rack", tmp_path)
    board = unit.build()
    tones(unit, *FOUR, offset=-6000)
    assert_unbroken(listen(unit, board, 500), FOUR)
    unit.mcu.signal = lambda n, us: np.full(len(us), 32767)
    assert track(listen(unit, board, 200), 0)[512:1024].min() == 32767


@pytest.mark.parametrize("erases", [[400], [400] * 8, [45, 400, 45, 45, 400], [5, 5, 400, 400]])
@pytest.mark.parametrize("late_ms", [0, 35, 69])
def test_rp2040_loses_no_sample_to_a_write_of_many_erases(erases, late_ms, tmp_path):
    unit = Unit("rp2040_rack", tmp_path)
    board = unit.build()
    tones(unit, *FOUR)
    blocks = listen(unit, board, 200)
    unit.mcu.sleep_ms(late_ms)
    assert board.audio_out.rest()
    for ms in erases:
        unit.mcu.erase_flash(ms)
    listen(unit, board, 300, blocks)
    assert board.audio_in.lost_samples == 0
    assert len(blocks) > (500 + sum(erases)) // BLOCK_MS - 1
    assert_unbroken(blocks, FOUR)


@pytest.mark.parametrize("seed", range(4))
def test_rp2040_inputs_and_outputs_never_meet_in_the_memory_that_they_share(seed, tmp_path):
    unit, rng = Unit("rp2040_rack", tmp_path), np.random.default_rng(seed)
    board, level = unit.build(), memoryview(np.full(512, 10000, np.int16))
    tones(unit, *FOUR)
    out, blocks, written = board.audio_out, listen(unit, board, 100), 0
    for _ in range(6):
        for _ in range(rng.integers(1, 5)):
            while not out.room():
                listen(unit, board, 1, blocks)
            out.write(level, None)
            written += 1
        while not out.rest():
            drain(board, blocks)
            unit.mcu.sleep_ms(rng.integers(1, 30))
        drain(board, blocks)
        unit.mcu.erase_flash(rng.choice([0, 45, 400]))
        if rng.integers(2):
            listen(unit, board, rng.integers(300), blocks)
    listen(unit, board, 100, blocks)
    assert (board.audio_in.lost_samples, out.underruns) == (0, 0)
    assert_unbroken(blocks, FOUR)
    air = unit.output()
    assert air.min() > -1500 and air.max() < 11500  # nothing but the level, and its ringing
    assert (air > 7500).sum() == 1024 * written - 6 * 14  # less the filter's delay
    assert not unit.output(1).any()


@pytest.mark.parametrize(
    ("name", "stall_ms"), [(BOARDS[0], 700), (BOARDS[0], 1500), (BOARDS[1], 1500)]
)
def test_a_stall_past_the_ring_is_counted_and_the_inputs_stay_apart(name, stall_ms, tmp_path):
    unit = Unit(name, tmp_path, without=["psram"])
    board = unit.build()
    tones(unit, *FOUR)
    began = unit.mcu.us
    blocks = listen(unit, board, 200)
    unit.mcu.erase_flash(stall_ms)
    listen(unit, board, 200, blocks)
    due = (unit.mcu.us - began) / 120
    assert board.audio_in.lost_samples > 0
    assert board.audio_in.lost_samples + 512 * len(blocks) == pytest.approx(due - 256, abs=400)
    assert_unbroken(blocks[-3:], FOUR, 25000 / 3 if unit.rp2040 else 16667 / 2)


def test_esp32s3_inputs_outlast_a_pause_of_600_ms(tmp_path):
    unit = Unit("esp32s3_rack", tmp_path)
    board = unit.build()
    tones(unit, *FOUR)
    blocks = listen(unit, board, 200)
    unit.mcu.advance(600_000)
    listen(unit, board, 200, blocks)
    assert board.audio_in.lost_samples == 0
    assert_unbroken(blocks, FOUR, 16667 / 2)


@pytest.mark.parametrize("name", BOARDS)
def test_inputs_go_on_across_the_tick_counters_wrap(name, tmp_path):
    unit = Unit(name, tmp_path, ticks_from_us=1000 * TICKS - 300_000)
    board = unit.build()
    tones(unit, *FOUR)
    blocks = listen(unit, board, 250)
    unit.mcu.erase_flash(400)
    listen(unit, board, 200, blocks)
    assert board.audio_in.lost_samples == 0
    assert_unbroken(blocks, FOUR, 25000 / 3 if unit.rp2040 else 16667 / 2)


def test_esp32s3_voice_keeps_7_khz_and_the_receiver_gets_no_alias_of_it(tmp_path):
    unit = Unit("esp32s3_rack", tmp_path)
    board = unit.build()
    tones(unit, 7000, 6250, 6770.8, 0)
    blocks = listen(unit, board, 400)
    assert fit(track(blocks, 0, voice=True), 7000, 16667)[0] == pytest.approx(8000, rel=0.01)
    for index in 1, 2:
        assert np.abs(track(blocks, index)[32:]).max() < 8000 * 10 ** (-50 / 20)
    assert not track(blocks, 3, voice=True).any()
