"""A monitor input, from its terminals to the converter's pin. The four are one block."""

from pathlib import Path

import numpy as np

from hardware.design import Design
from hardware.kinds import Range, within
from hardware.results import Result, at_least, at_most
from hardware.spice import spectrum
from hardware.spice.bench import Bench, Corner, Response, node, parameter
from hardware.spice.converters import CONVERTERS, LOGIC
from tocsin.same.timing import RATE_HZ

MARK_HZ, SPACE_HZ = RATE_HZ / 4, RATE_HZ * 3 / 16

_PIN = "input_1"
_SWEEP = "Vline line 0 dc 0 ac 1"
_STEP = 5e-6


def _bench(design: Design, folder: Path) -> Bench:
    terminals = design.called("INPUT 1")
    surroundings = f"""
        Vlogic p3v3 0 {{logic}}
        Rline line {node(terminals.net("Hot"))} {{line_ohms}}
        Rreturn {node(terminals.net("Cold"))} 0 1
        {CONVERTERS[design.name].adc_load.format(pin=_PIN)}
    """
    ranges = LOGIC, within("analog", 4.9, 0.05), Range("line_ohms", 1, 100, 600)
    return Bench(design, [_PIN], folder, surroundings, ranges)


def filtering(design: Design, folder: Path) -> list[Result]:
    bench, converters = _bench(design, folder), CONVERTERS[design.name]
    # The lowest frequency that folds onto a tone; all above it is held to the same limit.
    alias_hz, voice_hz = RATE_HZ * converters.oversample - MARK_HZ, converters.voice_hz

    def rejection(heard: Response) -> float:
        loudest_alias = float(heard.between(alias_hz, 1e6).max())
        return min(heard.at(MARK_HZ), heard.at(SPACE_HZ)) - loudest_alias

    def dip(heard: Response) -> float:
        return float(heard.between(300, voice_hz).min()) - heard.at(1000)

    def peak(heard: Response) -> float:
        return heard.at(1000) - float(heard.between(300, voice_hz).max())

    worst = [
        bench.worst("input_filter", _SWEEP, f"v({_PIN})", score, {})[0]
        for score in (
            rejection,
            dip,
            peak,
            lambda heard: heard.at(MARK_HZ) - heard.at(SPACE_HZ),
            lambda heard: heard.at(SPACE_HZ) - heard.at(MARK_HZ),
        )
    ]
    full_gain = {parameter(design.called("LEVEL 1"), "turn"): 1.0}
    gain, _ = bench.worst("input_gain", _SWEEP, f"v({_PIN})", lambda h: h.at(MARK_HZ), full_gain)
    least_rms = LOGIC.high / 4 / 2**0.5 / 10 ** (gain / 20)
    band = f"300 to {voice_hz:.0f} Hz"
    return [
        at_least(f"input rejection from {alias_hz:.0f} Hz up", worst[0], 30, "dB"),
        at_most(f"input loss, {band}", -worst[1], 3, "dB"),
        at_most(f"input peaking, {band}", -worst[2], 3, "dB"),
        at_most("input difference of mark and space", -min(worst[3:]), 1.5, "dB"),
        # A consumer tuner gives about -10 dBV.
        at_most("input for half of full scale at full gain", least_rms, 0.316, "V rms"),
    ]


def overload(design: Design, folder: Path) -> list[Result]:
    bench, converters = _bench(design, folder), CONVERTERS[design.name]
    level = parameter(design.called("LEVEL 1"), "turn")
    probe = f"v({_PIN})"
    _, loudest = bench.worst(
        "input_gain", _SWEEP, probe, lambda heard: -float(heard.between(20, 2e4).max()), {level: 1}
    )
    # The converter's rail at its lowest and, where that is another, the op-amps' at its highest.
    loudest |= {"logic": LOGIC.high, converters.adc_rail: bench.ranges[converters.adc_rail].low}

    def beyond_rails(name: str, volts_rms: float, corner: Corner) -> float:
        """A sweep of 100 Hz to 10 kHz, which starts at its peak."""
        phase = "6.2832*(100*time+0.5*9900/0.04*time*time)"
        source = f"Bline line 0 V={volts_rms * 2**0.5}*cos({phase})*min(1,time/1u)"
        (pin,) = bench.transient(name, source, [probe], corner, _STEP, 0.04)
        return max(-float(pin.min()), float(pin.max()) - corner[converters.adc_rail])

    unpowered = loudest | {"logic": 0.0, "analog": 0.0}
    results = [
        at_most(f"ADC pin past its rails, {words}", beyond_rails(name, volts, corner), 0.3, "V")
        for words, name, volts, corner in (
            ("2 V rms at full gain", "input_2v", 2, loudest),
            ("2 V rms without power", "input_unpowered", 2, unpowered),
            ("30 V rms at full gain", "input_30v", 30, loudest),
        )
    ]
    distortions = []
    for hz in SPACE_HZ, MARK_HZ:
        source = f"Vline line 0 sin(0 {2 * 2**0.5} {hz})"
        corner = loudest | {level: 0.0, "logic": LOGIC.low}
        (pin,) = bench.transient("input_clean", source, [probe], corner, _STEP, 0.02)
        distortions.append(spectrum.distortion(np.split(pin, 2)[1], _STEP, [hz]))
    return [*results, at_most("distortion of 2 V rms at least gain", max(distortions), 1, "%")]
