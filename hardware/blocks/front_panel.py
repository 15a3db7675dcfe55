"""Lamps, keys, the display and the battery clock."""

from hardware import catalog, kinds
from hardware.design import Design
from hardware.drawing import glyphs

# In the order of the shift registers' bits.
_LAMPS = {
    "input_1": "green",
    "input_2": "green",
    "input_3": "green",
    "input_4": "green",
    "valid": "yellow",
    "selected": "yellow",
    "sending": "red",
    "attention": "red",
    "fault": "red",
}
_KEYS = "up", "down", "left", "right", "enter", "listen", "send", "abort"


def lamps(design: Design) -> None:
    sheet = design.sheet(
        "lamps",
        "Lamps",
        "The outputs float until the firmware has loaded them and pulls panel_enable low.",
        "POWER is on the relays' supply, so it stays dark when only USB feeds the processor.",
    )
    outputs = [*(f"lamp_{name}" for name in _LAMPS), "relay_1", "relay_2", "relay_3", *[None] * 4]
    chain = ("panel_mosi", "lamps_carry"), ("lamps_carry", None)
    for index, (source, carry) in enumerate(chain):
        left = {"SER": source, "SRCLK": "panel_sck", "RCLK": "panel_latch", "/OE": "panel_enable"}
        left |= {"/SRCLR": "+3V3", "VCC": "+3V3", "GND": "GND"}
        right = {f"Q{letter}": outputs[8 * index + bit] for bit, letter in enumerate("ABCDEFGH")}
        at = 14, 26 * index
        sheet.box(sheet.add(catalog.SHIFT_OUT), at, 12, left, {**right, "QH'": carry})
        sheet.decouple("+3V3", (6 + 9 * index, 50))
    sheet.resistor("10k", "+3V3", "panel_enable", (27, 50), "down")
    rows = [(f"lamp_{name}", "330R", name, colour) for name, colour in _LAMPS.items()]
    for row, (net, ohms, name, colour) in enumerate([*rows, ("+5V", "680R", "power", "green")]):
        sheet.resistor(ohms, net, f".{name}", (58, 6 * row))
        legend = f"{name.replace('_', ' ').upper()} lamp"
        sheet.two_pin(kinds.lamp(colour), f".{name}", "GND", (72, 6 * row), legend=legend)


def keys(design: Design) -> None:
    sheet = design.sheet(
        "keys",
        "Keys",
        "D4 to D7 of the second register are a signature. Without it all keys are ignored.",
        "The 1k resistor lets another chip on the bus overrule the registers.",
    )
    for row, name in enumerate(_KEYS):
        net = f"key_{name}"
        sheet.resistor("10k", "+3V3", net, (4, 7 * row))
        sheet.two_pin(catalog.KEY, net, "GND", (32, 7 * row), legend=name.upper())
    far = [f"key_{name}" for name in _KEYS]
    near = [f"contact_{number}" for number in (1, 2, 3, 4)] + ["+3V3", "GND", "+3V3", "GND"]
    chain = (far, "+3V3", "keys_carry"), (near, "keys_carry", ".data")
    for index, (nets, source, out) in enumerate(chain):
        left = {f"D{bit}": net for bit, net in enumerate(nets)} | {"DS": source}
        right = {"Q7": out, "/Q7": None, "CP": "panel_sck", "/PL": "panel_latch", "/CE": "GND"}
        right |= {"VCC": "+3V3", "GND": "GND"}
        sheet.box(sheet.add(catalog.SHIFT_IN), (60, 28 * index), 10, left, right)
        sheet.decouple("+3V3", (90 + 9 * index, 6))
    sheet.resistor("1k", ".data", "panel_miso", (86, 28))
    sheet.resistor("100k", "+3V3", "panel_miso", (90, 37), "down")


def display_and_clock(design: Design) -> None:
    sheet = design.sheet(
        "display",
        "Display and battery clock",
        "The display runs on 5 V, behind a level shifter. Nothing charges the cell.",
    )
    for row, line in enumerate(("sda", "scl")):
        near, far, y = f"i2c_{line}", f".{line}", 8 + 16 * row
        sheet.port(near, (8, y), "left")
        sheet.resistor("4.7k", "+3V3", near, (12, y - 6), "down")
        sheet.place(
            sheet.add(catalog.MOSFET), glyphs.MOSFET, {"S": near, "G": "+3V3", "D": far}, (22, y)
        )
        sheet.resistor("10k", "+5V", far, (35, y - 6), "down")
    wiring = {"SDA": ".sda", "SCL": ".scl", "VCC": "+5V", "GND": "GND"}
    sheet.box(sheet.add(catalog.DISPLAY, "DISPLAY"), (56, 8), 10, wiring, {})
    sheet.box(
        sheet.add(catalog.CLOCK),
        (22, 38),
        16,
        {"SCL": "i2c_scl", "SDA": "i2c_sda", "VCC": "+3V3", "GND": "GND"},
        {"VBAT": ".cell", "32KHZ": None, "/INT/SQW": None, "/RST": None},
    )
    sheet.two_pin(catalog.CELL, ".cell", "GND", (46, 38), "down")
    sheet.feeds(".cell")
    sheet.decouple("+3V3", (60, 38))
