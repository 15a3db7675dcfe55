"""A small SVG writer that knows where its words are, so that overlaps can be refused."""

import itertools
from xml.sax.saxutils import escape

from hardware import DesignError
from hardware.drawing.glyphs import Rectangle

INK = "#1a1a1a"
GREY = "#666666"
BLUE = "#174a9c"
GREEN = "#0b6b2f"
RED = "#a8201a"


def overlap(a: Rectangle, b: Rectangle) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def text_width(words: str, size: float) -> float:
    """An upper estimate for the usual sans-serif faces."""
    return size * sum(
        0.36 if letter in " .,:;il'/()" else 0.72 if letter.isupper() or letter in "+m%" else 0.62
        for letter in words
    )


class Canvas:
    def __init__(self, title: str, stroke: float) -> None:
        self.title = title
        self.words: list[tuple[str, Rectangle]] = []
        self._stroke = stroke
        self._elements: list[str] = []

    def path(
        self, steps: str, colour: str = INK, fill: str = "none", weight: float = 1, extra: str = ""
    ) -> None:
        self._elements.append(
            f'<path d="{steps}" stroke="{colour}" fill="{fill}" '
            f'stroke-width="{self._stroke * weight:.3g}"{" " if extra else ""}{extra}/>'
        )

    def rectangle(self, box: Rectangle, colour: str = INK, fill: str = "none") -> None:
        self.path("M{0:g} {1:g}H{2:g}V{3:g}H{0:g}Z".format(*box), colour, fill)

    def circle(
        self, x: float, y: float, radius: float, colour: str = INK, fill: str = "none"
    ) -> None:
        self._elements.append(
            f'<circle cx="{x:g}" cy="{y:g}" r="{radius:g}" stroke="{colour}" fill="{fill}" '
            f'stroke-width="{self._stroke:g}"/>'
        )

    def text(
        self,
        x: float,
        y: float,
        words: str,
        size: float,
        anchor: str = "middle",
        colour: str = INK,
        upright: bool = False,
    ) -> None:
        """Words whose middle is at height `y`; upright ones read from bottom to top."""
        if not words:
            return
        width, half = text_width(words, size), size * 0.48
        before = width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
        if upright:
            self.words.append((words, (x - half, y + before - width, x + half, y + before)))
            place = f'transform="translate({x + size * 0.35:g} {y:g}) rotate(-90)"'
        else:
            self.words.append((words, (x - before, y - half, x - before + width, y + half)))
            place = f'x="{x:g}" y="{y + size * 0.35:g}"'
        self._elements.append(
            f'<text {place} font-size="{size:g}" text-anchor="{anchor}" fill="{colour}">'
            f"{escape(words)}</text>"
        )

    def svg(self, view: Rectangle, pixels: float) -> str:
        """The finished picture of `view`, at so many pixels a unit."""
        for (first, a), (second, b) in itertools.combinations(self.words, 2):
            if overlap(a, b):
                raise DesignError(f'{self.title}: "{first}" overlaps "{second}"')
        left, top, right, bottom = view
        for words, box in self.words:
            if box[0] < left or box[1] < top or box[2] > right or box[3] > bottom:
                raise DesignError(f'{self.title}: "{words}" runs off the page')
        width, height = round((right - left) * pixels), round((bottom - top) * pixels)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                f'viewBox="0 0 {width} {height}" font-family="DejaVu Sans,Verdana,sans-serif" '
                'stroke-linecap="round" stroke-linejoin="round">',
                f"<title>{escape(self.title)}</title>",
                f'<rect width="{width}" height="{height}" fill="white"/>',
                f'<g transform="scale({pixels:g}) translate({-left:g} {-top:g})">',
                *self._elements,
                "</g>\n</svg>\n",
            ]
        )
