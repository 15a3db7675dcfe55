import json

import numpy as np
import pytest
from matplotlib import image

from host_tests.support.command import refusal, tocsin
from host_tests.support.shared import program
from tocsin_tools.bench import curve, impairments


def test_other_decoders_read_the_same_tape_and_fail_in_deep_noise():
    program("multimon-ng"), program("atest")
    run = tocsin("bench", "receiver", "--messages", 3, "--rows", "noise (18|9)", "--json")
    clear, deep = map(json.loads, run.stdout.splitlines())
    assert [clear[name]["valid"] for name in ("tocsin", "multimon-ng", "Dire Wolf")] == [1, 1, 1]
    assert deep["tocsin"]["valid_or_recovered"] == 1
    assert deep["multimon-ng"]["valid"] == deep["Dire Wolf"]["valid"] == 0


def test_the_table_and_the_curve_are_drawn(tmp_path):
    options = "--messages", 2, "--rows", "noise (12|4)", "--alone", "--curve", tmp_path / "a.png"
    lines = tocsin("bench", "receiver", *options).stdout.splitlines()
    assert lines[1].split() == ["noise", "12", "dB", "100%", "100%", "100%", "0"]
    assert image.imread(tmp_path / "a.png").std() > 0.05


def test_the_noise_is_as_strong_as_the_row_says():
    path, random = impairments.Path(ebn0_db=10, level_db=-20), np.random.default_rng(1)
    hiss = impairments.carry(np.zeros(200_000), path, random) / 32767
    energy, density = 0.1**2 / 2 * 1.92e-3, hiss.var() / (impairments.RATE_HZ / 2)
    assert 10 * np.log10(energy / density) == pytest.approx(10, abs=0.05)


def test_adding_three_bursts_moves_the_limit_by_about_four_db():
    assert curve.limits(9.3)[0] == pytest.approx(0.8, abs=0.1)
    assert curve.limits(5.3)[1] == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize(
    "options",
    [("--rows", "("), ("--curve", "a.txt"), ("--messages", 0), ("--false-alarms", "nan")],
)
def test_bad_options_get_one_line(options):
    assert options[0] in refusal("bench", "receiver", *options)
