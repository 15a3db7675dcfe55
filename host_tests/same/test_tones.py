"""Rules E1, E2, E4 and E5, measured on the samples that the transmitter gets."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

from host_tests.support.measure import sounding
from host_tests.support.rig import Rig, header, ours
from host_tests.support.signals import RATE, message, speech

TEXT = header(place="-".join(f"012{county:03}" for county in range(35, 97, 2)))


@pytest.fixture(scope="module", params=["rp2040_rack", "esp32s3_rack"])
def parts(request, tmp_path_factory):
    """The air, and where its three headers, attention signal, voice and three EOMs are."""
    rig = Rig(tmp_path_factory.mktemp("flash"), model=request.param)
    rig.hear(message(TEXT, speech(2)))
    air = rig.run(50).air()
    assert len(sounding(air)) == 8
    return air, sounding(air)


def piece(air, span, margin=0.0):
    return air[round((span[0] - margin) * RATE) : round((span[1] + margin) * RATE)]


def test_bits_last_1_92_ms_and_go_least_significant_first(parts):
    air, spans = parts
    for span, text in zip(spans[:3] + spans[5:], [ours(TEXT)] * 3 + ["NNNN"] * 3, strict=True):
        sent = np.unpackbits(
            np.frombuffer(b"\xab" * 16 + text.encode(), np.uint8), bitorder="little"
        )
        assert span[1] - span[0] == pytest.approx(len(sent) * 0.00192, abs=0.001)
        windows = np.rint((np.arange(len(sent)) + 0.1) * 0.00192 * RATE).astype(int)
        bits = piece(air, (span[0], span[1] + 0.01))[windows[:, None] + np.arange(34)]
        mark, space = (
            np.abs(bits @ np.exp(2j * np.pi * hz * np.arange(34) / RATE)) for hz in (2083.3, 1562.5)
        )
        assert ((mark > space) == sent).all()


def test_a_second_of_silence_follows_each_burst_and_the_voice(parts):
    _, spans = parts
    pauses = [later[0] - earlier[1] for earlier, later in pairwise(spans)]
    assert pauses[:3] + pauses[5:] == pytest.approx([1] * 5, abs=0.003)
    assert 1 <= pauses[4] < 2.5


def test_the_attention_signal_is_853_and_960_hz_for_8_s_with_little_distortion(parts):
    air, spans = parts
    assert spans[3][1] - spans[3][0] == pytest.approx(8, abs=0.003)
    tone = piece(air, spans[3])
    power = np.abs(np.fft.rfft(tone * signal.windows.blackmanharris(len(tone)), 1 << 21)) ** 2
    hz = np.fft.rfftfreq(1 << 21, 1 / RATE)
    wanted = [np.abs(hz - nominal) < 2 for nominal in (853, 960)]
    assert [hz[band][power[band].argmax()] for band in wanted] == pytest.approx(
        [853, 960], abs=0.05
    )
    assert power[wanted[0]].sum() == pytest.approx(power[wanted[1]].sum(), rel=0.01)
    assert (power[~(wanted[0] | wanted[1])].sum() / power[wanted[0]].sum()) ** 0.5 < 0.001


def test_everything_outside_200_to_4000_hz_is_40_db_below_mark_and_space(parts):
    air, spans = parts
    for span in spans[:4] + spans[5:]:
        hz, power = signal.welch(piece(air, span, 0.1), RATE, nperseg=1024, detrend=False)
        tones = (853, 960) if span is spans[3] else (1562.5, 2083.3)
        weaker = min(power[np.abs(hz - tone) < 30].max() for tone in tones)
        assert 10 * np.log10(power[(hz < 200) | (hz > 4000)].max() / weaker) < -50
