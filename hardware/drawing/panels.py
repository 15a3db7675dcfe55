"""The front and rear panels in millimetres, with every cut-out tied to a part of the circuit."""

import itertools
from dataclasses import dataclass

from hardware import catalog
from hardware.design import Component, Design
from hardware.drawing.canvas import BLUE, GREY, INK, Canvas, overlap
from hardware.drawing.glyphs import Rectangle
from hardware.results import Result, faultless

# Two rack units, because the display is 60 mm tall and one unit is 44.45.
_HEIGHT = 88.1
_WIDTHS = {"front": 482.6, "rear": 430.0}
_RACK_HOLES = 465.1, 76.2
_MARGIN = {"front": 30.0, "rear": 10.0}  # kept clear for the rack's rails and the case's sides
_SIZE = 3.2


@dataclass(frozen=True)
class _Cut:
    """Its centre is measured from the panel's lower left corner, as seen from outside."""

    legend: str
    x: float
    y: float
    width: float
    height: float | None = None  # a round hole has none
    label: str | None = None  # what is printed above it, if not the legend
    holes: tuple[tuple[float, float], ...] = ()  # 3.2 mm, from its centre
    note: str = ""

    @property
    def outline(self) -> Rectangle:
        across = max([self.width / 2, *(abs(x) + 1.6 for x, _ in self.holes)])
        up = max([(self.height or self.width) / 2, *(abs(y) + 1.6 for _, y in self.holes)])
        return self.x - across, self.y - up, self.x + across, self.y + up


def _front() -> list[_Cut]:
    corners = tuple((x, y) for x in (-46.5, 46.5) for y in (-27.5, 27.5))
    grille = tuple(hole for far in (-14, -7, 7, 14) for hole in ((far, 0), (0, far)))
    grille += tuple((x, y) for x in (-9, 9) for y in (-9, 9))
    keys = {"UP": (326, 66), "LEFT": (306, 44), "ENTER": (326, 44), "RIGHT": (346, 44)}
    keys |= {"DOWN": (326, 22), "LISTEN": (378, 66), "ABORT": (378, 22)}
    states = {"VALID": (246, 44), "SELECTED": (276, 44), "SENDING": (246, 22)}
    states |= {"ATTENTION": (276, 22), "POWER": (420, 66), "FAULT": (440, 66)}
    return [
        _Cut("SPEAKER", 62, 44, 3.2, label="", holes=grille, note="holes at ±7, ±14; corners ±9"),
        _Cut("VOLUME", 103, 44, 7.5),
        _Cut("DISPLAY", 174, 44, 98, 41, label="", holes=corners, note="holes 93 by 55 apart"),
        *(_Cut(f"INPUT {n} lamp", 236 + 10 * n, 66, 5.1, label=f"IN {n}") for n in (1, 2, 3, 4)),
        *(_Cut(f"{name} lamp", x, y, 5.1, label=name) for name, (x, y) in states.items()),
        *(_Cut(name, x, y, 12.6, 12.6) for name, (x, y) in keys.items()),
        _Cut("SEND", 430, 22, 12.6, 12.6, holes=((-12, 0), (12, 0)), note="guard holes 24 apart"),
    ]


def _rear(design: Design) -> list[_Cut]:
    def terminals(legend: str, x: float) -> _Cut:
        return _Cut(legend, x, 22, round(len(design.called(legend).pins) * 3.81 + 2.4, 1), 12)

    cuts = [
        *(terminals(f"INPUT {n}", 2 + 20 * n) for n in (1, 2, 3, 4)),
        terminals("PROGRAM IN", 110),
        terminals("PROGRAM OUT", 142),
        terminals("MONITOR OUT", 173),
        terminals("RELAYS", 206),
        terminals("CONTACTS", 250),
        *(
            _Cut(
                f"SERIAL {n}", x, 22, 20, 11.5, holes=((-12.5, 0), (12.5, 0)), note="holes 25 apart"
            )
            for n, x in ((1, 292), (2, 328))
        ),
        _Cut("12 V DC", 411, 22, 10),
        _Cut("USB", 362, 30, 24, 10, note="the processor module's own"),
        _Cut("EARTH", 411, 60, 4.3, note="M4 stud"),
    ]
    if design.of_kind(catalog.ETHERNET):
        cuts.append(_Cut("ETHERNET", 388, 30, 17, 14.5))
    return cuts


def _cuts(design: Design, side: str) -> list[_Cut]:
    return sorted(_front() if side == "front" else _rear(design), key=lambda cut: (cut.x, -cut.y))


def _on_a_panel(component: Component) -> bool:
    kind = component.kind
    others = catalog.DISPLAY, catalog.VOLUME, catalog.ETHERNET
    return kind.prefix in ("J", "SW", "LS") or kind.symbol == "Device:LED" or kind in others


