"""What the design knows about a kind of part, and the families of passives."""

from dataclasses import dataclass

_MULTIPLIERS = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "R": 1.0, "k": 1e3}


@dataclass(frozen=True)
class Item:
    """A line of the parts list. The price is an estimate for one, in US dollars."""

    maker: str
    number: str
    description: str
    usd: float


@dataclass(frozen=True)
class Range:
    """A figure of a model, with the limits that its tolerance allows."""

    name: str
    low: float
    nominal: float
    high: float


@dataclass(frozen=True)
class Kind:
    prefix: str
    value: str
    symbol: str
    footprint: str
    item: Item
    extras: tuple[Item, ...] = ()  # plugs, sockets and knobs that go with each one
    model: str | None = None  # "R", "C", a subcircuit in spice/models.lib, or "" for bare contacts
    ranges: tuple[Range, ...] = ()
    load_ma: float = 0.0  # the most it draws from +5V, directly or through +3V3


def within(name: str, nominal: float, tolerance: float) -> Range:
    return Range(name, nominal * (1 - tolerance), nominal, nominal * (1 + tolerance))


def magnitude(value: str) -> float:
    """The number that "4.7k", "680R" or "22n" stands for."""
    return float(value[:-1]) * _MULTIPLIERS[value[-1]]


def _code(number: float) -> str:
    """Two digits and a count of zeros, as capacitor makers write values."""
    digits = str(round(number))
    return digits[:2] + str(len(digits) - 2)


def resistor(value: str) -> Kind:
    whole, _, fraction = value[:-1].partition(".")
    number = f"MFR-25FBF52-{whole}{value[-1].upper()}{fraction}"
    return Kind(
        "R",
        value,
        "Device:R",
        "Resistor_THT:R_Axial_DIN0207_L6.3mm_D2.5mm_P10.16mm_Horizontal",
        Item("Yageo", number, f"Resistor, {value}, 1%, 0.25 W", 0.03),
        model="R",
        ranges=(within("value", magnitude(value), 0.01),),
    )


def capacitor(value: str) -> Kind:
    """C0G up to 10 nF, X7R for 100 nF, film for 1 µF and electrolytic above."""
    farads = magnitude(value)
    symbol, footprint = "Device:C", "C_Disc_D5.0mm_W2.5mm_P5.00mm"
    if farads < 11e-9:
        number = f"FG28C0G1H{_code(farads * 1e12)}JNT06"
        item, tolerance = Item("TDK", number, f"Capacitor, {value}, 5%, C0G, 50 V", 0.14), 0.05
    elif value == "100n":
        item = Item("Vishay", "K104K15X7RF5TH5", "Capacitor, 100n, 10%, X7R, 50 V", 0.06)
        tolerance = 0.1
    elif value == "1u":
        item = Item("KEMET", "R82DC4100AA60J", "Capacitor, 1u, 5%, polyester, 63 V", 0.35)
        footprint, tolerance = "C_Rect_L7.2mm_W5.5mm_P5.00mm_FKS2_FKP2_MKS2_MKP2", 0.05
    else:
        ending, can, usd = {
            "10u": ("MDD", "D5.0mm_P2.00mm", 0.08),
            "100u": ("MED", "D6.3mm_P2.50mm", 0.12),
            "470u": ("MPD", "D10.0mm_P5.00mm", 0.3),
            "3300u": ("MHD", "D16.0mm_P7.50mm", 1.1),
        }[value]
        number = f"UVR1E{_code(farads * 1e6)}{ending}"
        item = Item("Nichicon", number, f"Capacitor, {value}, 20%, electrolytic, 25 V", usd)
        symbol, footprint, tolerance = "Device:C_Polarized", f"CP_Radial_{can}", 0.2
    ranges = (within("value", farads, tolerance),)
    return Kind("C", value, symbol, f"Capacitor_THT:{footprint}", item, model="C", ranges=ranges)


def trimmer(value: str) -> Kind:
    ohms = magnitude(value)
    return Kind(
        "RV",
        value,
        "Device:R_Potentiometer",
        "Potentiometer_THT:Potentiometer_Bourns_3386P_Vertical",
        Item("Bourns", f"3386P-1-{_code(ohms)}LF", f"Trimmer, {value}, 10%", 0.7),
        model="trimmer",
        ranges=(within("ohms", ohms, 0.1), Range("turn", 0, 0.5, 1)),
    )


def terminals(poles: int) -> Kind:
    header = f"WJ15EDGRC-3.81-{poles:02}P"
    plug = f"WJ15EDGK-3.81-{poles:02}P"
    return Kind(
        "J",
        f"{poles}-pole",
        f"Connector_Generic:Conn_01x{poles:02}",
        f"Connector_Phoenix_MC:PhoenixContact_MC_1,5_{poles}-G-3.81_1x{poles:02}_P3.81mm_Horizontal",
        Item("Kangnex", header, f"Terminal header, 3.81 mm, {poles} poles", 0.04 * poles),
        (Item("Kangnex", plug, f"Screw plug, 3.81 mm, {poles} poles", 0.12 * poles),),
        model="",
    )


def lamp(colour: str) -> Kind:
    number = {"red": "WP7113ID", "yellow": "WP7113YD", "green": "WP7113GD"}[colour]
    item = Item("Kingbright", number, f"LED, 5 mm, {colour}", 0.15)
    return Kind("D", colour, "Device:LED", "LED_THT:LED_D5.0mm", item, load_ma=5)
