"""The parts that are not passives. Prices are estimates for one unit's worth, without shipping."""

from hardware.kinds import Item, Kind, Range, within

_SOIC_8 = "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm"
_DO_41 = "Diode_THT:D_DO-41_SOD81_P10.16mm_Horizontal"


def _dip(pins: int) -> str:
    return f"Package_DIP:DIP-{pins}_W7.62mm"


def _sockets(pins: int) -> tuple[Item, Item]:
    socket = Item("Sullins", f"PPTC{pins:02}1LFBN-RC", f"Socket strip, 2.54 mm, {pins} pins", 0.7)
    return socket, socket


def _logic(name: str, symbol: str, pins: int, description: str) -> Kind:
    item = Item("Texas Instruments", f"SN{name}N", description, 0.6)
    return Kind("U", name, f"74xx:{symbol}", _dip(pins), item, load_ma=1)


# Modules
RP2040 = Kind(
    "A", "YD-RP2040", "Tocsin:YD-RP2040", "Tocsin:Pico_format",
    Item("VCC-GND Studio", "YD-RP2040", "Pico-format board with GP29, 4 MB or more", 4),
    _sockets(20), load_ma=50,
)  # fmt: skip
PICO = Kind(
    "A", "Pico", "Tocsin:Pico", "Tocsin:Pico_format",
    Item("Raspberry Pi", "SC0917", "Pico H, with headers", 5),
)  # fmt: skip
ESP32_S3 = Kind(
    "A", "ESP32-S3-DevKitC-1", "Tocsin:ESP32-S3-DevKitC-1", "Tocsin:ESP32-S3-DevKitC-1",
    Item("Espressif", "ESP32-S3-DevKitC-1-N8R8", "ESP32-S3 board, 8 MB flash, 8 MB PSRAM", 15),
    _sockets(22), load_ma=160,
)  # fmt: skip
ETHERNET = Kind(
    "A", "WIZ850io", "Tocsin:WIZ850io", "Tocsin:WIZ850io",
    Item("WIZnet", "WIZ850io", "W5500 Ethernet module with RJ45", 20),
    _sockets(6), load_ma=140,
)  # fmt: skip
MP3 = Kind(
    "A", "VS1053B breakout", "Tocsin:VS1053-breakout", "Tocsin:Adafruit_1381",
    Item("Adafruit", "1381", "VS1053B decoder breakout", 25),
    _sockets(16), load_ma=60,
)  # fmt: skip
DISPLAY = Kind(
    "A", "20x4 LCD", "Tocsin:LCD-backpack",
    "Connector_PinHeader_2.54mm:PinHeader_1x04_P2.54mm_Vertical",
    Item("any", "2004A with PCF8574", "HD44780 display, ROM A00, backlit, with I2C backpack", 6),
    (Item("any", "", "Four-wire lead and 2.54 mm header", 0.5),), load_ma=80,
)  # fmt: skip

