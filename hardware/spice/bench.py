"""Some of a design's sheets as a SPICE deck, with a parameter for every tolerance."""

import re
import subprocess
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hardware import DesignError
from hardware.design import Component, Design, net_name
from hardware.kinds import Range

Array = NDArray[np.float64]
Corner = dict[str, float]  # parameters that are not at their nominal values

_MODELS = Path(__file__).with_name("models.lib")
_TIMEOUT_S = 900


def node(net: str | None) -> str:
    if net is None:
        raise DesignError("a simulation needs a pin that is not connected")
    return "0" if net == "GND" else re.sub(r"\W", "_", net.replace("+", "p")).lower()


def parameter(component: Component, figure: str) -> str:
    return f"{component.ref.lower()}_{figure}"


def _element(component: Component) -> str:
    kind = component.kind
    if kind.model is None:
        raise DesignError(f"{component.ref} ({kind.value}) has no model")
    nodes = " ".join(
        node(net_name(pin) or f"open_{component.ref}_{pin.num}") for pin in component.pins
    )
    if kind.model in ("R", "C"):
        name = component.ref if kind.prefix == kind.model else kind.model + component.ref
        return f"{name} {nodes} {{{parameter(component, 'value')}}}"
    figures = (f"{r.name}={{{parameter(component, r.name)}}}" for r in kind.ranges)
    return " ".join((f"X{component.ref}", nodes, kind.model, *figures))


class Response:
    """A gain in decibels against frequency."""

    def __init__(self, hz: Array, db: Array) -> None:
        self._hz, self._db = hz, db

    def at(self, hz: float) -> float:
        return float(np.interp(np.log(hz), np.log(self._hz), self._db))

    def between(self, low: float, high: float) -> Array:
        inside = self._db[(self._hz > low) & (self._hz < high)]
        return np.append(inside, (self.at(low), self.at(high)))


