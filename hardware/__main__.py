"""Build the netlists and documents, and run every check. Exits with 1 if a check fails."""

import argparse
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path

from hardware import DesignError, documents, kicad, rules, units
from hardware.blocks.breadboard import bare_pico
from hardware.design import Design
from hardware.drawing import breadboard, panels
from hardware.results import Result, faultless
from hardware.spice import input_checks, output_checks, supply_checks


def _netlist(design: Design, out: Path) -> Result:
    path = out / design.name / f"{design.name}.net"
    with kicad.complaints() as faults:
        design.circuit.generate_netlist(file_=str(path), do_backup=False, track_src=False)
    # SKiDL asks for a tag on its unnamed top sheet too, and then refuses one.
    faults = [fault for fault in faults if not fault.startswith("Missing tag on  instantiated")]
    return faultless("KiCad netlist", faults, path.relative_to(out).as_posix())


def _unit_checks(design: Design, out: Path, simulate: bool) -> Iterator[Result]:
    yield rules.electrical(design)
    yield rules.footprints(design)
    yield rules.firmware_pins(design, importlib.import_module(f"boards.{design.name}").PINS)
    yield rules.shift_registers(design)
    yield rules.drawn(design)
    yield panels.check(design)
    yield _netlist(design, out)
    if simulate:
        folder = out / design.name / "spice"
        yield from input_checks.filtering(design, folder)
        yield from input_checks.overload(design, folder)
        yield from supply_checks.supply(design, folder)
        yield from output_checks.output(design, folder)


def _report(out: Path, update: bool, simulate: bool) -> Iterator[str | Result]:
    designs, pico = [unit() for unit in units.UNITS], bare_pico()
    files = documents.documents(designs, pico)
    documents.write(files, out)
    if update:
        documents.update(files, documents.GENERATED)
    yield documents.current(files, documents.GENERATED)
    for design in designs:
        circuit, housing = documents.cost(design)
        yield f"\n{design.name}: circuit ${circuit:.0f}, housing ${housing:.0f} (estimates)"
        yield from _unit_checks(design, out, simulate)
    yield f"\n{pico.name}"
    yield rules.electrical(pico)
    yield rules.firmware_pins(pico, importlib.import_module("boards.rp2040_rack").PINS, whole=False)
    yield breadboard.check(pico)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m hardware", description=__doc__)
    default = Path(__file__).parent.parent / "build" / "hardware"
    parser.add_argument("--out", type=Path, default=default, help="default: build/hardware")
    parser.add_argument("--update", action="store_true", help="rewrite hardware/generated")
    parser.add_argument("--no-spice", action="store_true", help="leave out the simulations")
    options = parser.parse_args(arguments)
    lines: list[str | Result] = []
    try:
        (options.out / "report.txt").unlink(missing_ok=True)
        for line in _report(options.out.resolve(), options.update, not options.no_spice):
            print(line, flush=True)
            lines.append(line)
        documents.write({"report.txt": "".join(f"{line}\n" for line in lines)}, options.out)
    except (DesignError, OSError) as error:
        print(f"hardware: {error}", file=sys.stderr)
        return 2
    results = [line for line in lines if isinstance(line, Result)]
    failed = sum(not result.passed for result in results)
    print(f"\n{failed} of {len(results)} checks failed" if failed else "\nEvery check passed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
