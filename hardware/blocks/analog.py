"""Op-amp stages that several sheets share."""

from dataclasses import dataclass

from hardware.design import Component, Point, Sheet
from hardware.drawing import glyphs

# Plus, minus and output of each amplifier in a dual or quad package.
_UNITS = {"A": (3, 2, 1), "B": (5, 6, 7), "C": (10, 9, 8), "D": (12, 13, 14)}


@dataclass(frozen=True)
class LowPass:
    """A fifth-order filter: a real pole and two Sallen-Key sections, in signal order."""

    sources: tuple[str, ...]  # the first resistor, or one for each source that is summed
    resistors: tuple[str, str, str, str]
    capacitors: tuple[str, str, str, str, str]


def amplifier(
    sheet: Sheet, chip: Component, unit: str, plus: str, minus: str, out: str, at: Point
) -> None:
    wiring = dict(zip(_UNITS[unit], (plus, minus, out), strict=True))
    sheet.place(chip, glyphs.AMPLIFIER, wiring, at, unit=unit)


def supply(sheet: Sheet, chip: Component, rail: str, at: Point) -> None:
    """An op-amp's supply pins and its decoupling."""
    x, y = at
    sheet.box(chip, (x, y + 3), 6, {"V+": rail, "V-": "GND"}, {})
    sheet.decouple(rail, (x + 10, y))


def half_rail(
    sheet: Sheet, chip: Component, unit: str, rail: str, out: str, smoothing: str, at: Point
) -> None:
    """Half the rail, smoothed and buffered: the signals' zero."""
    x, y = at
    sheet.resistor("10k", rail, ".half", (x, y))
    sheet.resistor("10k", ".half", "GND", (x + 9, y), "down")
    sheet.capacitor(smoothing, ".half", "GND", (x + 17, y), "down")
    amplifier(sheet, chip, unit, ".half", out, out, (x + 27, y))


def low_pass(sheet: Sheet, chip: Component, units: str, values: LowPass, at: Point) -> None:
    """From the net ".pole", which the source resistors feed, to ".filtered" at `at` + (76, 4)."""
    x, y = at
    r2, r3, r4, r5 = values.resistors
    c1, c2, c3, c4, c5 = values.capacitors
    sheet.capacitor(c1, ".pole", "GND", (x, y), "down")
    sections = (
        (".pole", r2, r3, c2, c3, ".between"),
        (".between", r4, r5, c4, c5, ".filtered"),
    )
    for unit, (source, first, second, feedback, shunt, out) in zip(units, sections, strict=True):
        tap, plus = f".tap_{unit}", f".plus_{unit}"
        sheet.resistor(first, source, tap, (x + 4, y))
        sheet.resistor(second, tap, plus, (x + 14, y))
        sheet.capacitor(feedback, tap, out, (x + 26, y - 6))
        sheet.capacitor(shunt, plus, "GND", (x + 22, y), "down")
        amplifier(sheet, chip, unit, plus, out, out, (x + 30, y))
        x, y = x + 38, y + 2


def gain(
    sheet: Sheet,
    chip: Component,
    unit: str,
    source: str,
    out: str,
    zero: str,
    feedback: str,
    at: Point,
) -> None:
    """A gain of 1 + feedback / 10k about `zero`."""
    x, y = at
    minus = f".minus_{chip.ref}{unit}"
    amplifier(sheet, chip, unit, source, minus, out, at)
    sheet.resistor("10k", zero, minus, (x - 9, y + 9))
    sheet.resistor(feedback, minus, out, (x + 1, y + 9))
