"""The ESP32-S3 module and what only its unit has: I2S converters, Ethernet and the MP3 decoder."""

from hardware import catalog
from hardware.blocks.rp2040 import module
from hardware.design import Design, Wiring

# By the module's pin number. The checks compare these with the firmware's GPIO numbers.
_WIRING = {
    1: "+3V3",
    2: "+3V3",
    3: "reset",
    4: "audio_mclk",
    5: "adc_bck",
    6: "adc_ws",
    7: "adc_data",
    8: "dac_bck",
    9: "panel_enable",
    10: "serial_2_tx",
    11: "serial_2_rx",
    12: "i2c_sda",
    13: "panel_latch",
    14: "dac_ws",
    15: "i2c_scl",
    16: "eth_cs",
    17: "eth_mosi",
    18: "eth_sck",
    19: "eth_miso",
    20: "eth_int",
    21: "+5V_MODULE",
    27: "program_relay",
    28: "mp3_dcs",
    29: "panel_sck",
    30: "dac_data",
    35: "panel_mosi",
    36: "mp3_cs",
    37: "mp3_dreq",
    38: "panel_miso",
    39: "mp3_reset",
    40: "serial_1_rx",
    41: "serial_1_tx",
}


def processor(design: Design) -> None:
    sheet = design.sheet(
        "processor",
        "Processor and Ethernet",
        "GP3, GP45 and GP46 are read at reset: add no pull-up to them. The PSRAM has GP35 to GP37.",
        "The board's own RGB LED is on GP38 or GP48 and may flicker.",
    )
    module(sheet, sheet.add(catalog.ESP32_S3, "PROCESSOR"), _WIRING, (14, 0))
    left = {"MOSI": "eth_mosi", "MISO": "eth_miso", "SCLK": "eth_sck", "SCNn": "eth_cs"}
    left |= {"INTn": "eth_int", "RSTn": "reset"}
    ethernet = sheet.add(catalog.ETHERNET, "ETHERNET")
    sheet.box(ethernet, (62, 4), 12, left, {"3V3": "+3V3", "GND": "GND"})
    sheet.resistor("10k", "+3V3", "eth_cs", (56, 26))
    sheet.decouple("+3V3", (74, 24))
    sheet.decouple("+3V3", (83, 24), "10u")


def input_converters(design: Design) -> None:
    sheet = design.sheet("adc", "Input converters", "Both are I2S slaves at 16,667 Hz.")
    for index, (name, frame) in enumerate((("a", "adc_ws"), ("b", "adc_ws_late"))):
        y, rail, reference = 26 * index, f"+5V_ADC_{name.upper()}", f".reference_{name}"
        left = {"VINL": f"input_{2 * index + 1}", "VINR": f"input_{2 * index + 2}"}
        left |= {"SCKI": "audio_mclk", "BCK": "adc_bck", "LRCK": frame}
        left |= {"MD0": "GND", "MD1": "GND", "FMT": "GND"}
        right = {"DOUT": f"adc_{name}_data", "VCC": rail, "VDD": "+3V3", "AGND": "GND"}
        right |= {"DGND": "GND", "VREF": reference}
        sheet.box(sheet.add(catalog.ADC), (14, y), 12, left, right)
        sheet.decouple(reference, (36, y + 10))
        sheet.decouple(reference, (44, y + 10), "10u")
        sheet.resistor("10R", "+5V", rail, (58, y))
        sheet.feeds(rail)
        for column, (net, value) in enumerate(
            ((rail, "100u"), (rail, "100n"), ("+3V3", "10u"), ("+3V3", "100n"))
        ):
            sheet.decouple(net, (58 + 11 * column, y + 10), value)


