"""The bare Pico's breadboard as a picture, and the check that its holes make the netlist."""

from collections import Counter, defaultdict

from hardware.design import Component, Design, net_name, pin_name
from hardware.drawing.canvas import BLUE, GREEN, GREY, INK, RED, Canvas
from hardware.results import Result, faultless

# A hole is a row and a column. Rows a to e of a column are joined, and so are f to j. The rails
# run the whole length: "+" and "-" along the top, and "=" along the bottom.
_ROWS = {"+": 0, "-": 1, **{row: 4 + n for n, row in enumerate("jihgf")}}
_ROWS |= {row: 11 + n for n, row in enumerate("edcba")} | {"=": 18}
_COLUMNS = 54

# Each part's holes in the order of its pins, and where its label goes from its middle.
PARTS: dict[str, tuple[list[str], tuple[float, float]]] = {
    "A101": ([f"c{n}" for n in range(1, 21)] + [f"h{n}" for n in range(20, 0, -1)], (0, 0)),
    "A102": (["j14", "j15", "+17", "-18"], (0, 0)),
    "J101": (["j49", "-49"], (0, -5.4)),
    "C101": (["g49", "g46"], (0, 2.4)),
    "R101": (["h46", "h41"], (0.3, -1)),
    "R102": (["+30", "j30"], (2.6, 0.5)),
    "R103": (["j36", "-36"], (2.6, 0)),
    "C102": (["j41", "-41"], (2.6, 0)),
    "R104": (["c25", "c30"], (0, -1)),
    "C103": (["a30", "=30"], (2.6, 0)),
    "C104": (["d30", "d38"], (0, -2.4)),
    "J102": (["a38", "=38"], (0, 4.5)),
    "R105": (["g22", "g27"], (0, 2.4)),
    "D101": (["-27", "j27"], (-2.8, 0)),
}
WIRES = (
    ("j5", "+5"),
    ("j3", "-3"),
    ("j7", "-7"),
    ("j9", "-9"),
    ("a3", "=3"),
    ("a16", "=16"),
    ("-53", "=53"),
    ("i10", "i30"),
    ("h30", "h36"),
    ("i36", "i41"),
    ("j12", "j22"),
    ("b4", "b25"),
)


def _strip(hole: str) -> str:
    row = hole[0]
    return row if row in "+-=" else f"{'lower' if row < 'f' else 'upper'} {hole[1:]}"


def _at(hole: str) -> tuple[int, int]:
    return int(hole[1:]), _ROWS[hole[0]]


def check(design: Design) -> Result:
    """The holes and wires must join exactly the pins that the circuit does."""
    joined: dict[str, str] = {}

    def root(strip: str) -> str:
        return root(joined[strip]) if strip in joined else strip

    def join(first: str, second: str) -> None:
        if root(_strip(first)) != root(_strip(second)):
            joined[root(_strip(first))] = root(_strip(second))

    for first, second in WIRES:
        join(first, second)
    pico = design.called("PROCESSOR")
    grounds = [PARTS[pico.ref][0][int(pin.num) - 1] for pin in pico.find("GND")]
    for hole in grounds:  # they are joined inside the Pico
        join(hole, grounds[0])

    nets: dict[str, set[str]] = defaultdict(set)
    strips: dict[str, set[str]] = defaultdict(set)
    for component in design.components:
        for pin, hole in zip(component.pins, PARTS[component.ref][0], strict=True):
            net = net_name(pin) or f"open pin {pin.num} of {component.ref}"
            nets[root(_strip(hole))].add(net)
            strips[net].add(root(_strip(hole)))
    used = Counter(hole for holes in (*WIRES, *(p[0] for p in PARTS.values())) for hole in holes)
    faults = [f"{' and '.join(sorted(on))} are joined" for on in nets.values() if len(on) > 1]
    faults += [f"{net} is in pieces" for net, pieces in strips.items() if len(pieces) > 1]
    faults += [f"hole {hole} is used twice" for hole, count in used.items() if count > 1]
    return faultless("breadboard", faults, "its holes and wires make the circuit")


def _pico(canvas: Canvas, pico: Component) -> None:
    canvas.rectangle((0.5, 5.5, 20.5, 13.5), GREEN, "#d9efdc")
    canvas.rectangle((-0.4, 8.9, 1.6, 10.1), GREY, "#dddddd")
    canvas.text(0.6, 9.5, "USB", 0.55)
    canvas.text(11, 9.5, "Raspberry Pi Pico", 0.6, colour=GREEN)
    for pin, hole in zip(pico.pins, PARTS[pico.ref][0], strict=True):
        x, y = _at(hole)
        canvas.circle(x, y, 0.22, INK, "#d4af37")
        place = (y + 0.45, "end") if y < 9 else (y - 0.45, "start")
        colour = INK if net_name(pin) else GREY
        canvas.text(x, place[0], pin_name(pin), 0.52, place[1], colour, upright=True)


