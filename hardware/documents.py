"""What hardware/generated/ holds, made from the circuits, and the check that it is current."""

import csv
import io
from collections import defaultdict
from pathlib import Path

from hardware import own_library
from hardware.design import Component, Design, net_name, pin_name
from hardware.drawing import breadboard, panels, schematic
from hardware.kinds import Item
from hardware.results import Result, faultless

GENERATED = Path(__file__).with_name("generated")

_NOTICE = "Made from the circuit by `python -m hardware --update`. Do not edit it."


def _order(component: Component) -> tuple[str, float]:
    """By letter, and passives by value."""
    kind = component.kind
    return kind.prefix, kind.ranges[0].nominal if kind.model in ("R", "C") else 0


def parts(design: Design) -> list[tuple[Item, list[str]]]:
    """Each thing to buy for the circuit, with a reference for every piece."""
    refs: dict[Item, list[str]] = defaultdict(list)
    for component in sorted(design.components, key=_order):
        for item in component.kind.item, *component.kind.extras:
            refs[item].append(component.ref)
    return list(refs.items())


def cost(design: Design) -> tuple[float, float]:
    """Estimates in US dollars for the circuit's parts, and for the housing and supply."""
    circuit = sum(item.usd * len(refs) for item, refs in parts(design))
    return circuit, sum(item.usd for item in design.housing)


def _rows(design: Design) -> list[list[str]]:
    rows = [["Quantity", "Part", "Maker", "Maker's number", "Each, USD (estimate)", "References"]]
    for item, refs in [*parts(design), *((item, [""]) for item in design.housing)]:
        places = " ".join(dict.fromkeys(refs))
        count, price = str(len(refs)), f"{item.usd:.2f}"
        rows.append([count, item.description, item.maker, item.number, price, places])
    return rows


def _table(rows: list[list[str]]) -> str:
    head, *body = rows
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *body))


def _parts_page(design: Design) -> str:
    circuit, housing = cost(design)
    totals = [["", "USD (estimate)"], ["Circuit", f"{circuit:.0f}"]]
    totals += [["Case, boards, fixings and adaptor", f"{housing:.0f}"]]
    totals += [["Whole unit", f"{round(circuit) + round(housing)}"]]
    return (
        f"# {design.title}: parts\n\n{_NOTICE}\n\n"
        "Prices are estimates, not quotations, and leave out shipping and tax. Check each maker's "
        "number before you order. The list is also in [parts.csv](parts.csv).\n\n"
        f"{_table(totals)}\n{_table(_rows(design))}"
    )


def _parts_csv(design: Design) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(_rows(design))
    return text.getvalue()


def _connectors_page(design: Design) -> str:
    page = (
        f"# {design.title}: connectors\n\n{_NOTICE}\n\n"
        "Pins are numbered as on the footprint. Pins that are not listed are not connected.\n"
    )
    titles = {sheet.name: f"{sheet.number}, {sheet.title}" for sheet in design.sheets}
    for component in design.components:
        if component.kind.prefix == "J":
            rows = [
                [str(pin.num) if int(pin.num) else "Mounting", pin_name(pin), f"`{net}`"]
                for pin in component.pins
                if (net := net_name(pin))
            ]
            page += (
                f"\n## {component.legend} ({component.ref})\n\n"
                f"{component.kind.item.description}. Sheet {titles[component.sheet]}.\n\n"
                + _table([["Pin", "Signal", "Net"], *rows])
            )
    return page


def _unit(design: Design) -> dict[str, str]:
    files = {
        "parts.md": _parts_page(design),
        "parts.csv": _parts_csv(design),
        "connectors.md": _connectors_page(design),
    }
    page = (
        f"# {design.title}\n\n{_NOTICE}\n\n"
        "This unit has not been built and has no board layout. See also the [parts](parts.md), "
        "the [connectors](connectors.md) and the [manual](../../../docs/hardware.md).\n\n"
        "## Panels\n"
    )
    for side in "front", "rear":
        files[f"{side}_panel.svg"] = panels.draw(design, side)
        page += f"\n![The {side} panel]({side}_panel.svg)\n"
    page += (
        "\n## Schematic\n\nLabels with the same name are joined, on every sheet. Wires that cross "
        "without a dot are not. A cross marks an open pin. References start with the "
        "sheet's number.\n"
    )
    for sheet in design.sheets:
        name = f"{sheet.number:02}_{sheet.name}.svg"
        files[name] = schematic.draw(sheet)
        page += f"\n### {sheet.number}. {sheet.title}\n\n![{sheet.title}]({name})\n"
    return files | {"README.md": page}


def documents(units: list[Design], pico: Design) -> dict[str, str]:
    """The text of each file by its path."""
    files = {f"{unit.name}/{name}": text for unit in units for name, text in _unit(unit).items()}
    files["breadboard/layout.svg"] = breadboard.draw(pico)
    files["breadboard/schematic.svg"] = schematic.draw(pico.sheets[0])
    files["breadboard/parts.csv"] = _parts_csv(pico)
    for name, text in own_library.footprints().items():
        files[f"{own_library.LIBRARY}.pretty/{name}.kicad_mod"] = text
    return files


def _present(folder: Path) -> set[str]:
    """Hidden files are left out, as file browsers make them."""
    return {path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*") if path.is_file()}


def write(files: dict[str, str], folder: Path) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8", newline="\n")


def update(files: dict[str, str], folder: Path) -> None:
    """Make `folder` hold these files and no others."""
    for name in _present(folder) - set(files):
        (folder / name).unlink()
    write(files, folder)


def current(files: dict[str, str], folder: Path) -> Result:
    present = _present(folder)
    stale = sorted(
        name
        for name in present | set(files)
        if name not in present
        or (folder / name).read_text(encoding="utf-8", errors="replace") != files.get(name)
    )
    faults = [f"run python -m hardware --update for {', '.join(stale)}"] if stale else []
    return faultless("hardware/generated", faults, f"all {len(files)} files are current")
