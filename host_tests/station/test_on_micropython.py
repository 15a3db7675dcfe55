"""The receive-to-relay path on the real interpreter."""

import numpy as np
import pytest
import soxr

from host_tests.support.measure import tone_seconds
from host_tests.support.rig import multimon
from host_tests.support.runtimes import micropython_binary
from host_tests.support.signals import RATE
from tocsin.same.timing import RATE_HZ
from tocsin_tools.bench import heap


@pytest.mark.parametrize(
    ("heap_kb", "core"), [(200, True), (240, False)], ids=["relay path", "whole firmware"]
)
def test_four_inputs_are_heard_and_one_alert_relayed_in_a_capped_heap(tmp_path, heap_kb, core):
    micropython_binary()
    report = heap.measure(tmp_path, heap_kb, core=core)
    assert report["faults"] == {}
    assert (report["relayed"], report["duplicates"]) == (1, 3)
    air = soxr.resample(np.fromfile(tmp_path / "air.raw", np.int16) / 32768, RATE_HZ, RATE)
    assert multimon(air) == (["ZCZC-WXR-TOR-012095-012117+0030-1231201-WXYZ/FM -"] * 3, 3)
    assert abs(tone_seconds(air, 853, 960) - 8) < 0.11
    assert np.count_nonzero(np.abs(air[18 * RATE : 23 * RATE]) > 0.05) > 3 * RATE  # the voice
