"""The firmware's own samples, from the converter's pin to 600 ohms on the programme terminals."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hardware.blocks.outputs import CHANNELS
from hardware.design import Design
from hardware.results import Result, at_least, at_most
from hardware.spice import spectrum, supply_checks
from hardware.spice.bench import Array, Bench, Corner, Response, node, parameter
from hardware.spice.converters import CONVERTERS, LOGIC, Converters
from hardware.spice.input_checks import MARK_HZ, SPACE_HZ
from hardware.spice.supply_checks import RIPPLE, SUPPLY
from tocsin.same.timing import RATE_HZ
from tocsin.same.tones import ATTENTION_HZ, Synth, amplitude

_REQUIRED_DBM = 8  # §11.32(a)(9)(iii)
_CALIBRATED_DBM = 8.2  # where the bring-up list sets OUTPUT LEVEL
_CRYSTAL = 100e-6  # the most that a module's clock is taken to be off
_SETTLE_S = 0.006
_FADE_S = 0.003
_DRIVER_VOLTS = 0.9  # across the relay driver, whose own sheet the supply checks simulate
# A header cut short, to keep the simulation quick. It has runs of one to six equal bits.
_BURST = b"\xab" * 4 + b"ZCZC-PEP-EAN-000000+"


@dataclass(frozen=True)
class _Recital:
    """Signals one after another, as the converter puts them out, and when each sounds."""

    wave: Array
    spans: dict[str, tuple[float, float]]


def _recital(converters: Converters) -> _Recital:
    synth = Synth(converters.oversample)
    rate = RATE_HZ * converters.oversample
    default = synth.level
    synth.level = amplitude(0)
    loudest = synth.attention_level

    def signals() -> Iterator[tuple[str, float, Iterator[None]]]:
        yield "low", 0.03, synth.tones(ATTENTION_HZ[:1], 1000, loudest)
        yield "high", 0.03, synth.tones(ATTENTION_HZ[1:], 1000, loudest)
        yield "both", 0.05, synth.attention()
        yield "loud mark", 0.02, synth.tones((MARK_HZ,), 1000, synth.level)
        yield "loud space", 0.02, synth.tones((SPACE_HZ,), 1000, synth.level)
        # The usual level is the harder one for hum and carrier, which do not fall with it.
        synth.level = default
        yield "mark", 0.025, synth.tones((MARK_HZ,), 1000, default)
        yield "space", 0.025, synth.tones((SPACE_HZ,), 1000, default)
        yield "burst", len(_BURST) * 8 * 1.92e-3, synth.keyed(_BURST)

    pause = np.zeros(round(2 * _SETTLE_S * rate), np.int16)
    pieces, spans = [pause], {}
    for name, seconds, signal in signals():
        count, blocks = round(seconds * rate), []
        synth.restart()
        for _ in signal:
            blocks.append(np.array(synth.block, np.int16))
            if len(blocks) * len(synth.block) >= count:
                break
        else:
            blocks.append(np.array(synth.block, np.int16))
        start = sum(map(len, pieces)) / rate
        spans[name] = start, start + seconds
        excerpt = np.concatenate(blocks)[:count]
        if name != "burst":  # it stands for a long tone, so it must not start or end with a click
            ends = np.minimum(np.arange(count), np.arange(count)[::-1]) / (_FADE_S * rate)
            excerpt = np.round(excerpt * np.minimum(ends, 1)).astype(np.int16)
        pieces += [excerpt, pause]
    return _Recital(converters.waveform(np.concatenate(pieces)), spans)


def _bench(design: Design, folder: Path) -> tuple[Bench, list[str]]:
    """The bench, which is driven at the node "unit" from -1 to 1, and a probe for each channel."""
    converters, terminals = CONVERTERS[design.name], design.called("PROGRAM OUT")
    surroundings = f"""
        {supply_checks.adaptor(design)}
        Vadaptor adaptor 0 dc {{supply}} {RIPPLE}
        Epin ideal middle unit 0 {{logic*swing/2}}
        Vmiddle middle 0 {{logic/2}}
        Rpin ideal {converters.air_net} {converters.air_ohms}
        {converters.also_on_air}
    """
    probes = []
    for channel in CHANNELS:
        hot, cold = (node(terminals.net(f"{channel.title()} {leg}")) for leg in ("hot", "cold"))
        probes.append(f"v({hot})-v({cold})")
        surroundings += f"R{channel} {hot} {cold} 600\n"
        surroundings += f"V{channel} coil_{channel} 0 {_DRIVER_VOLTS}\n"
    sheets = ["power", "air_filter", "line_drivers", "programme"]
    ranges = SUPPLY, LOGIC, converters.air_swing
    return Bench(design, sheets, folder, surroundings, ranges), probes


def _measure(wave: Array, step: float, spans: dict[str, tuple[float, float]]) -> dict[str, float]:
    def part(name: str, lead: float = _SETTLE_S, tail: float = _FADE_S) -> Array:
        start, end = spans[name]
        return wave[round((start + lead) / step) : round((end - tail) / step)]

    low, high = ATTENTION_HZ
    tones: dict[str, tuple[float, ...]] = {"low": (low,), "high": (high,), "both": (low, high)}
    fits = {name: spectrum.fit(part(name), step, hz) for name, hz in tones.items()}
    for level in "", "loud ":
        for name, hz in ("mark", MARK_HZ), ("space", SPACE_HZ):
            fits[level + name] = spectrum.fit(part(level + name), step, [hz])
    usual, loud = (
        min(fits[level + "mark"][0] + fits[level + "space"][0]) ** 2 for level in ("", "loud ")
    )
    steady = min(
        (loud if name.startswith("loud") else usual) / spectrum.outside_band(rest, step)
        for name, (_, rest) in fits.items()
    )
    # The burst is taken with the silence on both sides, so its start and end count too.
    whole = part("burst", -_SETTLE_S, -_SETTLE_S)
    share = len(whole) * step / (spans["burst"][1] - spans["burst"][0])
    return {
        "level": spectrum.dbm(min(volts for name in tones for volts in fits[name][0])),
        "distortion": max(spectrum.distortion(part(name), step, hz) for name, hz in tones.items()),
        "error": max(
            abs(spectrum.frequency(part(name), step, hz) - hz) + hz * _CRYSTAL
            for name, hz in (("low", low), ("high", high))
        ),
        "steady": float(10 * np.log10(steady)),
        "burst": float(10 * np.log10(usual / (share * spectrum.outside_band(whole, step)))),
    }


def output(design: Design, folder: Path) -> list[Result]:
    converters = CONVERTERS[design.name]
    bench, probes = _bench(design, folder)
    turn = parameter(design.called("OUTPUT LEVEL"), "turn")
    sweep, step = "Vunit unit 0 dc 0 ac 1", converters.step
    starved = supply_checks.starved(design, bench) | {turn: 1.0}

    def tone_dbm(heard: Response) -> float:
        """The weaker attention tone, at half of full scale."""
        return min(heard.at(hz) for hz in ATTENTION_HZ) + spectrum.dbm(0.5 / 2**0.5)

    def muffling(heard: Response) -> float:
        """How far mark is above the start of the stop band and above its own first image."""
        return heard.at(MARK_HZ) - (heard.at(4000) + heard.at(RATE_HZ - MARK_HZ)) / 2

    def dip(heard: Response) -> float:
        return float(heard.between(100, converters.voice_hz).min()) - heard.at(1000)

    most_dbm, weakest = bench.worst("output_gain", sweep, probes[0], tone_dbm, starved)
    _, brightest = bench.worst("output_gain", sweep, probes[0], muffling, starved)
    loss, dullest = bench.worst("output_gain", sweep, probes[0], dip, starved)
    corners: dict[str, Corner] = {
        "weakest_85": weakest,
        "brightest_115": brightest | {"supply": SUPPLY.high},
        "dullest_85": dullest,
    }

    recital = _recital(converters)
    table = np.column_stack([np.arange(len(recital.wave)) * step, recital.wave])
    table[0, 1] = 0  # the operating point is that of a converter at rest
    np.savetxt(folder / "samples.txt", table, fmt=("%.7f", "%.5f"))
    player = 'Aplayer %v([unit]) player\n.model player filesource file="samples.txt"'
    player += " amploffset=[0] amplscale=[1]"
    figures = []
    for name, corner in corners.items():
        # As a builder would: turn OUTPUT LEVEL until the weaker tone of the weaker side is right.
        heard = [bench.responses("output_gain", sweep, probe, [corner])[0] for probe in probes]
        setting = min(1.0, 10 ** ((_CALIBRATED_DBM - min(map(tone_dbm, heard))) / 20))
        seconds = (len(recital.wave) - 2) * step
        waves = bench.transient(
            f"output_{name}", player, probes, corner | {turn: setting}, step, seconds
        )
        figures += [_measure(wave, step, recital.spans) for wave in waves]

    def each(key: str) -> list[float]:
        return [figure[key] for figure in figures]

    return [
        at_most("E4 tone frequency error", max(each("error")), 0.5, "Hz"),
        at_most("E4 distortion and noise, alone and together", max(each("distortion")), 5, "%"),
        at_least("E5 spurious below mark or space, steady tones", min(each("steady")), 40, "dB"),
        at_least("E5 spurious below mark or space, a burst", min(each("burst")), 40, "dB"),
        at_least("E6 each tone, alone and together", min(each("level")), _REQUIRED_DBM, "dBm"),
        at_least("E6 range of OUTPUT LEVEL reaches", most_dbm, _CALIBRATED_DBM, "dBm"),
        at_most(f"output loss, 100 to {converters.voice_hz:.0f} Hz", -loss, 3, "dB"),
    ]
