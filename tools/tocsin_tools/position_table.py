"""Builds `data/positions.txt`, the middle of each county and state, for working out sunset.

    python -m tocsin_tools.position_table counties-10m.json > firmware/tocsin/data/positions.txt

The input is the US Census Bureau's 2017 cartographic boundaries, as TopoJSON from the npm package
`us-atlas`. A row is the first four digits of SSCCC, then five characters for each county: its last
digit, and tenths of a degree from 20 S and from 180 W as two digits each in base 62.
"""

import itertools
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from tocsin.station.sun import DIGITS

_HEADING = "# Built by tocsin_tools.position_table from US Census Bureau county boundaries."


def _middle(shape: dict[str, Any], arcs: list[Any]) -> tuple[float, float]:
    """(longitude, latitude) of the centroid of a shape's largest part."""
    polygons = [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]
    parts = []
    for outline, *_ in polygons:
        ring = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in outline])
        cross = ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]
        area = cross.sum() / 2
        centre = cross @ (ring[:-1] + ring[1:]) / (6 * area) if abs(area) > 1e-6 else ring[0]
        parts.append((abs(area), float(centre[0]), float(centre[1])))
    return max(parts)[1:]


def _tenths(degrees: float) -> str:
    return "".join(DIGITS[digit] for digit in divmod(round(10 * degrees), len(DIGITS)))


def table(topology: dict[str, Any]) -> str:
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
    middles = {
        shape["id"].ljust(5, "0"): _middle(shape, arcs)
        for layer in ("states", "counties")
        for shape in topology["objects"][layer]["geometries"]
    }
    lines = [_HEADING]
    for key, codes in itertools.groupby(sorted(middles), lambda code: code[:4]):
        cells = [c[4] + _tenths(middles[c][1] + 20) + _tenths(middles[c][0] + 180) for c in codes]
        lines.append(key + "|" + "".join(cells))
    return "\n".join(lines)


if __name__ == "__main__":
    print(table(json.loads(Path(sys.argv[1]).read_text())))
