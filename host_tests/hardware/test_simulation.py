"""The simulations follow the circuit, fail a wrong one, and measure what they claim to."""

import random

import numpy as np
import pytest

from hardware import DesignError, kinds
from hardware.spice import input_checks, spectrum, supply_checks
from hardware.spice.bench import Bench
from host_tests.support.hardware import move, needs_ngspice, needs_skidl, part

pytestmark = [needs_skidl, needs_ngspice]

SWEEP = "Vline line 0 dc 0 ac 1"


def failed(results):
    return [result.name for result in results if not result.passed]


def test_the_input_filter_rejects_aliases_of_the_tones_by_30_db(design, tmp_path):
    assert failed(input_checks.filtering(design, tmp_path)) == []


def test_a_wrong_capacitor_in_the_circuit_lets_aliases_through(design, tmp_path):
    part(design, "C108").kind = kinds.capacitor("1n")
    assert "input rejection from 6250 Hz up" in failed(input_checks.filtering(design, tmp_path))


def test_an_input_wired_around_its_protection_harms_the_adc(design, tmp_path):
    move(design, "R113", 1, "input_1.hot")
    names = failed(input_checks.overload(design, tmp_path))
    assert "ADC pin past its rails, 2 V rms at full gain" in names


def test_the_programme_passes_without_power_and_the_supply_rides_out_15_percent(design, tmp_path):
    assert failed(supply_checks.supply(design, tmp_path)) == []


def test_a_programme_on_the_normally_open_contact_is_a_fault(design, tmp_path):
    move(design, "K702", 10, "alert_right_cold")
    move(design, "K702", 8, "programme.right_cold_in")
    assert failed(supply_checks.supply(design, tmp_path)) == ["programme loop-through"]


def test_no_random_set_of_parts_is_worse_than_the_corner_found(design, tmp_path):
    bench, dice = input_checks._bench(design, tmp_path), random.Random(1)
    corners = [
        {key: pick(figure.low, figure.high) for key, figure in bench.ranges.items()}
        for pick in [dice.uniform, lambda *limits: dice.choice(limits)] * 150
    ]
    heard = bench.responses("random", SWEEP, "v(input_1)", corners)
    for score in (
        lambda gain: gain.at(2083) - gain.at(6250),
        lambda gain: gain.between(300, 3400).min() - gain.at(1000),
        lambda gain: gain.at(1000) - gain.between(300, 3400).max(),
    ):
        worst, _ = bench.worst("worst", SWEEP, "v(input_1)", score, {})
        scores = [score(gain) for gain in heard]
        assert worst - 0.02 <= min(scores) < max(scores) - 1


def test_the_line_amplifiers_model_clips_and_limits_its_current(design, tmp_path):
    rig = """
        Vsupply vp 0 10
        Vin in 0 sin(5 6 1k)
        X1 light light in 0 in heavy heavy vp opa1678
        Vmiddle middle 0 5
        Rlight light middle 300
        Rheavy heavy middle 10
    """
    probes = ["v(light)", "v(heavy)"]
    light, heavy = Bench(design, [], tmp_path, rig).transient("amp", "", probes, {}, 2e-6, 2e-3)
    assert (light.min(), light.max()) == pytest.approx((1.2, 8.8), abs=0.1)
    assert (heavy.max() - 5) / 10 == pytest.approx(0.035, rel=0.02)


def test_a_deck_that_ngspice_cannot_run_is_an_error_and_not_a_pass(design, tmp_path):
    bench = Bench(design, [], tmp_path, "V1 a 0 1\nV2 a 0 2")
    with pytest.raises(DesignError, match="ngspice failed"):
        bench.transient("shorted", "", ["v(a)"], {}, 1e-3, 1e-2)


def test_levels_distortion_and_spurious_power_are_measured_truly():
    step = 2e-6
    time = np.arange(25_000) * step

    def tone(hz, rms):
        return rms * 2**0.5 * np.sin(2 * np.pi * hz * time + 1)

    wave = 3 + tone(853, 1.947) + tone(960, 2.5) + tone(2560, 0.04) + tone(4160, 0.03)
    levels, rest = spectrum.fit(wave, step, [853, 960])
    assert spectrum.dbm(levels[0]) == pytest.approx(8, abs=0.01)
    assert spectrum.distortion(wave, step, [853, 960]) == pytest.approx(5 / 1.947, rel=0.01)
    assert spectrum.outside_band(rest, step) == pytest.approx(0.03**2, rel=0.01)
    assert spectrum.frequency(tone(853.6, 1), step, 853) == pytest.approx(853.6, abs=0.02)
