"""Relays, contact inputs and serial ports: what the station's other equipment is wired to."""

from hardware import catalog, kinds
from hardware.design import Design
from hardware.drawing import glyphs


def relays(design: Design) -> None:
    sheet = design.sheet(
        "relays",
        "Relay drivers and relay outputs",
        "The pull-down gives the programme back whenever the processor is in reset or absent.",
        "Switch no more than 30 V and 1 A with the contacts, and never the mains.",
    )
    inputs = ["program_relay"] * 2 + ["relay_1", "relay_2", "relay_3", "GND", "GND"]
    coils = ["coil_left", "coil_right", "coil_1", "coil_2", "coil_3", None, None]
    sheet.box(
        sheet.add(catalog.DRIVER),
        (14, 10),
        10,
        {**{f"I{n}": net for n, net in enumerate(inputs, 1)}, "GND": "GND"},
        {**{f"O{n}": net for n, net in enumerate(coils, 1)}, "COM": "+5V"},
    )
    sheet.resistor("4.7k", "program_relay", "GND", (8, 34), "down")
    poles: dict[int, tuple[str, str | None]] = {}
    for number in 1, 2, 3:
        relay, y = sheet.add(catalog.RELAY), 12 * number
        closed, common, open_ = (f".relay_{number}_{end}" for end in ("nc", "c", "no"))
        sheet.place(relay, glyphs.COIL, {1: "+5V", 12: f"coil_{number}"}, (42, y))
        sheet.place(relay, glyphs.CHANGEOVER, {4: common, 3: closed, 5: open_}, (74, y), unit="A")
        sheet.place(relay, glyphs.CHANGEOVER, {9: None, 10: None, 8: None}, (58, y), unit="B")
        for name, net in ("NC", closed), ("NO", open_), ("common", common):
            poles[len(poles) + 1] = f"{number} {name}", net
    sheet.connector(kinds.terminals(9), "RELAYS", poles, (90, 10), "left", 4)


def contacts(design: Design) -> None:
    sheet = design.sheet(
        "contacts",
        "Contact inputs",
        "5 to 24 V across a pair closes that input, and the pair is isolated.",
        "For a dry contact, wire Source through the contact to +, and - to Ground.",
    )
    opto = sheet.add(catalog.OPTO)
    poles: dict[int, tuple[str, str | None]] = {}
    for index, unit in enumerate("ABCD"):
        number, y = index + 1, 14 * index
        plus, minus, anode = f".plus_{number}", f".minus_{number}", f".anode_{number}"
        poles[2 * index + 1], poles[2 * index + 2] = (f"{number} +", plus), (f"{number} -", minus)
        sheet.resistor("3.3k", plus, anode, (19, y))
        sheet.two_pin(catalog.SIGNAL_DIODE, minus, anode, (29, y + 6), "up")
        first, last = 2 * index + 1, 16 - 2 * index
        wiring = {first: anode, first + 1: minus, last: f"contact_{number}", last - 1: "GND"}
        sheet.place(opto, glyphs.OPTOCOUPLER, wiring, (40, y), unit=unit)
        sheet.resistor("47k", "+3V3", f"contact_{number}", (74, y + 3))
    poles |= {9: ("Source", ".source"), 10: ("Ground", "GND")}
    sheet.resistor("1k", ".source", "+12V", (19, 56))
    sheet.connector(kinds.terminals(10), "CONTACTS", poles, (0, 0), "right", 7)


def serial_ports(design: Design) -> None:
    sheet = design.sheet(
        "serial",
        "RS-232 ports",
        "Both are wired as a computer's port is (DTE), without handshake lines.",
    )
    left = {"T1IN": "serial_1_tx", "R1OUT": "serial_1_rx", "T2IN": "serial_2_tx"}
    left |= {"R2OUT": "serial_2_rx", "C1+": ".c1p", "C1-": ".c1n", "C2+": ".c2p", "C2-": ".c2n"}
    right = {"T1OUT": "port_1_txd", "R1IN": "port_1_rxd", "T2OUT": "port_2_txd"}
    right |= {"R2IN": "port_2_rxd", "VCC": "+3V3", "VS+": ".high", "VS-": ".low", "GND": "GND"}
    sheet.box(sheet.add(catalog.RS232), (16, 0), 14, left, right, 6)
    sheet.capacitor("100n", ".c1p", ".c1n", (6, 24), "down")
    sheet.capacitor("100n", ".c2p", ".c2n", (6, 36), "down")
    sheet.capacitor("100n", ".high", "GND", (36, 30))
    sheet.capacitor("100n", ".low", "GND", (36, 36))
    sheet.decouple("+3V3", (52, 32))
    for number in 1, 2:
        poles: dict[int, tuple[str, str | None]] = dict.fromkeys(range(1, 10), ("", None))
        poles[2] = "Data in", f"port_{number}_rxd"
        poles[3] = "Data out", f"port_{number}_txd"
        poles[5], poles[0] = ("Ground", "GND"), ("Shell", "GND")
        at = 72, 26 * (number - 1)
        sheet.connector(catalog.SERIAL_PORT, f"SERIAL {number}", poles, at, "left")