class Bench:
    def __init__(
        self,
        design: Design,
        sheets: Sequence[str],
        folder: Path,
        surroundings: str,
        ranges: Iterable[Range] = (),
    ) -> None:
        """`surroundings` is what the sheets are connected to, and may use the extra `ranges`."""
        parts = [part for part in design.components if part.sheet in sheets]
        self.ranges = {figure.name: figure for figure in ranges}
        for part in parts:
            self.ranges |= {parameter(part, figure.name): figure for figure in part.kind.ranges}
        self.folder = folder
        self._circuit = [_element(part) for part in parts if part.kind.model != ""]
        self._circuit += [line.strip() for line in surroundings.strip().splitlines()]
        self._heard: dict[tuple[object, ...], Response] = {}

    def _run(self, name: str, corner: Corner, more: str, commands: list[str]) -> Path:
        """Write the deck and run it. Returns the file that the commands were to write."""
        values = {key: figure.nominal for key, figure in self.ranges.items()} | corner
        lines = [
            f"* {name}",
            _MODELS.read_text(encoding="utf-8"),
            *(f".param {key}={value:.8g}" for key, value in values.items()),
            *self._circuit,
            more,
            ".options rshunt=1e12 method=gear noinit",
            ".control",
            "set num_threads=1",
            *commands,
            "quit",
            ".endc",
            ".end\n",
        ]
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / f"{name}.cir").write_text("\n".join(lines), encoding="utf-8")
        output = self.folder / f"{name}.out"
        output.unlink(missing_ok=True)
        try:
            run = subprocess.run(
                ["ngspice", "-n", "-b", f"{name}.cir"],
                cwd=self.folder,
                capture_output=True,
                text=True,
                timeout=_TIMEOUT_S,
            )
        except FileNotFoundError:
            raise DesignError("ngspice is not installed") from None
        except subprocess.TimeoutExpired:
            raise DesignError(f"ngspice did not finish {self.folder / name}.cir") from None
        # It exits with 0 after most failures.
        trouble = re.search(r"(?im)^.*(error|aborted|too small).*$", run.stdout + run.stderr)
        if run.returncode or trouble or not output.exists():
            reason = trouble[0].strip() if trouble else "no result"
            raise DesignError(f"ngspice failed on {self.folder / name}.cir: {reason}")
        return output

    def responses(self, name: str, more: str, probe: str, corners: list[Corner]) -> list[Response]:
        """The gain from the deck's AC source to `probe` at each corner, from 20 Hz to 1 MHz."""
        keys = [(more, probe, *sorted(corner.items())) for corner in corners]
        pairs = zip(keys, corners, strict=True)
        new = {key: corner for key, corner in pairs if key not in self._heard}
        if new:
            commands = ["set appendwrite"]
            state: Corner = {}
            for corner in new.values():
                values = {key: figure.nominal for key, figure in self.ranges.items()} | corner
                changed = {key: value for key, value in values.items() if state.get(key) != value}
                commands += [f"alterparam {key}={value:.8g}" for key, value in changed.items()]
                commands += ["reset", "ac dec 80 20 1meg", f"wrdata {name}.out db({probe})"]
                commands.append("destroy all")
                state = values
            output = self._run(name, {}, more, commands)
            table = np.loadtxt(output).reshape(len(new), -1, 2)
            output.unlink()
            for key, sweep in zip(new, table, strict=True):
                self._heard[key] = Response(sweep[:, 0], sweep[:, 1])
        return [self._heard[key] for key in keys]

    def worst(
        self, name: str, more: str, probe: str, score: Callable[[Response], float], fixed: Corner
    ) -> tuple[float, Corner]:
        """The lowest score with every part at one of its limits, and the corner that gives it.

        Each part starts at the limit that is worse with the rest nominal. Parts are then moved to
        their other limit for as long as that lowers the score by more than a thousandth.
        """

        def scores(corners: list[Corner]) -> list[float]:
            return [score(heard) for heard in self.responses(name, more, probe, corners)]

        free = {key: figure for key, figure in self.ranges.items() if key not in fixed}
        nominal, *raised = scores([fixed, *(fixed | {key: r.high} for key, r in free.items())])
        corner = dict(fixed)
        for (key, figure), value in zip(free.items(), raised, strict=True):
            corner[key] = figure.high if value < nominal else figure.low
        while True:
            moves = {key: r.high if corner[key] == r.low else r.low for key, r in free.items()}
            here, *moved = scores([corner, *(corner | {key: moves[key]} for key in moves)])
            better = {k: v for k, v in zip(moves, moved, strict=True) if v < here - 1e-3}
            if not better:
                return here, corner
            together = corner | {key: moves[key] for key in better}
            best = min(better, key=better.__getitem__)
            corner = (
                together if scores([together])[0] < better[best] else corner | {best: moves[best]}
            )

    def transient(
        self, name: str, more: str, probes: list[str], corner: Corner, step: float, seconds: float
    ) -> list[Array]:
        """Each probe at even steps from time 0."""
        sources = sorted({word for probe in probes for word in re.findall(r"[vi]\(\w+\)", probe)})
        commands = [
            "set xtrtol=7",
            "save " + " ".join(sources),
            f"tran {step:g} {seconds:g} 0 {step:g}",
            *(f"let probe{index}={probe}" for index, probe in enumerate(probes)),
            f"write {name}.out " + " ".join(f"probe{index}" for index in range(len(probes))),
        ]
        output = self._run(name, corner, more, ["set filetype=binary", *commands])
        table = np.frombuffer(output.read_bytes().split(b"Binary:\n", 1)[1], np.float64)
        output.unlink()
        time, *columns = table.reshape(-1, len(probes) + 1).T
        if time[-1] < seconds - step:
            raise DesignError(f"ngspice stopped early in {self.folder / name}.cir")
        return [np.interp(np.arange(0, seconds, step), time, column) for column in columns]
