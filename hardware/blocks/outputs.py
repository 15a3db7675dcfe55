"""From the converter to the programme terminals, the monitor output and the speaker."""

from dataclasses import dataclass

from hardware import catalog, kinds
from hardware.blocks import analog
from hardware.design import Component, Design, Sheet
from hardware.drawing import glyphs

CHANNELS = "left", "right"


@dataclass(frozen=True)
class OutputStage:
    filter: analog.LowPass
    air: tuple[str, ...]  # the nets that are summed, one for each of the filter's sources
    speaker: tuple[str, ...]
    feedback: str  # sets the gain that brings full scale to about 2 V peak


def _reconstruct(
    sheet: Sheet, chip: Component, sources: tuple[str, ...], zero: str, values: analog.LowPass
) -> None:
    """Sum the sources about `zero` and filter them into ".filtered", at (106, 14)."""
    for row, (source, ohms) in enumerate(zip(sources, values.sources, strict=True)):
        sheet.capacitor("1u", source, f".source_{row}", (6, 10 - 7 * row))
        sheet.resistor(ohms, f".source_{row}", ".pole", (14, 10 - 7 * row))
    sheet.resistor("100k", ".pole", zero, (22, 10), "down")
    analog.low_pass(sheet, chip, "AB", values, (30, 10))


def air_filter(design: Design, stage: OutputStage) -> None:
    sheet = design.sheet(
        "air_filter",
        "Output filter and level",
        "A fifth-order Butterworth filter. Set OUTPUT LEVEL with the calibration tones.",
    )
    filters, buffers = sheet.add(catalog.LINE_AMPLIFIER), sheet.add(catalog.LINE_AMPLIFIER)
    _reconstruct(sheet, filters, stage.air, "air_zero", stage.filter)
    trimmer = sheet.add(kinds.trimmer("10k"), "OUTPUT LEVEL")
    sheet.place(trimmer, glyphs.FADER, {3: ".filtered", 2: ".wiper", 1: "air_zero"}, (82, 27))
    sheet.port("air_zero", (50, 44), "down")
    analog.gain(sheet, buffers, "B", ".wiper", "alert", "air_zero", stage.feedback, (99, 30))
    sheet.port("alert", (112, 32))
    sheet.resistor("10R", "+12V", "+12VA", (6, 54))
    sheet.decouple("+12VA", (24, 52), "470u")
    sheet.feeds("+12VA")
    analog.half_rail(sheet, buffers, "A", "+12VA", "air_zero", "100u", (6, 30))
    analog.supply(sheet, filters, "+12VA", (44, 52))
    analog.supply(sheet, buffers, "+12VA", (74, 52))


def line_drivers(design: Design) -> None:
    sheet = design.sheet(
        "line_drivers",
        "Balanced line drivers",
        "Each leg has its own amplifier, so a short on one leaves the other three alone.",
        "For an unbalanced load use hot and shield, and leave cold open.",
    )
    for row, channel in enumerate(CHANNELS):
        chip, y = sheet.add(catalog.LINE_AMPLIFIER), 36 * row
        hot, cold, minus = f".{channel}_hot", f".{channel}_cold", f".{channel}_minus"
        analog.gain(sheet, chip, "A", "alert", hot, "air_zero", "10k", (20, y))
        analog.amplifier(sheet, chip, "B", "air_zero", minus, cold, (20, y + 18))
        sheet.resistor("10k", "alert", minus, (11, y + 27))
        sheet.resistor("20k", minus, cold, (21, y + 27))
        for driven, top in (hot, y + 2), (cold, y + 20):
            line = f"alert_{driven[1:]}"
            sheet.resistor("33R", driven, f"{driven}_out", (34, top))
            sheet.capacitor("100u", f"{driven}_out", line, (43, top))
            sheet.resistor("10k", line, "GND", (53, top), "down")
            sheet.port(line, (59, top))
        analog.supply(sheet, chip, "+12VA", (82, y + 9))


def programme(design: Design) -> None:
    sheet = design.sheet(
        "programme",
        "Programme loop-through",
        "Contacts are drawn at rest: without power the programme passes through metal alone.",
    )
    for legend, end, x, side in ("IN", "in", 0, "right"), ("OUT", "out", 72, "left"):
        poles: dict[int, tuple[str, str | None]] = {}
        for channel in CHANNELS:
            for leg in "hot", "cold":
                poles[len(poles) + 1] = f"{channel.title()} {leg}", f".{channel}_{leg}_{end}"
            poles[len(poles) + 1] = "Shield", "GND"
        at = x, 8 if end == "in" else 10
        sheet.connector(kinds.terminals(6), f"PROGRAM {legend}", poles, at, side, 9)
    for row, channel in enumerate(CHANNELS):
        relay, y = sheet.add(catalog.RELAY), 10 + 27 * row
        for unit, leg, pins, top in ("A", "hot", (4, 3, 5), y), ("B", "cold", (9, 10, 8), y + 9):
            nets = f".{channel}_{leg}_out", f".{channel}_{leg}_in", f"alert_{channel}_{leg}"
            wiring = dict(zip(pins, nets, strict=True))
            sheet.place(relay, glyphs.CHANGEOVER, wiring, (50, top), "left", unit)
        sheet.place(relay, glyphs.COIL, {1: "+5V", 12: f"coil_{channel}"}, (42, y + 18))


def speaker(design: Design, stage: OutputStage) -> None:
    sheet = design.sheet(
        "speaker",
        "Speaker and monitor output",
        "MONITOR OUT carries what the speaker does, ahead of the volume control.",
    )
    chip = sheet.add(catalog.QUAD_AMPLIFIER)
    _reconstruct(sheet, chip, stage.speaker, ".zero", stage.filter)
    analog.half_rail(sheet, chip, "D", "+5V", ".zero", "100u", (6, 30))
    analog.gain(sheet, chip, "C", ".filtered", ".line", ".zero", stage.feedback, (74, 30))
    sheet.resistor("470R", ".line", ".built_out", (87, 32))
    sheet.capacitor("10u", ".built_out", ".monitor", (95, 32))
    sheet.resistor("100k", ".monitor", "GND", (103, 32), "down")
    poles = {1: ("Signal", ".monitor"), 2: ("Ground", "GND")}
    sheet.connector(kinds.terminals(2), "MONITOR OUT", poles, (116, 32), "left")

    sheet.capacitor("100n", ".line", ".coupled", (6, 50))
    sheet.resistor("220k", ".coupled", ".padded", (15, 50))
    volume = sheet.add(catalog.VOLUME, "VOLUME")
    sheet.place(volume, glyphs.FADER, {3: ".padded", 2: ".wiper", 1: "GND"}, (26, 53))
    sheet.box(
        sheet.add(catalog.POWER_AMPLIFIER),
        (40, 56),
        12,
        {3: ".wiper", 2: "GND", "V+": "+5V", "GND": "GND"},
        {5: ".driven", "GAIN": None, "BYPASS": ".bypass"},
    )
    sheet.capacitor("10u", ".bypass", "GND", (57, 62), "down")
    sheet.capacitor("100n", ".driven", ".damper", (65, 56), "down")
    sheet.resistor("10R", ".damper", "GND", (65, 62), "down")
    sheet.capacitor("470u", ".driven", ".cone", (72, 56))
    sheet.two_pin(catalog.SPEAKER, ".cone", "GND", (82, 56), "down", "SPEAKER")
    sheet.decouple("+5V", (96, 58), "100u")
    analog.supply(sheet, chip, "+5V", (112, 58))