# Audio
TRANSFORMER = Kind(
    "T", "SM-LP-5001", "Tocsin:SM-LP-5001", "Tocsin:SM-LP-5001",
    Item("Bourns", "SM-LP-5001", "Line transformer, 600:600 ohms", 2.4),
    model="transformer",
    ranges=(within("winding", 115, 0.15), Range("shunt", 3, 4, 8), within("leakage", 7e-3, 0.3)),
)  # fmt: skip
QUAD_AMPLIFIER = Kind(
    "U", "MCP6004", "Amplifier_Operational:MCP6004", _dip(14),
    Item("Microchip", "MCP6004-I/P", "Quad op-amp, rail to rail", 0.6),
    model="mcp6004", ranges=(within("gbw", 1e6, 0.3), Range("offset", -4.5e-3, 0, 4.5e-3)),
    load_ma=2,
)  # fmt: skip
LINE_AMPLIFIER = Kind(
    "U", "OPA1678", "Amplifier_Operational:OPA1678", _SOIC_8,
    Item("Texas Instruments", "OPA1678IDR", "Dual audio op-amp", 0.8),
    model="opa1678", ranges=(within("gbw", 16e6, 0.3),),
)  # fmt: skip
POWER_AMPLIFIER = Kind(
    "U", "LM386", "Amplifier_Audio:LM386", _dip(8),
    Item("Texas Instruments", "LM386N-1/NOPB", "Speaker amplifier", 1), load_ma=90,
)  # fmt: skip
ADC = Kind(
    "U", "PCM1808", "Tocsin:PCM1808", "Package_SO:TSSOP-14_4.4x5mm_P0.65mm",
    Item("Texas Instruments", "PCM1808PWR", "Stereo ADC", 1.5), load_ma=19,
)  # fmt: skip
DAC = Kind(
    "U", "CS4344", "Tocsin:CS4344", "Package_SO:TSSOP-10_3x3mm_P0.5mm",
    Item("Cirrus Logic", "CS4344-CZZR", "Stereo DAC", 2.5), load_ma=21,
)  # fmt: skip
VOLUME = Kind(
    "RV", "10k log", "Device:R_Potentiometer",
    "Potentiometer_THT:Potentiometer_Bourns_PTV09A-1_Single_Vertical",
    Item("Bourns", "PTV09A-4020F-A103", "Potentiometer, 10k, audio taper", 0.9),
    (Item("any", "", "Knob for a 6 mm flatted shaft", 0.5),),
)  # fmt: skip
SPEAKER = Kind(
    "LS", "8R", "Device:Speaker", "Connector_PinHeader_2.54mm:PinHeader_1x02_P2.54mm_Vertical",
    Item("Visaton", "K 50 (2901)", "Speaker, 50 mm, 8 ohms", 3.5),
)  # fmt: skip

# Logic
SHIFT_OUT = _logic("74HC595", "74HC595", 16, "Shift register with latched outputs")
SHIFT_IN = _logic("74HC165", "74HC165", 16, "Shift register with parallel inputs")
DELAY = _logic("74HC164", "74HC164", 14, "Shift register")
XOR = _logic("74HC86", "74HC86", 14, "Quad exclusive-or gate")
SELECTOR = _logic("74HC157", "74LS157", 16, "Quad two-way selector")
PSRAM = Kind(
    "U", "APS6404L", "Tocsin:APS6404L", _SOIC_8,
    Item("AP Memory", "APS6404L-3SQR-SN", "SPI PSRAM, 8 MB", 3), load_ma=10,
)  # fmt: skip
CLOCK = Kind(
    "U", "DS3231M", "Timer_RTC:DS3231MZ", _SOIC_8,
    Item("Analog Devices", "DS3231MZ+", "Clock, 5 ppm", 6), load_ma=1,
)  # fmt: skip
CLOCK_MODULE = Kind(
    "A", "DS3231 module", "Tocsin:DS3231-module",
    "Connector_PinHeader_2.54mm:PinHeader_1x04_P2.54mm_Vertical",
    Item("any", "", "DS3231 module with its cell, I2C pull-ups and four leads", 4),
)  # fmt: skip
CELL = Kind(
    "BT", "CR2032", "Device:Battery_Cell", "Battery:BatteryHolder_Keystone_3002_1x2032",
    Item("Keystone", "3002", "Coin cell holder", 0.6),
    (Item("Panasonic", "CR2032", "Lithium cell", 0.4),),
)  # fmt: skip
RS232 = Kind(
    "U", "MAX3232", "Interface_UART:MAX3232", "Package_SO:SOIC-16_3.9x9.9mm_P1.27mm",
    Item("Texas Instruments", "MAX3232IDR", "Dual RS-232 transceiver", 1.5), load_ma=12,
)  # fmt: skip
OPTO = Kind(
    "U", "LTV-847", "Isolator:LTV-847", _dip(16),
    Item("Lite-On", "LTV-847", "Quad optocoupler", 0.8),
)  # fmt: skip
MOSFET = Kind(
    "Q", "BSS138", "Transistor_FET:BSS138", "Package_TO_SOT_SMD:SOT-23",
    Item("onsemi", "BSS138", "N-channel MOSFET", 0.2),
)  # fmt: skip

