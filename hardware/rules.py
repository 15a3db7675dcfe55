"""Checks on the netlist: electrical rules, footprints, and agreement with the firmware."""

from collections import Counter
from collections.abc import Mapping

from hardware import catalog, kicad, own_library
from hardware.design import Component, Design, net_name, pin_name
from hardware.results import Result, faultless
from tocsin.drivers import wiring_bits

# Inputs that work when open: the LM386 then has a gain of 20, and the breakout pulls RX up.
_OPEN_BY_DESIGN = {(catalog.POWER_AMPLIFIER, "GAIN"), (catalog.MP3, "RX")}


def electrical(design: Design) -> Result:
    """SKiDL's ERC with warnings as errors. It lets any pin be marked open, so that is added."""
    with kicad.complaints() as faults:
        design.circuit.ERC()
    for component in design.components:
        for pin in component.pins:
            needed = pin.func.name in ("INPUT", "PWRIN")
            allowed = (component.kind, pin_name(pin)) in _OPEN_BY_DESIGN
            if needed and not allowed and net_name(pin) is None:
                faults.append(f"{component.ref} pin {pin.num} is an input and is left open")
    counts = f"{len(design.components)} parts, {len(design.circuit.get_nets())} nets"
    return faultless("electrical rules", faults, f"no errors or warnings in {counts}")


def footprints(design: Design) -> Result:
    own = {f"{own_library.LIBRARY}:{name}": text for name, text in own_library.footprints().items()}
    faults = []
    kinds = {component.kind: component for component in design.components}
    for kind, component in kinds.items():
        text = own.get(kind.footprint) or kicad.footprint_text(kind.footprint)
        if text is None:
            faults.append(f"{component.ref}: there is no footprint {kind.footprint}")
        elif odd := kicad.pads(text) ^ {str(pin.num) for pin in component.pins}:
            faults.append(f"{component.ref}: pins and pads differ in {', '.join(sorted(odd))}")
    count = len({kind.footprint for kind in kinds})
    return faultless("footprints", faults, f"all {count} exist, with a pad for each pin")


def drawn(design: Design) -> Result:
    shown = Counter(
        id(pin) for sheet in design.sheets for place in sheet.placements for pin in place.pins
    )
    faults = [
        f"{component.ref} pin {pin.num} is drawn {shown[id(pin)]} times"
        for component in design.components
        for pin in component.pins
        if shown[id(pin)] != (pin.func.name != "NOCONNECT")
    ]
    return faultless("schematic", faults, f"each of {len(shown)} pins is drawn once")


def gpio_nets(design: Design) -> dict[int, str]:
    """The net on each of the processor's GPIOs that is wired."""
    return {
        int(pin_name(pin)[2:]): net
        for pin in design.called("PROCESSOR").pins
        if pin_name(pin).startswith("GP") and (net := net_name(pin))
    }


def firmware_pins(design: Design, pins: Mapping[str, int], whole: bool = True) -> Result:
    """`pins` is a board's table. Each must be on its net, and no other GPIO on any.

    A design that is not `whole` may leave pins open or ground them.
    """
    wired = gpio_nets(design)
    if not whole:
        wired = {gpio: net for gpio, net in wired.items() if net != "GND"}
        pins = {name: gpio for name, gpio in pins.items() if gpio in wired}
    faults = [
        f"the firmware has {name} on GP{gpio}, which is wired to {wired.get(gpio, 'nothing')}"
        for name, gpio in pins.items()
        if wired.get(gpio) != name
    ]
    faults += [
        f"GP{gpio} is wired to {net}, which the firmware does not know"
        for gpio, net in wired.items()
        if gpio not in pins.values()
    ]
    return faultless("firmware pins", faults, f"all {len(pins)} are on the matching net")


def _chain(chips: list[Component], first: str, into: str, out_of: str) -> list[Component]:
    """Shift registers in the order that data passes through them, from the net `first`."""
    ordered: list[Component] = []
    net: str | None = first
    while following := [chip for chip in chips if chip.net(into) == net and chip not in ordered]:
        ordered.append(following[0])
        net = following[0].net(out_of)
    return ordered


def shift_registers(design: Design) -> Result:
    writers = _chain(design.of_kind(catalog.SHIFT_OUT), "panel_mosi", "SER", "QH'")
    readers = _chain(design.of_kind(catalog.SHIFT_IN), "+3V3", "DS", "Q7")
    outputs = [chip.net(f"Q{letter}") for chip in writers for letter in "ABCDEFGH"]
    inputs = [chip.net(f"D{bit}") for chip in readers for bit in range(8)]
    signature = ["+3V3" if wiring_bits.SIGNATURE >> bit & 1 else "GND" for bit in range(4)]
    faults = []
    for what, wired, expected in (
        ("output", outputs, wiring_bits.OUTPUTS),
        ("input", inputs, (*wiring_bits.INPUTS, *signature)),
    ):
        found, wanted = dict(enumerate(wired)), dict(enumerate(expected))
        faults += [
            f"{what} bit {bit} is {wanted.get(bit)} in the firmware and {found.get(bit)} here"
            for bit in range(max(len(found), len(wanted)))
            if found.get(bit) != wanted.get(bit)
        ]
    return faultless("shift register bits", faults, f"all {len(outputs + inputs)} match")
