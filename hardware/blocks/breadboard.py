"""A bare Pico on a breadboard: one input, one output, a clock, and a lamp in place of the relay."""

from hardware import catalog, kinds
from hardware.blocks.rp2040 import module
from hardware.design import Design

# Inputs 2 and 3 are grounded so that they hear silence, and so is the line that keys would use.
_WIRING = {4: "air_pwm", 16: "GND", 29: "program_relay", 31: "input_1", 32: "GND", 34: "GND"}
_WIRING |= {26: "i2c_sda", 27: "i2c_scl", 36: "+3V3"}


def bare_pico() -> Design:
    design = Design("breadboard", "Tocsin on a bare Pico")
    sheet = design.sheet(
        "breadboard",
        "Breadboard",
        "For the bench only. It has no isolation, and its filters are far short of the rules.",
    )
    module(sheet, sheet.add(catalog.PICO, "PROCESSOR"), _WIRING, (12, 0))
    sheet.feeds("GND")
    for legend, net, y in ("AUDIO IN", "audio_in", 22), ("AUDIO OUT", "audio_out", 34):
        poles = {1: ("Signal", net), 2: ("Ground", "GND")}
        sheet.connector(catalog.AUDIO_LEAD, legend, poles, (100, y), "left")
    sheet.capacitor("1u", "audio_in", ".coupled", (52, 6))
    sheet.resistor("4.7k", ".coupled", "input_1", (60, 6))
    sheet.resistor("100k", "+3V3", "input_1", (84, 0))
    sheet.resistor("100k", "input_1", "GND", (84, 6))
    sheet.capacitor("10n", "input_1", "GND", (84, 12))
    sheet.resistor("4.7k", "air_pwm", ".smoothed", (54, 22))
    sheet.capacitor("10n", ".smoothed", "GND", (63, 22), "down")
    sheet.capacitor("1u", ".smoothed", "audio_out", (70, 22))
    sheet.resistor("1k", "program_relay", ".lamp", (54, 36))
    sheet.two_pin(kinds.lamp("red"), ".lamp", "GND", (64, 36), legend="ON AIR")
    clock = {"SCL": "i2c_scl", "SDA": "i2c_sda", "VCC": "+3V3", "GND": "GND"}
    sheet.box(sheet.add(catalog.CLOCK_MODULE, "CLOCK"), (108, 2), 8, clock, {})
    return design
