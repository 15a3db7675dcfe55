"""The supply under full load, and the programme relays that hang on it."""

from pathlib import Path

import numpy as np

from hardware import catalog
from hardware.blocks.outputs import CHANNELS
from hardware.blocks.power import RATED_VOLTS
from hardware.design import Design
from hardware.kinds import Range, within
from hardware.results import Result, at_least, at_most
from hardware.spice.bench import Array, Bench, Corner, node, parameter
from hardware.spice.converters import LOGIC

SUPPLY = within("supply", RATED_VOLTS, 0.15)  # §11.32(c)
RIPPLE = "sin({supply} 0.1 120)"  # 200 mV peak to peak, from a poor adaptor

_STEP = 1e-4
_LINE_STAGES_OHMS = 200  # more than they and the contact inputs draw from +12V
_CONVERTER_LEAST_V, _CONVERTER_MOST_MA = 8, 1000
_RELAY_OPERATES_V = 3.78  # as in models.lib


def load_ma(design: Design) -> float:
    return sum(component.kind.load_ma for component in design.components)


def adaptor(design: Design) -> str:
    """Wire the node "adaptor" to the jack, and put everything's greatest load on +5V."""
    return f"""
        Rlead adaptor {node(design.called("12 V DC").net("Centre +"))} 0.1
        Rload p5v 0 {5000 / load_ma(design):g}
    """


def starved(design: Design, bench: Bench) -> Corner:
    """85% in, with the most loss, the most load and the least storage."""
    corner = {"supply": SUPPLY.low}
    for part in design.components:
        if part.sheet == "power":
            for figure in part.kind.ranges:
                name = parameter(part, figure.name)
                low = part.kind.prefix in ("C", "D")
                corner[name] = bench.ranges[name].low if low else bench.ranges[name].high
    return corner


def supply(design: Design, folder: Path) -> list[Result]:
    loads = "".join(f"Von_{n} relay_{n} 0 {{logic}}\n" for n in (1, 2, 3))
    # The programme is 1 V and the alert is 2 V, so the output shows which is connected.
    into, out_of = design.called("PROGRAM IN"), design.called("PROGRAM OUT")
    outputs = []
    for channel in CHANNELS:
        for leg in "hot", "cold":
            pole = f"{channel.title()} {leg}"
            outputs.append(f"v({node(out_of.net(pole))})")
            loads += f"""
                Vprogramme_{channel}_{leg} {node(into.net(pole))} 0 1
                Valert_{channel}_{leg} alert_{channel}_{leg} 0 2
                Rair_{channel}_{leg} {node(out_of.net(pole))} 0 300
            """
    surroundings = f"{adaptor(design)}{loads}Rstages p12v 0 {_LINE_STAGES_OHMS}"
    ranges = SUPPLY, LOGIC, Range("gpio_ohms", 100, 100, 1e9)
    bench = Bench(design, ["power", "relays", "programme"], folder, surroundings, ranges)
    gpio = "Vgpio gpio 0 {logic}\nRgpio gpio program_relay {gpio_ohms}\n"
    low = starved(design, bench) | {"logic": LOGIC.low}
    (converter,) = design.of_kind(catalog.CONVERTER)
    weak = low | {parameter(converter, "volts"): converter.kind.ranges[0].low}
    for relay in design.of_kind(catalog.RELAY):
        weak[parameter(relay, "coil")] = relay.kind.ranges[0].low

    def run(name: str, source: str, probes: list[str], corner: Corner) -> Array:
        more = f"{gpio}Vadaptor adaptor 0 {source}"
        return np.array(bench.transient(f"supply_{name}", more, probes, corner, _STEP, 0.05))

    def source_of_output(name: str, source: str, corner: Corner, volts: float) -> bool:
        return bool(np.allclose(run(name, source, outputs, corner), volts, rtol=0.01))

    coils = [f"v(p5v)-v({node(relay.net(12))})" for relay in design.of_kind(catalog.RELAY)]
    gap = "pwl(0 {supply} 10m {supply} 10.1m 0 20m 0 20.1m {supply})"
    at_high = low | {"supply": SUPPLY.high}
    states = {
        "no power": source_of_output("off", "0", {}, 1),
        "processor in reset": source_of_output("reset", RIPPLE, at_high | {"gpio_ohms": 1e9}, 1),
        "relay on": source_of_output("on", RIPPLE, weak, 2),
    }
    wrong = [state for state, right in states.items() if not right]
    least_in = run("low", RIPPLE, ["v(p12v)"], low).min()
    after_gap = run("gap", gap, ["v(p12v)"], low | {"supply": SUPPLY.nominal}).min()
    suppressor = design.of_kind(catalog.SUPPRESSOR)[0]
    highest = run("high", RIPPLE, [f"v({node(suppressor.net(1))})"], {"supply": SUPPLY.high}).max()
    backwards = -run("reversed", f"{-SUPPLY.high}", ["v(p12v)"], {}).min()
    return [
        at_most("load on the 5 V regulator", load_ma(design), _CONVERTER_MOST_MA, "mA"),
        at_least("regulator input at 85%", least_in, _CONVERTER_LEAST_V, "V"),
        at_least("regulator input after 10 ms without supply", after_gap, _CONVERTER_LEAST_V, "V"),
        at_most("suppressor voltage at 115%", highest, 15.3, "V"),  # its stand-off voltage
        at_most("reverse voltage with the supply reversed", backwards, 0.3, "V"),
        at_least("relay coils", run("coils", RIPPLE, coils, weak).min(), _RELAY_OPERATES_V, "V"),
        Result(
            "programme loop-through",
            not wrong,
            f"wrong with {', '.join(wrong)}" if wrong else "passes unless the relay pin is high",
        ),
    ]
