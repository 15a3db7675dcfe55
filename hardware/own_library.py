"""Symbols and footprints for the parts that KiCad 6's libraries lack."""

import functools
from dataclasses import dataclass
from typing import Any

from hardware.kicad import skidl

LIBRARY = "Tocsin"

# Pins in order from 1. A mark after the name gives the type; without one a pin is passive.
_TYPES = {
    "<": "INPUT",
    ">": "OUTPUT",
    "*": "BIDIR",
    "^": "TRISTATE",
    "!": "PWRIN",
    "$": "PWROUT",
    "?": "NOCONNECT",
}
_PINS = {
    "YD-RP2040": """GP0* GP1* GND! GP2* GP3* GP4* GP5* GND! GP6* GP7* GP8* GP9* GND! GP10* GP11*
        GP12* GP13* GND! GP14* GP15* GP16* GP17* GND! GP18* GP19* GP20* GP21* GND! GP22* RUN
        GP26* GP27* GND! GP28* GP29* 3V3$ GP23* GND! VIN! VOUT$""",
    "Pico": """GP0* GP1* GND! GP2* GP3* GP4* GP5* GND! GP6* GP7* GP8* GP9* GND! GP10* GP11*
        GP12* GP13* GND! GP14* GP15* GP16* GP17* GND! GP18* GP19* GP20* GP21* GND! GP22* RUN
        GP26* GP27* GND! GP28* VREF 3V3$ 3V3_EN GND! VSYS VBUS$""",
    "ESP32-S3-DevKitC-1": """3V3$ 3V3 RST GP4* GP5* GP6* GP7* GP15* GP16* GP17* GP18* GP8* GP3*
        GP46* GP9* GP10* GP11* GP12* GP13* GP14* 5V! GND! GND! GND! GP19* GP20* GP21* GP47* GP48*
        GP45* GP0* GP35* GP36* GP37* GP38* GP39* GP40* GP41* GP42* GP2* GP1* GP44* GP43* GND!""",
    "WIZ850io": "GND! GND! MOSI< SCLK< SCNn< INTn> GND! 3V3! 3V3! NC? RSTn< MISO^",
    "VS1053-breakout": """ROUT LOUT AGND AGND GND! DREQ> VCC! 3V3$ GND! MISO^ MOSI< SCLK< RST< CS<
        SDCS< XDCS< LINE2 MIC+ MIC- AGND 3V3 IO0* IO1* IO2* IO3* IO4* IO5* IO6* IO7* TX> RX< CD""",
    "DS3231-module": "SCL< SDA* VCC! GND!",
    "LCD-backpack": "GND! VCC! SDA* SCL<",
    # KiCad's symbol for this pin-out makes the clock an output.
    "APS6404L": "/CE< SO^ SIO2* VSS! SI< SCLK< SIO3* VDD!",
    "PCM1808": "VREF AGND! VCC! VDD! DGND! SCKI< LRCK< BCK< DOUT> MD0< MD1< FMT< VINL< VINR<",
    "CS4344": "SDIN< SCLK< LRCK< MCLK< VQ FILT+ AOUTL> GND! VA! AOUTR>",
    "SM-LP-5001": "P1 NC? P2 S2 NC? S1",
}


@functools.cache
def symbol(name: str) -> Any:
    library = skidl()
    pins = [
        library.Pin(
            num=str(number),
            name=word.rstrip("".join(_TYPES)),
            func=library.Pin.types[_TYPES.get(word[-1], "PASSIVE")],
        )
        for number, word in enumerate(_PINS[name].split(), 1)
    ]
    return library.Part(name=name, tool=library.SKIDL, dest=library.TEMPLATE, pins=pins)


@dataclass(frozen=True)
class _TwoRows:
    """Pads at 2.54 mm. Seen from above, pad 1 is at the top of the left row."""

    count: int
    spacing: float  # from pad 1's row to the other; negative puts pad 1's row on the right
    around: bool  # numbered like a DIP; otherwise both rows count from the top
    surface: bool = False


_FOOTPRINTS = {
    "Pico_format": _TwoRows(40, 17.78, around=True),
    "ESP32-S3-DevKitC-1": _TwoRows(44, 22.86, around=True),
    "WIZ850io": _TwoRows(12, 20.32, around=False),
    "Adafruit_1381": _TwoRows(32, -22.86, around=False),
    "SM-LP-5001": _TwoRows(6, 12.0, around=True, surface=True),
}


def footprints() -> dict[str, str]:
    """The text of each footprint by its name. They give pads only, without a body outline."""
    return {name: _footprint(name, rows) for name, rows in _FOOTPRINTS.items()}


def _footprint(name: str, rows: _TwoRows) -> str:
    half = rows.count // 2
    font = "(effects (font (size 1 1) (thickness 0.15)))"
    lines = [
        f'(footprint "{name}" (version 20211014) (generator tocsin) (layer "F.Cu")',
        f"  (attr {'smd' if rows.surface else 'through_hole'})",
        f'  (fp_text reference "REF**" (at {rows.spacing / 2:g} -3) (layer "F.SilkS") {font})',
        f'  (fp_text value "{name}" (at {rows.spacing / 2:g} 0) (layer "F.Fab") {font})',
    ]
    for index in range(rows.count):
        second, step = divmod(index, half)
        if second and rows.around:
            step = half - 1 - step
        at = f"(at {rows.spacing if second else 0:g} {step * 2.54:g})"
        if rows.surface:
            pad = f'smd rect {at} (size 3 1.5) (layers "F.Cu" "F.Paste" "F.Mask")'
        else:
            shape = "circle" if index else "rect"
            pad = f"thru_hole {shape} {at} (size 1.7 1.7) (drill 1) (layers *.Cu *.Mask)"
        lines.append(f'  (pad "{index + 1}" {pad})')
    return "\n".join([*lines, ")\n"])
