"""A monitor input: isolation, protection, level and the anti-alias filter."""

from dataclasses import dataclass

from hardware import catalog, kinds
from hardware.blocks import analog
from hardware.design import Design
from hardware.drawing import glyphs


@dataclass(frozen=True)
class InputStage:
    filter: analog.LowPass
    coupled: bool  # whether the converter makes its own bias


def monitor_input(design: Design, number: int, stage: InputStage) -> None:
    name = f"input_{number}"
    sheet = design.sheet(
        name,
        f"Monitor input {number}",
        "The series resistors make a 10k bridging input and keep the transformer far from "
        "saturation. Its pins 2 and 5 are not connected.",
        "The op-amps run from the logic supply, so no signal can take the converter's pin past it.",
    )
    poles = {1: ("Hot", ".hot"), 2: ("Cold", ".cold"), 3: ("Shield", "GND")}
    sheet.connector(kinds.terminals(3), f"INPUT {number}", poles, (0, 10), "right", 6)
    sheet.resistor("4.7k", ".hot", ".primary_hot", (17, 10))
    sheet.resistor("4.7k", ".cold", ".primary_cold", (17, 16))
    sheet.capacitor("1n", ".primary_hot", ".primary_cold", (26, 10), "down")
    windings = {"P1": ".primary_hot", "P2": ".primary_cold", "S1": ".secondary", "S2": ".zero"}
    sheet.place(sheet.add(catalog.TRANSFORMER), glyphs.TRANSFORMER, windings, (34, 10))
    sheet.resistor("680R", ".secondary", ".zero", (46, 10), "down")
    sheet.capacitor("2.2n", ".secondary", ".zero", (54, 10), "down")
    sheet.two_pin(catalog.SIGNAL_DIODE, ".secondary", ".zero", (62, 10), "down")
    sheet.two_pin(catalog.SIGNAL_DIODE, ".zero", ".secondary", (71, 16), "up")

    chip = sheet.add(catalog.QUAD_AMPLIFIER)
    analog.amplifier(sheet, chip, "B", ".secondary", ".minus", ".level", (96, 10))
    sheet.resistor("1k", ".zero", ".minus", (79, 22))
    sheet.resistor("4.7k", ".minus", ".trim", (89, 22))
    # The wiper shorts the clockwise end, so gain rises clockwise and survives an open wiper.
    trimmer = sheet.add(kinds.trimmer("50k"), f"LEVEL {number}")
    sheet.place(trimmer, glyphs.POTENTIOMETER, {1: ".trim", 2: ".level", 3: ".level"}, (98, 22))
    analog.half_rail(sheet, chip, "A", "+3V3", ".zero", "10u", (22, 26))
    analog.supply(sheet, chip, "+3V3", (0, 29))

    sheet.resistor(stage.filter.sources[0], ".level", ".pole", (0, 49))
    analog.low_pass(sheet, chip, "CD", stage.filter, (8, 49))
    last = ".last" if stage.coupled else name
    sheet.resistor("1k", ".filtered", last, (88, 53))
    sheet.capacitor("10n", last, "GND", (96, 53), "down")
    if stage.coupled:
        sheet.capacitor("1u", last, name, (102, 53))
    else:
        sheet.port(name, (102, 53))
