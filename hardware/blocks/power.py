"""The supply: 12 V from an external adaptor, so that there is no mains inside the case."""

from hardware import catalog
from hardware.design import Design

RATED_VOLTS = 12.0


def power(design: Design) -> None:
    sheet = design.sheet(
        "power",
        "Power",
        "+12V feeds the line stages, and +5V the relays, display and speaker. The processor "
        "module makes +3V3.",
        "The second diode keeps a computer on the USB port from feeding the 5 V rail.",
        "Bond GND to the case at the earth stud, and take the connectors' shields straight there.",
    )
    poles = {1: ("Centre +", ".jack"), 2: ("Sleeve", "GND"), 3: ("", None)}
    sheet.connector(catalog.POWER_JACK, "12 V DC", poles, (0, 10), "right")
    sheet.two_pin(catalog.FUSE, ".jack", ".fused", (21, 10))
    sheet.two_pin(catalog.SUPPRESSOR, ".fused", "GND", (30, 10), "down")
    sheet.two_pin(catalog.RECTIFIER, ".fused", "+12V", (38, 10))
    sheet.decouple("+12V", (48, 10), "3300u")
    sheet.decouple("+12V", (57, 10))
    sheet.port("+12V", (48, 6), "up")
    sheet.box(
        sheet.add(catalog.CONVERTER), (70, 10), 10, {"IN": "+12V", "GND": "GND"}, {"OUT": "+5V"}
    )
    sheet.decouple("+5V", (86, 10), "10u")
    sheet.port("+5V", (86, 6), "up")
    sheet.two_pin(catalog.RECTIFIER, "+5V", "+5V_MODULE", (94, 10))
    for rail in "GND", "+12V", "+5V_MODULE":
        sheet.feeds(rail)
