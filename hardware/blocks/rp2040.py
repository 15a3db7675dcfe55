"""The RP2040 module and its voice memory."""

from hardware import catalog
from hardware.design import Component, Design, Point, Sheet, pin_name

# By the module's pin number. The checks compare these with the firmware's GPIO numbers.
_WIRING = {
    1: "serial_1_tx",
    2: "serial_1_rx",
    4: "air_pwm",
    5: "speaker_pwm",
    6: "serial_2_tx",
    7: "serial_2_rx",
    14: "panel_sck",
    15: "panel_mosi",
    16: "panel_miso",
    17: "panel_latch",
    19: "panel_enable",
    21: "psram_miso",
    22: "psram_cs",
    24: "psram_sck",
    25: "psram_mosi",
    26: "i2c_sda",
    27: "i2c_scl",
    29: "program_relay",
    31: "input_1",
    32: "input_2",
    34: "input_3",
    35: "input_4",
    36: "+3V3",
    39: "+5V_MODULE",
}


def module(sheet: Sheet, component: Component, wiring: dict[int, str], at: Point) -> None:
    """A processor board as it looks from above, with every ground pin on GND."""
    nets = {
        int(pin.num): "GND" if pin_name(pin) == "GND" else wiring.get(int(pin.num))
        for pin in component.pins
    }
    half = len(nets) // 2
    left = {number: nets[number] for number in range(1, half + 1)}
    right = {number: nets[number] for number in range(2 * half, half, -1)}
    sheet.box(component, at, 16, left, right)


def processor(design: Design) -> None:
    limiter = next(
        part.ref
        for part in design.components
        if part.kind.prefix == "R" and part.net(2) == "input_4"
    )
    sheet = design.sheet(
        "processor",
        "Processor and voice memory",
        "Close the module's VREF solder link, or every input reads full scale.",
        f"A stock Pico fits and has inputs 1 to 3. Leave {limiter} out for it: its pin 35 is the "
        "ADC's reference.",
    )
    module(sheet, sheet.add(catalog.RP2040, "PROCESSOR"), _WIRING, (14, 0))
    sheet.box(
        sheet.add(catalog.PSRAM),
        (62, 4),
        12,
        {"/CE": "psram_cs", "SCLK": "psram_sck", "SI": "psram_mosi", "SO": "psram_miso"},
        {"VDD": "+3V3", "SIO2": "psram_sio2", "SIO3": "psram_sio3", "VSS": "GND"},
    )
    for row, net in enumerate(("psram_cs", "psram_sio2", "psram_sio3")):
        sheet.resistor("10k", "+3V3", net, (56, 20 + 7 * row))
    sheet.decouple("+3V3", (78, 24))
    sheet.decouple("+3V3", (87, 24), "10u")