def check(design: Design) -> Result:
    needed = {component.legend for component in design.components if _on_a_panel(component)}
    cut = {cut.legend for side in _WIDTHS for cut in _cuts(design, side)} - {"USB", "EARTH"}
    faults = [f"{legend} has no cut-out" for legend in sorted(needed - cut)]
    faults += [f"the cut-out for {legend} has no part" for legend in sorted(cut - needed)]
    for side, width in _WIDTHS.items():
        for a, b in itertools.combinations(_cuts(design, side), 2):
            left, low, right, high = a.outline
            if overlap((left - 2, low - 2, right + 2, high + 2), b.outline):
                faults.append(f"{a.legend} is within 2 mm of {b.legend}")
        for hole in _cuts(design, side):
            left, low, right, high = hole.outline
            if min(left, width - right) < _MARGIN[side] or min(low, _HEIGHT - high) < 8:
                faults.append(f"{hole.legend} is too near the edge")
    return faultless("panels", faults, f"each of {len(needed)} parts has a cut-out of its own")


def _span(canvas: Canvas, start: float, end: float, place: float, upright: bool) -> None:
    """A dimension line with its figure."""
    words, middle = f"{end - start:.1f}", (start + end) / 2
    if upright:
        canvas.path(f"M{place} {start:g}V{end:g}m-2 0h4M{place - 2} {start:g}h4", BLUE)
        canvas.text(place - 2.5, middle, words, _SIZE, colour=BLUE, upright=True)
    else:
        canvas.path(f"M{start:g} {place}H{end:g}m0-2v4M{start:g} {place - 2}v4", BLUE)
        canvas.text(middle, place - 2.5, words, _SIZE, colour=BLUE)


def _table(canvas: Canvas, design: Design, cuts: list[_Cut], top: float) -> float:
    """List the cut-outs in two halves. Returns the height at which the list ends."""
    refs = {component.legend: component.ref for component in design.components}
    half = (len(cuts) + 1) // 2
    for left, some in (0, cuts[:half]), (240, cuts[half:]):
        rows = [("Cut-out", "Part", "x", "y", "Size", "")]
        for cut in some:
            size = f"{cut.width:g} by {cut.height:g}" if cut.height else f"Ø {cut.width:g}"
            ref = refs.get(cut.legend, "")
            rows.append((cut.legend, ref, f"{cut.x:g}", f"{cut.y:g}", size, cut.note))
        canvas.path(f"M{left} {top + 3:g}h195", GREY)
        for index, row in enumerate(rows):
            for x, words in zip((0, 45, 67, 82, 97, 130), row, strict=True):
                canvas.text(left + x, top + 6 * index, words, 3.6, "start")
    return top + 6 * half


def draw(design: Design, side: str) -> str:
    width, cuts = _WIDTHS[side], _cuts(design, side)
    canvas = Canvas(f"{design.title}: {side} panel", 0.3)
    canvas.text(0, -32, canvas.title, 6, "start")
    canvas.rectangle((0, 0, width, _HEIGHT), INK, "#f1f1f1")
    _span(canvas, 0, width, -17, upright=False)
    _span(canvas, 0, _HEIGHT, -16, upright=True)
    if side == "front":
        left, top = (width - _RACK_HOLES[0]) / 2, (_HEIGHT - _RACK_HOLES[1]) / 2
        _span(canvas, left, width - left, -7, upright=False)
        _span(canvas, top, _HEIGHT - top, -6, upright=True)
        for x, y in itertools.product((left, width - left), (top, _HEIGHT - top)):
            slot = "h3.4a3.4 3.4 0 0 1 0 6.8h-3.4a3.4 3.4 0 0 1 0-6.8"
            canvas.path(f"M{x - 1.7:g} {y - 3.4:g}{slot}", fill="white")
    for cut in cuts:
        x, y = cut.x, _HEIGHT - cut.y
        across, up = cut.width / 2, (cut.height or cut.width) / 2
        if cut.height:
            canvas.rectangle((x - across, y - up, x + across, y + up), INK, "white")
        else:
            canvas.circle(x, y, across, INK, "white")
        for dx, dy in cut.holes:
            canvas.circle(x + dx, y - dy, 1.6, INK, "white")
        canvas.path(f"M{x - 1:g} {y:g}h2m-1-1v2", BLUE, weight=0.6)
        canvas.text(x, y - up - 3, cut.legend if cut.label is None else cut.label, _SIZE)
    for x in sorted({0.0, *(cut.x for cut in cuts)}):
        canvas.path(f"M{x:g} {_HEIGHT + 1}v4", BLUE)
        canvas.text(x, _HEIGHT + 6, f"{x:g}", _SIZE, "end", BLUE, upright=True)
    for y in sorted({0.0, *(cut.y for cut in cuts)}):
        canvas.path(f"M{width + 1:g} {_HEIGHT - y:g}h4", BLUE)
        canvas.text(width + 6, _HEIGHT - y, f"{y:g}", _SIZE, "start", BLUE)
    bottom = _table(canvas, design, cuts, _HEIGHT + 24)
    notes = [
        "Millimetres, to centres, from the lower left corner as seen from outside. Small holes "
        "are 3.2" + (", and rack slots 10.2 by 6.8." if side == "front" else "."),
        "Not built, and there is no board layout to fix these positions. Measure your own parts "
        "and case before you cut.",
    ]
    for row, note in enumerate(notes):
        canvas.text(0, bottom + 10 + 6 * row, note, 3.6, "start")
    return canvas.svg((-24, -40, width + 18, bottom + 23), 3.2)