def input_merger(design: Design) -> None:
    sheet = design.sheet(
        "merger",
        "Two converters on one data line",
        "Converter B's frame runs 16 bits late. Each 32-bit slot then holds the top bits of A, "
        "followed by the top bits of B.",
    )
    for index, (source, out) in enumerate((("adc_ws", "adc_ws_8"), ("adc_ws_8", "adc_ws_16"))):
        left = {"DSA": source, "DSB": "+3V3", "CP": "adc_bck", "/MR": "+3V3"}
        left |= {"VCC": "+3V3", "GND": "GND"}
        stages: Wiring = {f"Q{bit}": out if bit == 7 else None for bit in range(8)}
        sheet.box(sheet.add(catalog.DELAY), (12, 24 * index), 10, left, stages)
    gates = sheet.add(catalog.XOR)
    for pin in gates.pins:  # KiCad leaves a gate's pins unnamed
        pin.name = {"INPUT": "in", "OUTPUT": "XOR"}.get(pin.func.name, pin.name)
    units: tuple[tuple[str, Wiring, Wiring], ...] = (
        ("A", {1: "adc_ws_16", 2: "GND"}, {3: "adc_ws_late"}),
        ("B", {4: "adc_ws", 5: "adc_ws_late"}, {6: "adc_select"}),
        ("C", {9: "GND", 10: "GND"}, {8: None}),
        ("D", {12: "GND", 13: "GND"}, {11: None}),
        ("", {14: "+3V3", 7: "GND"}, {}),
    )
    for row, (unit, inputs, output) in enumerate(units):
        sheet.box(gates, (47, 10 * row), 6, inputs, output, unit=unit)
    selector = {"S": "adc_select", "I1a": "adc_a_data", "I0a": "adc_b_data"}
    selector |= {f"I{side}{unit}": "GND" for unit in "bcd" for side in (0, 1)} | {"E": "GND"}
    outputs = {"Za": "adc_data", "Zb": None, "Zc": None, "Zd": None, "VCC": "+3V3", "GND": "GND"}
    sheet.box(sheet.add(catalog.SELECTOR), (80, 0), 10, selector, outputs)
    for column in range(4):
        sheet.decouple("+3V3", (70 + 9 * column, 32))


def output_converters(design: Design) -> None:
    sheet = design.sheet(
        "dac",
        "Output converter and MP3 decoder",
        "Left is the air and right is the speaker, from both.",
        "The breakout has its own output capacitors. The 100R loads keep the DAC's level the same "
        "when the decoder is in reset and its outputs float.",
    )
    left = {"SDIN": "dac_data", "SCLK": "dac_bck", "LRCK": "dac_ws", "MCLK": "audio_mclk"}
    left |= {"VA": "+3V3", "GND": "GND"}
    right = {"AOUTL": "dac_air", "AOUTR": "dac_speaker", "FILT+": ".filter", "VQ": ".quiet"}
    sheet.box(sheet.add(catalog.DAC), (12, 0), 13, left, right, 3)
    for x, y, net in (30, 9, ".quiet"), (48, 6, ".filter"), (12, 26, "+3V3"):
        sheet.decouple(net, (x, y))
        sheet.decouple(net, (x + 8, y), "10u")

    decoder = sheet.add(catalog.MP3)
    nets = {1: "mp3_speaker", 2: "mp3_air", 5: "GND", 6: "mp3_dreq", 7: "+5V", 9: "GND"}
    nets |= {10: "panel_miso", 11: "panel_mosi", 12: "panel_sck", 13: "mp3_reset", 14: "mp3_cs"}
    nets |= {15: "+3V3", 16: "mp3_dcs"}
    rows: list[Wiring] = [{n: nets.get(n) for n in range(first, first + 16)} for first in (17, 1)]
    sheet.box(decoder, (72, 0), 14, rows[0], rows[1])
    pulls = (
        ("10k", "+3V3", "mp3_cs"),
        ("10k", "+3V3", "mp3_dcs"),
        ("10k", "mp3_reset", "GND"),
        ("100R", "mp3_air", "GND"),
        ("100R", "mp3_speaker", "GND"),
    )
    for column, (ohms, top, bottom) in enumerate(pulls):
        sheet.resistor(ohms, top, bottom, (42 + 11 * column, 38), "down")
