"""A SKiDL circuit that is built a sheet at a time, with each part's place on its sheet.

Nets are named by strings. A name that starts with a dot belongs to one sheet and is drawn as a
wire; any other is shared and drawn as a label. None leaves a pin open on purpose. Positions are
in grid steps of the drawing, and decide nothing electrical.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hardware import DesignError, kicad, kinds, own_library
from hardware.drawing import glyphs
from hardware.drawing.glyphs import Glyph
from hardware.kinds import Item, Kind

Point = tuple[int, int]
Wiring = Mapping[Any, str | None]  # from a pin's number or name to its net


@dataclass(eq=False)
class Component:
    part: Any  # SKiDL's
    kind: Kind
    sheet: str
    legend: str  # what the panel, or the bring-up list, calls it

    @property
    def ref(self) -> str:
        return str(self.part.ref)

    @property
    def pins(self) -> list[Any]:
        return sorted(self.part.pins, key=lambda pin: int(pin.num))

    def find(self, key: int | str) -> list[Any]:
        """The pin with this number, or all those with this name."""
        if isinstance(key, int):
            found = [pin for pin in self.pins if int(pin.num) == key]
        else:
            found = [pin for pin in self.pins if pin_name(pin) == key]
        if not found:
            raise DesignError(f"{self.ref} ({self.kind.value}) has no pin {key}")
        return found

    def net(self, key: int | str) -> str | None:
        return net_name(self.find(key)[0])


def pin_name(pin: Any) -> str:
    return str(pin.name).replace("~{", "/").replace("}", "").replace("~", "")


def net_name(pin: Any) -> str | None:
    """The net that SKiDL has the pin on."""
    open_net = pin.part.circuit.NC
    return None if pin.net is None or pin.net is open_net else str(pin.net.name)


@dataclass
class Placement:
    component: Component
    glyph: Glyph
    at: Point
    facing: str
    pins: list[Any]  # in the glyph's order
    caption: tuple[str, str]


@dataclass
class Design:
    name: str
    title: str
    housing: tuple[Item, ...] = ()
    circuit: Any = field(default_factory=lambda: kicad.skidl().Circuit())
    sheets: list["Sheet"] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    _nets: dict[str, Any] = field(default_factory=dict)

    def net(self, name: str) -> Any:
        if name not in self._nets:
            self._nets[name] = kicad.skidl().Net(name, circuit=self.circuit)
        return self._nets[name]

    def sheet(self, name: str, title: str, *notes: str) -> "Sheet":
        self.sheets.append(Sheet(self, len(self.sheets) + 1, name, title, list(notes)))
        return self.sheets[-1]

    def called(self, legend: str) -> Component:
        for component in self.components:
            if component.legend == legend:
                return component
        raise DesignError(f"{self.name} has no part called {legend}")

    def of_kind(self, kind: Kind) -> list[Component]:
        return [component for component in self.components if component.kind == kind]


@dataclass
class Sheet:
    design: Design
    number: int
    name: str
    title: str
    notes: list[str]
    placements: list[Placement] = field(default_factory=list)
    ports: dict[str, tuple[Point, str]] = field(default_factory=dict)
    _counts: Counter[str] = field(default_factory=Counter)

    def add(self, kind: Kind, legend: str = "") -> Component:
        """A part that is not yet wired or placed. Its number starts with the sheet's."""
        library, entry = kind.symbol.split(":")
        own = library == own_library.LIBRARY
        template = own_library.symbol(entry) if own else kicad.symbol(kind.symbol)
        self._counts[kind.prefix] += 1
        ref = f"{kind.prefix}{100 * self.number + self._counts[kind.prefix]}"
        part = template.copy(
            dest=kicad.skidl().NETLIST, circuit=self.design.circuit, ref=ref, tag=ref
        )
        part.value, part.footprint = kind.value, kind.footprint
        part.description = kind.item.description
        part.fields = {"Manufacturer": kind.item.maker, "MPN": kind.item.number}
        self.design.components.append(Component(part, kind, self.name, legend))
        return self.design.components[-1]

    def _full(self, net: str) -> str:
        return self.name + net if net.startswith(".") else net

    def _join(self, component: Component, wiring: Wiring) -> list[Any]:
        joined = []
        for key, net in wiring.items():
            for pin in component.find(key):
                target = self.design.circuit.NC if net is None else self.design.net(self._full(net))
                target += pin
                joined.append(pin)
        return joined

    def place(
        self,
        component: Component,
        glyph: Glyph,
        wiring: Wiring,
        at: Point,
        facing: str = "right",
        unit: str = "",
    ) -> None:
        """Wire some of a part's pins, given in the glyph's order, and draw them."""
        detail = component.kind.value if glyph.valued else ""
        caption = component.ref + unit, f"{detail} {component.legend}".strip()
        pins = self._join(component, wiring)
        self.placements.append(Placement(component, glyph, at, facing, pins, caption))

    def box(
        self,
        component: Component,
        at: Point,
        width: int,
        left: Wiring,
        right: Wiring,
        pitch: int = 2,
        unit: str = "",
    ) -> None:
        """Wire and draw pins down the sides of a rectangle. `at` is its left edge at row one."""
        sides = self._join(component, left), self._join(component, right)
        rows = [[(str(pin.num), pin_name(pin)) for pin in side] for side in sides]
        glyph = glyphs.box(rows[0], rows[1], width, pitch)
        caption = f"{component.ref}{unit} {component.legend}".strip(), component.kind.value
        self.placements.append(
            Placement(component, glyph, at, "right", sides[0] + sides[1], caption)
        )

    def connector(
        self,
        kind: Kind,
        legend: str,
        poles: Mapping[int, tuple[str, str | None]],
        at: Point,
        side: str,
        pitch: int = 2,
    ) -> None:
        """A connector whose pins take the names that its pin-out gives them."""
        component = self.add(kind, legend)
        wiring: dict[int | str, str | None] = {}
        for number, (name, net) in poles.items():
            component.find(number)[0].name = name
            wiring[number] = net
        left, right = (wiring, {}) if side == "left" else ({}, wiring)
        self.box(component, at, 12, left, right, pitch)

    def two_pin(
        self,
        kind: Kind,
        first: str,
        second: str,
        at: Point,
        facing: str = "right",
        legend: str = "",
    ) -> None:
        """`at` is the first pin: a diode's anode, or the positive end of a capacitor or cell."""
        component = self.add(kind, legend)
        diode = any(pin.name == "K" for pin in component.pins)
        wiring: Wiring = {"A": first, "K": second} if diode else {1: first, 2: second}
        self.place(component, glyphs.TWO_PIN[kind.symbol], wiring, at, facing)

    def resistor(
        self, value: str, first: str, second: str, at: Point, facing: str = "right"
    ) -> None:
        self.two_pin(kinds.resistor(value), first, second, at, facing)

    def capacitor(
        self, value: str, first: str, second: str, at: Point, facing: str = "right"
    ) -> None:
        self.two_pin(kinds.capacitor(value), first, second, at, facing)

    def decouple(self, rail: str, at: Point, value: str = "100n") -> None:
        self.capacitor(value, rail, "GND", at, "down")

    def port(self, net: str, at: Point, facing: str = "right") -> None:
        """Draw a shared net as wires on this sheet, with one label."""
        self.ports[net] = at, facing

    def feeds(self, net: str) -> None:
        """Declare a supply that comes through a passive part, as KiCad's PWR_FLAG does."""
        self.design.net(self._full(net)).drive = kicad.skidl().POWER