# Switches and connectors
DRIVER = Kind(
    "U", "ULN2003A", "Transistor_Array:ULN2003A", _dip(16),
    Item("Texas Instruments", "ULN2003AN", "Relay driver", 0.6), model="uln2003",
)  # fmt: skip
# A 4.5 V coil, because the driver takes most of a volt from the 5 V rail.
RELAY = Kind(
    "K", "EC2-4.5NU", "Relay:EC2-4.5NU", "Relay_THT:Relay_DPDT_Kemet_EC2",
    Item("KEMET", "EC2-4.5NU", "Signal relay, two changeover contacts, not latching", 1.7),
    model="relay", ranges=(within("coil", 145, 0.1),), load_ma=35,
)  # fmt: skip
KEY = Kind(
    "SW", "key", "Switch:SW_Push", "Button_Switch_THT:SW_PUSH-12mm",
    Item("Omron", "B3F-4050", "Key switch, 12 mm", 0.35),
    (Item("Omron", "B32-1310", "Key top, 12 mm square", 0.2),),
)  # fmt: skip
SERIAL_PORT = Kind(
    "J", "DE-9 male", "Connector:DB9_Male_MountingHoles",
    "Connector_Dsub:DSUB-9_Male_Horizontal_P2.77x2.84mm_EdgePinOffset7.70mm_Housed"
    "_MountingHolesOffset9.12mm",
    Item("Amphenol", "L717SDE09PA4CH4F", "D-sub plug, 9 pins, right angle", 1.2),
)  # fmt: skip
AUDIO_LEAD = Kind(
    "J", "lead", "Connector_Generic:Conn_01x02",
    "Connector_PinHeader_2.54mm:PinHeader_1x02_P2.54mm_Vertical",
    Item("any", "", "Audio lead with two breadboard pins", 1),
)  # fmt: skip
POWER_JACK = Kind(
    "J", "2.1 mm jack", "Connector:Barrel_Jack_Switch",
    "Connector_BarrelJack:BarrelJack_CUI_PJ-102AH_Horizontal",
    Item("Same Sky", "PJ-102AH", "DC jack, 5.5 by 2.1 mm", 0.7), model="",
)  # fmt: skip

# Power and protection
SIGNAL_DIODE = Kind(
    "D", "1N4148", "Device:D", "Diode_THT:D_DO-35_SOD27_P7.62mm_Horizontal",
    Item("onsemi", "1N4148", "Signal diode", 0.04), model="d1n4148",
)  # fmt: skip
RECTIFIER = Kind(
    "D", "1N5819", "Device:D_Schottky", _DO_41,
    Item("STMicroelectronics", "1N5819", "Schottky diode, 1 A, 40 V", 0.15), model="d1n5819",
)  # fmt: skip
SUPPRESSOR = Kind(
    "D", "P6KE18CA", "Device:D_TVS", "Diode_THT:D_DO-15_P12.70mm_Horizontal",
    Item("Littelfuse", "P6KE18CA", "Transient suppressor, both polarities", 0.35),
    model="suppressor", ranges=(Range("knee", 17.1, 18, 18.9),),
)  # fmt: skip
FUSE = Kind(
    "F", "1 A PTC", "Device:Polyfuse", "Fuse:Fuse_Bourns_MF-RHT100",
    Item("Bourns", "MF-RHT100-0", "Resettable fuse, holds 1 A", 0.4),
    model="R", ranges=(Range("value", 0.15, 0.25, 0.45),),
)  # fmt: skip
CONVERTER = Kind(
    "U", "R-78E5.0-1.0", "Regulator_Switching:R-78E5.0-1.0",
    "Converter_DCDC:Converter_DCDC_RECOM_R-78E-0.5_THT",
    Item("RECOM", "R-78E5.0-1.0", "Switching regulator, 8 to 28 V in, 5 V at 1 A out", 3.6),
    model="converter", ranges=(within("volts", 5, 0.05),),
)  # fmt: skip

# What a unit needs besides the parts on its schematic.
HOUSING = (
    Item("any", "", "Rack case, 2U, 150 mm deep or more, with blank panels", 35),
    Item("any", "", "Circuit boards or prototyping board", 10),
    Item("any", "", "Stand-offs, screws, earth stud, wire and a guard for the Send key", 4),
    Item("Triad", "WSU120-1000", "Mains adaptor, 12 V, 1 A, centre positive", 12),
)
