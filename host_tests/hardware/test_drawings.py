import itertools
import re

import pytest

from hardware import DesignError, kinds, units
from hardware.blocks.breadboard import bare_pico
from hardware.design import Design, net_name
from hardware.drawing import breadboard, panels, schematic
from host_tests.support.hardware import needs_skidl

pytestmark = needs_skidl

AXES = {"right": (1, 0, 0, 1), "left": (-1, 0, 0, 1), "down": (0, 1, 1, 0), "up": (0, -1, 1, 0)}


def pin_points(sheet):
    for place in sheet.placements:
        a, b, c, d = AXES[place.facing]
        for pin, (x, y, _, _) in zip(place.pins, place.glyph.pins, strict=True):
            yield (place.at[0] + a * x + c * y, place.at[1] + b * x + d * y), net_name(pin)


def joined_by_eye(svg):
    """Sets of points that a reader takes as joined: by a wire's end on another, or by a dot."""
    wires = []
    for steps in re.findall(r'<path d="([^"]*)"[^>]* data-net=', svg):
        for x, y, way, length in re.findall(r"M(-?\d+) (-?\d+)([hv])(\d+)", steps):
            dx, dy = way == "h", way == "v"
            wires.append([(int(x) + dx * n, int(y) + dy * n) for n in range(int(length) + 1)])
    joints = {(int(x), int(y)) for x, y in re.findall(r'<circle cx="(-?\d+)" cy="(-?\d+)"', svg)}
    joints |= {wire[end] for wire in wires for end in (0, -1)}
    groups = []
    for wire in map(set, wires):
        touching = [group for group in groups if group & wire & joints]
        groups = [group for group in groups if group not in touching] + [wire.union(*touching)]
    return groups


def test_the_wires_in_the_pictures_join_exactly_the_pins_of_each_net():
    for sheet in units.esp32s3_rack().sheets[3:]:
        pins = dict(pin_points(sheet))
        groups = joined_by_eye(schematic.draw(sheet))
        for group in groups:
            assert len({pins[point] for point in group & set(pins)}) == 1, sheet.name
        for (first, net), (second, other) in itertools.combinations(pins.items(), 2):
            if net and net == other and ("." in net or net in sheet.ports):
                assert any({first, second} <= group for group in groups), net


def test_parts_drawn_over_one_another_are_refused():
    sheet = Design("test", "Test").sheet("test", "Test")
    sheet.resistor("1k", "a", "b", (0, 0))
    sheet.resistor("1k", "c", "d", (0, 2))
    with pytest.raises(DesignError, match="overlaps"):
        schematic.draw(sheet)


def test_a_connector_without_a_cut_out_is_a_fault():
    design = units.rp2040_rack()
    assert panels.check(design).passed
    design.sheets[0].add(kinds.terminals(2), "SPARE")
    assert panels.check(design).detail == "SPARE has no cut-out"


@pytest.mark.parametrize(
    "holes, words",
    [(["j37", "-37"], "input_1 is in pieces"), (["j36", "+36"], "+3V3 and GND are joined")],
)
def test_a_leg_in_the_wrong_hole_of_the_breadboard_is_a_fault(monkeypatch, holes, words):
    design = bare_pico()
    assert breadboard.check(design).passed
    monkeypatch.setitem(breadboard.PARTS, "R103", (holes, (0, 0)))
    assert words in breadboard.check(design).detail
