"""A short seeded run of `tocsin bench receiver`, and the measurements that come with a header."""

import numpy as np
import pytest
import soxr

from host_tests.support.bursts import TORNADO, reports
from host_tests.support.shared import program
from tocsin.same import heard
from tocsin.same.timing import RATE_HZ
from tocsin_tools.bench import impairments, peers
from tocsin_tools.bench.impairments import Path
from tocsin_tools.bench.receiver import ROWS, false_alarms, score

# Messages, then the least share that must be valid, and valid or recovered.
HARD_ROWS = {
    "noise 12 dB": (10, 1, 1),
    "noise 11 dB": (20, 0.9, 1),
    "noise 10 dB": (30, 0.8, 1),
    "noise 8 dB": (50, 0, 0.9),
    "speech": (20, 0.7, 1),
    "static": (30, 0.9, 1),
    "two oscillators": (10, 0.7, 0.8),
}
OTHER_ROWS = [row for row in ROWS if row not in HARD_ROWS and not row.startswith("noise")]


@pytest.mark.parametrize("row", [*HARD_ROWS, *OTHER_ROWS])
def test_the_receiver_holds_its_score_with_no_wrong_header_and_no_lost_end(row):
    if ROWS[row].speech_db is not None:
        program("espeak-ng")
    messages, valid, either = HARD_ROWS.get(row, (4, 1, 1))
    result = score(row, messages, 1, {"": peers.tocsin})[""]
    assert (result.wrong, result.ends) == (0, 1)
    assert result.valid >= valid
    assert result.valid_or_recovered >= either


@pytest.mark.parametrize("rate", [0.97, 1.03])
@pytest.mark.parametrize("with_tones", [False, True])
def test_a_sender_three_percent_off_is_read(monkeypatch, rate, with_tones):
    monkeypatch.setitem(ROWS, "off", Path(bit_rate=rate, pitch=rate if with_tones else 1))
    assert score("off", 4, 1, {"": peers.tocsin})[""].valid == 1


def test_speech_music_and_noise_give_no_header_and_no_end_of_message():
    assert false_alarms(0.2, 1) == (0, 0)


@pytest.mark.parametrize(
    "path",
    [
        Path(ebn0_db=11),
        Path(ebn0_db=18, level_db=-46),
        Path(ebn0_db=30, level_db=-3),
        Path(ebn0_db=14, bit_rate=1.02, pitch=1.02),
        Path(ebn0_db=14, bit_rate=0.99),
        Path(twist_db=6),
        Path(twist_db=-6),
    ],
)
def test_a_header_comes_with_its_level_noise_twist_and_rate_error(path):
    random = np.random.default_rng(1)
    audio = impairments.carry(impairments.message(TORNADO, path, random), path, random) / 32767
    found = reports(soxr.resample(audio, impairments.RATE_HZ, RATE_HZ))
    (quality,) = [report.quality for report in found if report.kind == heard.HEADER]
    assert quality.level_db == pytest.approx(path.level_db, abs=1)
    assert quality.snr_db == pytest.approx(path.ebn0_db - 7.6, abs=1.7)
    assert quality.twist_db == pytest.approx(path.twist_db, abs=1)
    assert quality.rate_error_ppm == pytest.approx((path.bit_rate - 1) * 1e6, abs=600)
