"""The picture of headers decoded against noise, with the best that any receiver could do."""

import math
import string
from pathlib import Path
from statistics import mean

import numpy as np

from tocsin_tools.bench.impairments import random_header


def _open_bits(header: str) -> int:
    """The bits whose flip leaves a legal header. The format gives away every other."""
    capitals, sender = string.ascii_uppercase, len(header) - 9
    count = 0
    for place, character in enumerate(header[5:-1], 5):
        if place >= sender:
            legal = capitals + string.digits + "/ "
        elif character in "-+":
            continue
        else:
            legal = capitals if place < 12 else string.digits
        count += sum(chr(ord(character) ^ 1 << bit) in legal for bit in range(7))
    return count


def limits(ebn0_db: float) -> tuple[float, float]:
    """The shares that perfect timing and phase give: two exact bursts, and three bursts added."""
    random = np.random.default_rng(0)
    bits = mean(_open_bits(random_header(random)) for _ in range(20))

    def exact(bursts: int) -> float:
        error = math.erfc(math.sqrt(bursts * 10 ** (ebn0_db / 10) / 2)) / 2
        return math.pow(1 - error, bits)

    return 3 * exact(1) ** 2 - 2 * exact(1) ** 3, exact(3)


def draw(shares: dict[str, dict[float, float]], messages: int, picture: Path) -> None:
    """`shares` holds, for each decoder, the share of headers read at each Eb/N0."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplots()
    measured = [db for points in shares.values() for db in points]
    grid = np.linspace(min(measured), max(measured), 80)
    pair, added = zip(*map(limits, grid), strict=True)
    axes.plot(grid, pair, "--", color="0.45", linewidth=1, label="limit, two exact bursts")
    axes.plot(grid, added, ":", color="0.45", label="limit, three bursts added\nand never refused")
    for (name, points), marker in zip(shares.items(), "os^v", strict=False):
        axes.plot(*zip(*sorted(points.items()), strict=True), marker=marker, label=name)
    axes.set_title(f"Headers read exactly in white noise, {messages} messages a point")
    axes.set_xlabel("Eb/N0 in dB (the signal-to-noise ratio in 3 kHz is 7.6 dB less)")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(picture, dpi=100)