def _clock(canvas: Canvas, clock: Component) -> None:
    """It lies above the board, on four leads."""
    canvas.rectangle((12.8, -5.4, 19.2, -2), BLUE, "#dbe7fa")
    canvas.text(16, -4.7, clock.kind.value, 0.62)
    for pin, hole in zip(clock.pins, PARTS[clock.ref][0], strict=True):
        x, y = _at(hole)
        colour = {"VCC": RED, "GND": INK}.get(pin_name(pin), GREEN)
        canvas.path(f"M{x} {y}V-2", colour, weight=2.5)
        canvas.circle(x, y, 0.18, colour, colour)
        canvas.text(x, -2.3, pin_name(pin), 0.55, "start", upright=True)


def _part(canvas: Canvas, component: Component) -> None:
    holes, (dx, dy) = PARTS[component.ref]
    (x1, y1), (x2, y2) = map(_at, holes)
    x, y, prefix = (x1 + x2) / 2, (y1 + y2) / 2, component.kind.prefix
    label = f"{component.ref} {component.kind.value}"
    if prefix == "J":
        label, end = component.legend, y + dy * 0.85
        canvas.path(f"M{x1} {y1}L{x1 - 1} {y}V{end:g}", BLUE, weight=2.5)
        canvas.path(f"M{x2} {y2}V{end:g}", INK, weight=2.5)
        dx -= 0.5
    else:
        canvas.path(f"M{x1} {y1}L{x2} {y2}", GREY, weight=1.6)
        long, short = (1.1, 0.35) if prefix == "R" else (0.55, 0.4)
        wide, tall = (long, short) if y1 == y2 else (short, long)
        if prefix == "D":
            canvas.circle(x, y, 0.6, INK, "#e5484d")
        else:
            fill = "#e8d3a8" if prefix == "R" else "#9ec5ef"
            canvas.rectangle((x - wide, y - tall, x + wide, y + tall), INK, fill)
    for hole in holes:
        canvas.circle(*_at(hole), 0.16, INK, INK)
    half = len(label) * 0.18
    canvas.rectangle((x + dx - half, y + dy - 0.4, x + dx + half, y + dy + 0.4), "none", "#f7f5ef")
    canvas.text(x + dx, y + dy, label, 0.62)


def draw(design: Design) -> str:
    canvas = Canvas(design.title, 0.06)
    canvas.text(-1, -7, design.title, 1.1, "start")
    canvas.rectangle((-1, -1.2, _COLUMNS + 1.6, 19.2), GREY, "#f7f5ef")
    for row, y in _ROWS.items():
        canvas.path(
            f"M1 {y}H{_COLUMNS}.1", "#b9b5aa", weight=4, extra='stroke-dasharray="0.01 0.99"'
        )
        canvas.text(_COLUMNS + 0.9, y, row.replace("=", "-"), 0.6, colour=GREY)
    for edge, colour in (-0.55, RED), (1.55, BLUE), (18.55, BLUE):
        canvas.path(f"M0.5 {edge}H{_COLUMNS}.5", colour)
    for column in 1, *range(5, _COLUMNS, 5):
        canvas.text(column, 19.8, str(column), 0.55, colour=GREY)
    for first, second in WIRES:
        (x1, y1), (x2, y2) = _at(first), _at(second)
        rails = first[0] + second[0]
        colour = RED if "+" in rails else INK if "-" in rails or "=" in rails else "#d97706"
        # A wire along row j arches over the holes that the clock's leads use.
        arch = f"L{x1 + 0.6} {y1 - 1}H{x2 - 0.6}" if rails == "jj" else ""
        canvas.path(f"M{x1} {y1}{arch}L{x2} {y2}", colour, weight=3)
        for hole in first, second:
            canvas.circle(*_at(hole), 0.18, colour, colour)
    for component in design.components:
        {"PROCESSOR": _pico, "CLOCK": _clock}.get(component.legend, _part)(canvas, component)
    notes = (
        "A wire joins only the two holes at its ends. The blue lead is the signal and the black "
        "one is ground. The LED's short leg goes to the - rail.",
        "For the bench only, and not built. Never connect the output to a transmitter or play it "
        "aloud.",
    )
    for line, note in enumerate(notes):
        canvas.text(-1, 22 + line, note, 0.62, "start")
    return canvas.svg((-2, -8.5, _COLUMNS + 3, 24.5), 24)
