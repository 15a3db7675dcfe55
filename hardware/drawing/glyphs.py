"""Schematic symbols, in grid steps, as they look when facing right."""

from dataclasses import dataclass

Rectangle = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(frozen=True)
class Glyph:
    path: str
    pins: tuple[tuple[int, int, int, int], ...]  # x, y and the direction that points away
    body: Rectangle
    texts: tuple[tuple[float, float, str, str, float], ...] = ()  # x, y, words, anchor, size
    caption: tuple[float, float] | None = None  # the middle of its last line; None is alongside
    numbered: bool = False  # whether the pins' numbers are shown
    valued: bool = True  # whether the caption gives the part's value
    filled: bool = False


def _two_pin(path: str, top: float = -1, bottom: float = 1) -> Glyph:
    return Glyph(path, ((0, 0, -1, 0), (6, 0, 1, 0)), (0.6, top, 5.4, bottom))


_RESISTOR = "M0 0H1.4M4.6 0H6M1.4-.6H4.6V.6H1.4Z"
_CAPACITOR = "M0 0H2.65M3.35 0H6M2.65-1V1M3.35-1V1"
_PLUS = "M1.4-.65H2.1M1.75-1V-.3"
_DIODE = "M0 0H2.3M3.7 0H6M2.3-.8V.8L3.7 0ZM3.7-.8V.8"

TWO_PIN = {
    "Device:R": _two_pin(_RESISTOR, -0.7, 0.7),
    "Device:Polyfuse": _two_pin(_RESISTOR + "M1.6 .95H2.2L3.8-.95H4.4"),
    "Device:C": _two_pin(_CAPACITOR),
    "Device:C_Polarized": _two_pin(_CAPACITOR + _PLUS),
    "Device:Battery_Cell": _two_pin("M0 0H2.7M3.3 0H6M2.7-1V1M3.3-.5V.5" + _PLUS),
    "Device:D": _two_pin(_DIODE),
    "Device:D_Schottky": _two_pin(_DIODE + "M3.7-.8h.35v.3M3.7 .8h-.35v-.3"),
    "Device:D_TVS": _two_pin("M0 0H1.7M4.3 0H6M1.7-.8V.8L3 0ZM4.3-.8V.8L3 0ZM2.7-1L3-.8V.8L3.3 1"),
    "Device:LED": _two_pin(_DIODE + "M4.1-.4l.6-.6h-.35m.35 0v.35M4.7-.4l.6-.6h-.35m.35 0v.35"),
    "Device:Speaker": _two_pin("M0 0H2.3M3.7 0H6M2.3-.3H3.7V.7H2.3ZM2.3-.3L1.6-1H4.4L3.7-.3"),
    "Switch:SW_Push": _two_pin("M0 0H2v-.2M6 0H4v-.2M1.8-.6H4.2M3-.6V-1.1M2.6-1.1h.8", -1.1, 0.3),
}

