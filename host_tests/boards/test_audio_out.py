"""The output drivers and the voice memory, on register-level models."""

from array import array

import numpy as np
import pytest
from scipy import signal

from host_tests.support.models.mcu import TICKS
from host_tests.support.models.parts import Psram
from host_tests.support.models.unit import BOARDS, RATE_HZ, Unit
from host_tests.support.pwm import carrier, duties


def sine(board, hz, blocks=8, level=16000):
    size = 512 * board.oversample
    time = np.arange(blocks * size) * 0.06144 / size
    samples = np.round(level * np.sin(2 * np.pi * hz * time)).astype(np.int16)
    return [memoryview(block) for block in samples.reshape(blocks, size)]


def next_block(board):
    while not board.audio_in.read():
        board.idle()
    board.service()


def play(board, air, speaker=None, rest=True):
    for index, block in enumerate(air):
        while not board.audio_out.room():
            next_block(board)
        board.audio_out.write(block, speaker and speaker[index])
    while rest and not board.audio_out.rest():
        next_block(board)


def spectrum(samples):
    """Peak levels by frequency, over the middle of what sounded."""
    loud = np.flatnonzero(np.abs(samples) > 1000)
    steady = samples[loud[0] + 100 : loud[-1] - 100]
    hz, power = signal.periodogram(steady, RATE_HZ, "flattop", scaling="spectrum")
    return hz, np.sqrt(2 * power)


def started(name, tmp_path, **options):
    unit = Unit(name, tmp_path, **options)
    board = unit.build()
    next_block(board)
    return unit, board


@pytest.mark.parametrize(("name", "top_hz"), list(zip(BOARDS, (3400, 7000), strict=True)))
def test_air_and_speaker_play_their_own_audio_with_the_boards_bandwidth(name, top_hz, tmp_path):
    unit, board = started(name, tmp_path)
    play(board, sine(board, top_hz), sine(board, 500))
    for side, wanted in enumerate((top_hz, 500)):
        hz, levels = spectrum(unit.output(side))
        assert hz[levels.argmax()] == pytest.approx(wanted, abs=3)
        assert levels.max() == pytest.approx(16000, rel=0.03)
        assert levels[np.abs(hz - wanted) > 50].max() < 160
    assert board.audio_out.underruns == 0


@pytest.mark.parametrize("hz", [853, 960, 1562.5, 25000 / 12])
@pytest.mark.parametrize("level", [8000, 32000])
def test_rp2040_pwm_through_a_third_order_filter_is_40_db_down_outside_the_band(hz, level):
    samples = np.round(level * np.sin(2 * np.pi * hz * np.arange(2048) * 120e-6))
    counts, centred = carrier()
    duty = np.repeat(duties(samples), 5)[1000:, None] / counts  # one for each carrier period
    # The pin itself, as the share of each fiftieth of a period for which it is high.
    low_from = duty / 2 if centred else duty
    edges = np.arange(51) / 50
    pin = 1 - 50 * np.diff(np.clip(edges, low_from, low_from + 1 - duty)).ravel()
    frequencies, power = signal.periodogram(pin, 250 * RATE_HZ, "flattop", scaling="spectrum")
    power /= 1 + (frequencies / 4200) ** 6
    assert power[(frequencies > 4000) | (frequencies < 200)].max() < power.max() / 10**4.5


def test_rp2040_clips_an_overshoot_rather_than_wrapping_it():
    counts = duties(np.repeat([-32767, 32767, -32767], 100))
    assert (counts.min(), counts.max()) == (0, 750)
    assert counts[202:396].min() > 650 and counts[402:596].max() < 100


@pytest.mark.parametrize("name", BOARDS)
def test_at_rest_everything_has_played_and_a_stall_is_silent(name, tmp_path):
    unit, board = started(name, tmp_path)
    play(board, sine(board, 1000, blocks=9))
    played = np.abs(unit.output()).sum()
    assert played == pytest.approx(9 * 1024 * 16000 * 2 / np.pi, rel=0.003)
    unit.mcu.erase_flash(400)
    assert np.abs(unit.output()).sum() == played
    assert board.audio_out.rest() and board.audio_out.underruns == 0


@pytest.mark.parametrize("name", BOARDS)
def test_a_stall_on_air_is_counted_and_repeats_nothing(name, tmp_path):
    unit, board = started(name, tmp_path)
    play(board, sine(board, 1000), rest=False)
    unit.mcu.advance(1_000_000)
    play(board, sine(board, 1000, blocks=2))
    assert board.audio_out.underruns == 1
    assert np.abs(unit.output()).sum() == pytest.approx(10 * 1024 * 16000 * 2 / np.pi, rel=0.003)


@pytest.mark.parametrize("name", BOARDS)
def test_the_air_rides_out_100_ms_of_other_work_and_the_tick_counters_wrap(name, tmp_path):
    unit, board = started(name, tmp_path, ticks_from_us=1000 * TICKS - 700_000)
    blocks = sine(board, 1000, blocks=16)
    play(board, blocks[:8], rest=False)
    next_block(board)
    unit.mcu.sleep_ms(100)
    play(board, blocks[8:])
    hz, levels = spectrum(unit.output())
    assert levels[np.abs(hz - 1000) > 50].max() < 160
    assert board.audio_out.underruns == 0


@pytest.mark.parametrize("name", BOARDS)
def test_the_speaker_plays_an_input_without_gaps_though_blocks_come_unevenly(name, tmp_path):
    unit, board = started(name, tmp_path)
    for index, block in enumerate(sine(board, 1000, blocks=12)):
        next_block(board)
        unit.mcu.sleep_ms(40 if index % 3 == 2 else 0)
        assert board.audio_out.room()
        board.audio_out.write(None, block)
    play(board, [])
    hz, levels = spectrum(unit.output(1))
    assert levels[np.abs(hz - 1000) > 50].max() < 160
    assert not unit.output(0).any()


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize("level", [32767, 4000, 500])
def test_voice_memory_holds_two_alerts_and_returns_them_33_db_clean(name, level, tmp_path):
    _, board = started(name, tmp_path)
    memory, size = board.voice_memory, 512 * board.oversample
    assert memory.size / size * 0.06144 > 2 * 120
    places = dict(zip((0, size, memory.size - size), sine(board, 997, 3, level), strict=True))
    for address, block in places.items():
        memory.write(address, block)
    for address, block in places.items():
        back = array("h", bytes(2 * size))
        memory.read(address, back)
        assert np.std(np.array(back, float) - block) < np.std(block) * 10 ** (-33 / 20)


def test_the_most_negative_sample_keeps_its_sign(tmp_path):
    _, board = started("rp2040_rack", tmp_path)
    block = array("h", [-32768, 32767, 0, -1] * 128)
    board.voice_memory.write(0, block)
    board.voice_memory.read(0, block)
    assert list(block[:4]) == [-32124, 32124, 0, 0]


def test_a_missing_or_smaller_psram_is_a_fault_and_leaves_no_voice_memory(tmp_path):
    small = Unit("rp2040_rack", tmp_path)
    small.psram.memory = Psram(2 << 20).memory
    for unit in Unit("rp2040_rack", tmp_path, without=["psram"]), small:
        board = unit.build()
        assert board.voice_memory.size == 0
        assert "without their voice" in board.faults["psram"]


@pytest.mark.parametrize("name", BOARDS)
def test_the_speaker_can_play_what_the_air_does(name, tmp_path):
    unit, board = started(name, tmp_path)
    blocks = sine(board, 1000, blocks=4)
    play(board, blocks, blocks)
    assert unit.output(0).max() > 15000 and (unit.output(0) == unit.output(1)).all()
