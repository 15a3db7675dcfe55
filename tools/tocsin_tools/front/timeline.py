"""A picture of what the box heard and what it sent, on one timeline."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tocsin.station import playout
from tocsin_tools.simulator.simulation import BLOCK_SECONDS, Simulation
from tocsin_tools.simulator.track import Audio

_POINTS_PER_BLOCK = 4
_PHASES = {
    playout.HEADER: ("header, with our ID", "#1f6fb2"),
    playout.ATTENTION: ("our attention signal", "#e08a00"),
    playout.VOICE: ("their voice", "#2e8b57"),
    playout.ENDING: ("end of message", "#7a4fa3"),
}
_NOTES = {"received": "two headers match", "eom": "end of message heard"}


def _peaks(block: Any) -> Any:
    return np.abs(np.reshape(block, (_POINTS_PER_BLOCK, -1)) / 32768).max(axis=1)


class Timeline:
    """Follows input 1, the air and the programme relay from the simulation's first step."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._heard: list[Any] = []
        self._sent: list[Any] = []
        self._relay: list[bool] = []
        self._phases: list[str] = []
        self._notes: list[tuple[float, str]] = []
        simulation.on_block.append(self._add)
        simulation.box.events.subscribe(
            "timeline", lambda event: self._notes.append((simulation.seconds, event.kind))
        )

    def _add(self, air: Audio) -> None:
        box = self._simulation.box
        self._heard.append(_peaks(np.array(box.monitor.blocks[0])))
        self._sent.append(_peaks(air))
        self._relay.append(box.playout.has_air)
        self._phases.append(box.playout.phase)

    def save(self, path: Path, heard: str, sent: str) -> None:
        """`heard` and `sent` are the two headers, for the titles."""
        figure = Figure(figsize=(10, 4.6), dpi=110, layout="constrained")
        top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(3, 3, 0.9))
        blocks = np.arange(len(self._relay)) * BLOCK_SECONDS
        seconds = np.arange(len(blocks) * _POINTS_PER_BLOCK) * BLOCK_SECONDS / _POINTS_PER_BLOCK

        level = np.concatenate(self._heard)
        top.fill_between(seconds, -level, level, color="#59636e", linewidth=0)
        for when, kind in self._notes:
            if kind in _NOTES:
                top.axvline(when, color="#c62828", linewidth=1)
                top.text(when + 0.2, 0.58, _NOTES[kind], color="#c62828")

        level = np.concatenate(self._sent)
        phases = np.repeat(self._phases, _POINTS_PER_BLOCK)
        # The firmware writes ahead of the air, so a sound belongs to the phase at its middle.
        edges = np.flatnonzero(np.diff(level > 0, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):
            phases[start:end] = phases[(start + end) // 2]
        for phase, (label, colour) in _PHASES.items():
            during = phases == phase
            if during.any():
                middle.fill_between(seconds, -level, level, during, color=colour, linewidth=0)
                middle.text(seconds[during].mean(), -1.08, label, color=colour, ha="center")
        middle.set_ylim(-1.15, 0.9)
        top.set_ylim(-0.7, 0.8)

        bottom.fill_between(blocks, 0, self._relay, step="post", color="#c62828", linewidth=0)
        bottom.set(xlabel="seconds", xlim=(0, blocks[-1]), ylim=(0, 1.1))
        titles = (f"Monitor input 1    {heard}", f"To the transmitter {sent}")
        for axes, title in zip(
            (top, middle, bottom), (*titles, "Programme relay closed"), strict=True
        ):
            axes.set_title(title, loc="left", fontsize=10, family="monospace")
            axes.set_yticks([])
            axes.spines[["top", "right", "left"]].set_visible(False)
        figure.savefig(path, metadata={"Software": None})