# Pins: one end, the wiper, the other end.
POTENTIOMETER = Glyph(
    _RESISTOR + "M3 2V.6l-.35 .6m.35-.6l.35 .6",
    ((0, 0, -1, 0), (3, 2, 0, 1), (6, 0, 1, 0)),
    (0.6, -0.7, 5.4, 1.4),
    caption=(3, -1.5),
)
# The same, upright, with the wiper to the right.
FADER = Glyph(
    "M0 0V1.4M0 4.6V6M-.6 1.4V4.6H.6V1.4ZM2 3H.6l.6-.35m-.6 .35l.6 .35",
    ((0, 0, 0, -1), (2, 3, 1, 0), (0, 6, 0, 1)),
    (-0.7, 0.6, 1.4, 5.4),
    caption=(-7.4, 3.7),
)
# Pins: plus, minus, output.
AMPLIFIER = Glyph(
    "M0 0H1.8M0 4H1.8M6.3 2H8M1.8-1.2V5.2L6.3 2ZM2.2 .4h.8m-.4-.4v.8M2.2 3.6h.8",
    ((0, 0, -1, 0), (0, 4, -1, 0), (8, 2, 1, 0)),
    (0.6, -1.2, 7.4, 5.2),
    caption=(5.2, -1.9),
    numbered=True,
    valued=False,
)
# Pins: the primary's two ends, then the secondary's.
TRANSFORMER = Glyph(
    "M0 0H2.5V.6" + "a.6 .6 0 0 1 0 1.2" * 4 + "V6H0M8 0H5.5V.6" + "a.6 .6 0 0 0 0 1.2" * 4
    + "V6H8M3.7 .5V5.5M4.3 .5V5.5",
    ((0, 0, -1, 0), (0, 6, -1, 0), (8, 0, 1, 0), (8, 6, 1, 0)),
    (0.6, 0, 7.4, 6),
    caption=(4, -2),
    numbered=True,
)  # fmt: skip
# Pins: positive, negative.
COIL = Glyph(
    "M0 0H2M4 0H6M2-1H4V1H2ZM2 1L4-1",
    ((0, 0, -1, 0), (6, 0, 1, 0)),
    (0.6, -1, 5.4, 1),
    caption=(3, -2),
    numbered=True,
)
# Pins: common, normally closed, normally open. It is drawn at rest.
CHANGEOVER = Glyph(
    "M0 0H2L5.6-1.5M8-2H5V-1.25M8 2H5V1.25",
    ((0, 0, -1, 0), (8, -2, 1, 0), (8, 2, 1, 0)),
    (0.6, -2, 7.4, 2),
    caption=(2.5, -2.8),
    numbered=True,
    valued=False,
)
# Pins: anode, cathode, collector, emitter.
OPTOCOUPLER = Glyph(
    "M2-.8H10V6.8H2ZM0 0H3.5V2.3M3.5 3.7V6H0M2.7 2.3H4.3L3.5 3.7ZM2.7 3.7H4.3"
    "M4.9 2.6h1.3l-.4-.3M4.9 3.4h1.3l-.4-.3M7 1.8V4.2M7 2.5L8.6 1.3V0H12"
    "M7 3.5L8.6 4.7V6H12M8.6 4.7l-.7-.1m.7 .1l-.3-.6",
    ((0, 0, -1, 0), (0, 6, -1, 0), (12, 0, 1, 0), (12, 6, 1, 0)),
    (0.6, -0.8, 11.4, 6.8),
    caption=(6, -1.7),
    numbered=True,
)
# Pins: source, gate, drain.
MOSFET = Glyph(
    "M0 0H3V-1.2M8 0H5V-1.2M3 0H4V-1.2l-.3 .6m.3-.6l.3 .6M2.6-1.2h.8m.2 0h.8m.2 0h.8"
    "M2.8-1.7H5.2M4-1.7V-3",
    ((0, 0, -1, 0), (4, -3, 0, -1), (8, 0, 1, 0)),
    (0.6, -2.4, 7.4, 0.3),
    texts=((1.2, -0.8, "S", "middle", 0.95), (6.8, -0.8, "D", "middle", 0.95)),
    caption=(4, 2.8),
)


def box(left: list[tuple[str, str]], right: list[tuple[str, str]], width: int, pitch: int) -> Glyph:
    """A rectangle with a (number, name) for each pin down each side."""
    bottom = (max(len(left), len(right)) - 1) * pitch + 1.5
    path = f"M0-1.5H{width}V{bottom:g}H0Z"
    pins, texts = [], []
    for side, edge, away, anchor in (left, 0, -1, "start"), (right, width, 1, "end"):
        for row, (_, name) in enumerate(side):
            path += f"M{edge} {row * pitch}h{2 * away}"
            pins.append((edge + 2 * away, row * pitch, away, 0))
            texts.append((edge - 0.5 * away, row * pitch, name, anchor, 1.1))
    body = (-1.4 if left else 0, -1.5, width + 1.4 if right else width, bottom)
    caption = width / 2, -2.5
    return Glyph(path, tuple(pins), body, tuple(texts), caption, numbered=True, filled=True)
