"""The log under real MicroPython, on its own littlefs."""

import json

import pytest

from host_tests.support import records
from host_tests.support.runtimes import run_micropython
from host_tests.support.shared import REPO
from tocsin.station import log

TWO_YEARS = 7310


def on_littlefs(job, events, folder):
    entries = folder / "entries.txt"
    entries.write_text("".join(log.entry(event).hex() + "\n" for event in events))
    script = REPO / "host_tests/support/littlefs_log.py"
    return json.loads(run_micropython(script, job, entries, heap="24M"))


def test_a_power_cut_at_any_flash_write_of_an_append_loses_no_earlier_record(tmp_path):
    cuts = on_littlefs("cuts", records.history(900, headers_only=True), tmp_path)
    print(cuts)
    assert len(cuts) == 9, cuts
    assert min(cuts.values()) >= 1


@pytest.mark.parametrize("headers_only", [False, True], ids=["a mix", "every one a new header"])
def test_the_log_holds_two_years_at_ten_records_a_day(tmp_path, headers_only):
    events = records.history(TWO_YEARS, headers_only=headers_only)
    result = on_littlefs("capacity", events, tmp_path)
    print(result)
    assert result["intact"] == TWO_YEARS
    assert result["bytes"] <= 640 << 10  # the RP2040's share
    assert result["erases_a_record"] < 1.3
    assert result["most_erases"] <= 6
    assert headers_only or result["alarm"] is None
