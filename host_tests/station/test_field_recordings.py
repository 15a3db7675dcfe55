"""Other people's encoders, played into a station at their own dates."""

import pytest

from host_tests.support.measure import tone_seconds, worst_match
from host_tests.support.rig import Rig, multimon
from host_tests.support.shared import shared
from host_tests.support.signals import RATE
from tocsin.same.dates import to_seconds
from tocsin_tools import audio_files


def played(folder, name, when, seconds, **settings):
    rig = Rig(folder, to_seconds(*when), **settings)
    rig.play(1, shared("field/audio/" + name), 0)
    return rig.run(seconds)


def excerpt(name, start, end):
    return audio_files.read(shared("field/audio/" + name), RATE)[start * RATE : end * RATE] / 32768


@pytest.mark.parametrize("model", ["rp2040_rack", "esp32s3_rack"])
def test_the_ohio_monthly_test_airs_with_our_id_and_its_whole_voice(tmp_path, model):
    ohio = {"home": "039049", "counties": ["039049"], "plan": ""}
    name = "ohio-rmt-voice.mp3"
    air = played(tmp_path, name, (2025, 11, 12, 14, 50), 65, model=model, **ohio).air()
    assert multimon(air) == (["ZCZC-CIV-RMT-039000+0100-3161448-WXYZ/FM -"] * 3, 3)
    assert worst_match(air, excerpt(name, 14, 50)) > 0.9
    assert tone_seconds(air, 853, 960) == pytest.approx(8, abs=0.1)


def test_a_long_distorted_marine_warning_loses_nothing(tmp_path):
    name = "marine-smw-long-voice.mp3"
    relay = [{"events": ["SMW"], "locations": ["077275"], "action": "relay"}]
    air = played(tmp_path, name, (2025, 11, 2, 2, 40), 130, filter=relay).air()
    assert worst_match(air, excerpt(name, 21, 116)) > 0.9


def test_the_2011_national_test_airs_on_its_day(tmp_path):
    rig = played(tmp_path, "ean-2011-national-test.mp3", (2011, 11, 9, 19, 4), 30)
    assert multimon(rig.air()) == (["ZCZC-PEP-EAN-011001+0015-3131903-WXYZ/FM -"] * 3, 3)


def test_the_2011_national_test_is_refused_on_24_october_2014(tmp_path):
    rig = played(tmp_path, "ean-2011-national-test.mp3", (2014, 10, 24, 14, 0), 30)
    assert "future, at 2014-11-09T19:03" in rig.logged("refused")[0].reason
    assert not rig.closed() and not rig.box.station.alerts
