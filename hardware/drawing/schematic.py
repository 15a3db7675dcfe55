"""A sheet as a picture. Parts go where the design puts them; wires and labels follow the nets."""

import textwrap
from collections import Counter

from hardware import DesignError
from hardware.design import Placement, Point, Sheet, net_name
from hardware.drawing.canvas import BLUE, GREEN, GREY, RED, Canvas, overlap
from hardware.drawing.glyphs import Rectangle
from hardware.drawing.router import Router

_SIZE = 1.15
# How a glyph's x and y axes lie on the sheet.
_AXES = {
    "right": (1, 0, 0, 1),
    "left": (-1, 0, 0, 1),
    "down": (0, 1, 1, 0),
    "up": (0, -1, 1, 0),
}


def draw(sheet: Sheet) -> str:
    return _Drawing(sheet).finish()


class _Drawing:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._canvas = Canvas(f"{sheet.design.title}: {sheet.title}", 0.13)
        self._bodies: list[Rectangle] = []
        self._inside: list[tuple[str, Rectangle]] = []  # words that belong within a body
        self._pins: dict[Point, str] = {}
        self._wired: Counter[str] = Counter()
        for placement in sheet.placements:
            self._part(placement)
        for net, (at, facing) in sheet.ports.items():
            self._claim(at, net)
            self._label(net, at, _AXES[facing][:2])
        outside = [entry for entry in self._canvas.words if entry not in self._inside]
        for words, box in outside:
            if any(overlap(box, body) for body in self._bodies):
                raise DesignError(f'{self._canvas.title}: "{words}" overlaps a symbol')
        for index, body in enumerate(self._bodies):
            if any(overlap(body, other) for other in self._bodies[:index]):
                raise DesignError(f"{self._canvas.title}: two symbols overlap at {body[:2]}")
        self._extent = self._bodies + [box for _, box in outside]
        self._wires()

    def _claim(self, point: Point, net: str) -> None:
        if self._pins.setdefault(point, net) != net:
            raise DesignError(f"{self._canvas.title}: {net} touches {self._pins[point]}")

    def _part(self, placement: Placement) -> None:
        canvas, glyph = self._canvas, placement.glyph
        a, b, c, d = _AXES[placement.facing]
        x0, y0 = placement.at

        def moved(x: float, y: float) -> tuple[float, float]:
            return x0 + a * x + c * y, y0 + b * x + d * y

        fill = "#fffbe8" if glyph.filled else "none"
        canvas.path(glyph.path, fill=fill, extra=f'transform="matrix({a} {b} {c} {d} {x0} {y0})"')
        xs, ys = zip(moved(*glyph.body[:2]), moved(*glyph.body[2:]), strict=True)
        left, top, right, bottom = min(xs), min(ys), max(xs), max(ys)
        self._bodies.append((left, top, right, bottom))

        lines = [line for line in placement.caption if line]
        if glyph.caption:
            x, y = moved(*glyph.caption)
            for row, line in enumerate(lines, 1 - len(lines)):
                canvas.text(x, y + 1.3 * row, line, _SIZE)
        elif a:
            for line, y in zip(lines, (top - 0.75, bottom + 0.8), strict=True):
                canvas.text((left + right) / 2, y, line, _SIZE)
        else:
            for line, y in zip(lines, (-0.65, 0.65), strict=True):
                canvas.text(right + 0.35, (top + bottom) / 2 + y, line, _SIZE, "start")

        count = len(canvas.words)
        for x, y, words, anchor, size in glyph.texts:
            canvas.text(*moved(x, y), words, size, anchor)
        for pin, (px, py, dx, dy) in zip(placement.pins, glyph.pins, strict=True):
            point = x0 + a * px + c * py, y0 + b * px + d * py
            away = a * dx + c * dy, b * dx + d * dy
            if glyph.numbered:
                canvas.text(point[0] - away[0], point[1] - 0.6, pin.num, 0.9, colour=GREY)
            self._inside += canvas.words[count:]
            self._pin(net_name(pin), point, away)
            count = len(canvas.words)

    def _pin(self, net: str | None, point: Point, away: Point) -> None:
        if net is None:
            self._claim(point, f"open {point}")
            stub = f"M{point[0]} {point[1]}l{0.5 * away[0]:g} {0.5 * away[1]:g}"
            self._canvas.path(f"{stub}m-.35-.35l.7 .7m0-.7l-.7 .7", BLUE)
            return
        self._claim(point, net)
        if "." in net or net in self._sheet.ports:
            self._wired[net] += 1
        else:
            self._label(net, point, away)

    def _label(self, net: str, point: Point, away: Point) -> None:
        (x, y), (dx, dy) = point, away
        colour = RED if net.startswith("+") else GREY if net == "GND" else BLUE
        if net == "GND" and dy > 0:
            self._canvas.path(f"M{x} {y}v.6m-1 0h2m-1.65 .4h1.3m-.95 .4h.6", GREEN)
            self._bodies.append((x - 1, y + 0.5, x + 1, y + 1.4))
        elif dx:
            self._canvas.path(f"M{x} {y}h{0.6 * dx}", GREEN)
            self._canvas.text(x + 0.9 * dx, y, net, _SIZE, "start" if dx > 0 else "end", colour)
        else:
            bar = "m-.7 0h1.4" if net.startswith("+") else ""
            self._canvas.path(f"M{x} {y}v{0.6 * dy}{bar}", GREEN)
            self._canvas.text(x, y + 1.5 * dy, net, _SIZE, colour=colour)

    def _wires(self) -> None:
        router = Router(list(self._extent), self._pins)

        def span(net: str) -> int:
            xs, ys = zip(*(at for at, name in self._pins.items() if name == net), strict=True)
            return int(max(xs) - min(xs) + 3 * (max(ys) - min(ys)))

        for net in sorted(self._wired, key=span):
            tree = router.route(net)
            steps = ""
            for (x, y), directions in sorted(tree.items()):
                for (dx, dy), letter in ((1, 0), "h"), ((0, 1), "v"):
                    if (dx, dy) in directions and (-dx, -dy) not in directions:
                        length = 1
                        while (dx, dy) in tree[x + dx * length, y + dy * length]:
                            length += 1
                        steps += f"M{x} {y}{letter}{length}"
                if len(directions) + ((x, y) in self._pins) > 2:
                    self._canvas.circle(x, y, 0.25, GREEN, GREEN)
                self._extent.append((x, y, x, y))
            if steps:
                self._canvas.path(steps, GREEN, extra=f'data-net="{net}"')

    def finish(self) -> str:
        sheet, canvas = self._sheet, self._canvas
        lefts, tops, rights, bottoms = zip(*self._extent, strict=True)
        left, top, bottom = round(min(lefts)) - 3, round(min(tops)) - 9, round(max(bottoms)) + 4
        right = max(round(max(rights)) + 3, left + 90)
        canvas.text(left + 2, top + 3, f"{sheet.number}. {sheet.title}", 2, "start")
        count = len(sheet.design.sheets)
        stamp = f"{sheet.design.title}, sheet {sheet.number} of {count}. Not built."
        canvas.text(right - 2, top + 3, stamp, _SIZE, "end", GREY)
        canvas.path(f"M{left + 2} {top + 5}H{right - 2}M{left + 2} {bottom - 1}H{right - 2}", GREY)
        for note in sheet.notes:
            for line in textwrap.wrap(note, int((right - left - 4) / (0.62 * _SIZE))):
                canvas.text(left + 2, bottom + 1, line, _SIZE, "start")
                bottom += 2
        return canvas.svg((left, top, right, bottom + 2), 11)
