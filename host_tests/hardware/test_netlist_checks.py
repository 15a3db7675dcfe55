"""`python -m hardware` passes the design. These show that its checks fail a wrong one."""

import dataclasses
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from boards import esp32s3_rack, rp2040_rack
from hardware import catalog, documents, rules, units
from hardware.design import net_name
from host_tests.support.hardware import move, needs_skidl, part
from tocsin.drivers import wiring_bits

pytestmark = needs_skidl


def test_every_pin_of_both_boards_is_on_the_matching_net(design):
    assert rules.firmware_pins(design, rp2040_rack.PINS).passed
    assert rules.firmware_pins(units.esp32s3_rack(), esp32s3_rack.PINS).passed


def test_a_pin_moved_in_the_firmware_is_named(design):
    result = rules.firmware_pins(design, rp2040_rack.PINS | {"program_relay": 15})
    assert not result.passed
    assert "program_relay on GP15, which is wired to nothing" in result.detail
    assert "GP22 is wired to program_relay" in result.detail


def test_send_and_abort_swapped_in_the_firmware_is_a_fault(design, monkeypatch):
    assert rules.shift_registers(design).passed
    bits = list(wiring_bits.INPUTS)
    bits[6], bits[7] = bits[7], bits[6]
    monkeypatch.setattr(wiring_bits, "INPUTS", tuple(bits))
    assert "input bit 6 is key_abort" in rules.shift_registers(design).detail


def test_a_broken_chain_of_registers_is_a_fault(design):
    move(design, "U1202", "SER", "GND")
    assert "output bit 8 is lamp_fault" in rules.shift_registers(design).detail


@pytest.mark.parametrize(
    "ref, pin, net, words",
    [
        ("U601", 1, "alert", "conflict"),
        ("U1101", "VCC", "key_up", "Insufficient drive"),
        ("U1201", "/SRCLR", None, "left open"),
        ("R101", 1, "nowhere", "Only one pin"),
    ],
)
def test_the_electrical_rules_catch_a_wiring_fault(design, ref, pin, net, words):
    move(design, ref, pin, net)
    result = rules.electrical(design)
    assert not result.passed
    assert words in result.detail


@pytest.mark.parametrize(
    "footprint, words",
    [("Package_DIP:DIP-14_W7.62mm", "differ in 15, 16"), ("Package_DIP:None", "no footprint")],
)
def test_a_footprint_must_exist_and_have_the_symbols_pins(design, footprint, words):
    part(design, "U901").kind = dataclasses.replace(catalog.DRIVER, footprint=footprint)
    assert words in rules.footprints(design).detail


def test_the_parts_list_names_every_part_once(design):
    mains = {component.kind.item for component in design.components}
    listed = [ref for item, refs in documents.parts(design) if item in mains for ref in refs]
    assert sorted(listed) == sorted(component.ref for component in design.components)


def test_a_changed_missing_or_left_over_document_is_stale(tmp_path):
    files = {"a/changed.svg": "new", "a/missing.svg": "new", "same.md": "same"}
    documents.write({"a/changed.svg": "old", "same.md": "same", "left.svg": ""}, tmp_path)
    result = documents.current(files, tmp_path)
    assert result.detail.endswith("for a/changed.svg, a/missing.svg, left.svg")
    documents.update(files, tmp_path)
    assert documents.current(files, tmp_path).passed


def run(tmp_path, **environment):
    for name in "home", "work":
        (tmp_path / name).mkdir()
    environment |= {"PYTHONPATH": str(Path(units.__file__).parents[1])}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_DATA_HOME": str(tmp_path / "home")}
    return subprocess.run(
        [sys.executable, "-m", "hardware", "--no-spice", "--out", tmp_path / "out"],
        cwd=tmp_path / "work",
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )


def test_the_command_writes_the_circuits_netlist_and_nothing_elsewhere(design, tmp_path):
    done = run(tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert not [*(tmp_path / "home").iterdir(), *(tmp_path / "work").iterdir()]
    netlist = (tmp_path / "out/rp2040_rack/rp2040_rack.net").read_text()
    written = {
        (re.search(r'\(name "(.*?)"', net)[1], *node)
        for net in re.split(r"\(net\s", netlist)[1:]
        for node in re.findall(r'\(ref "(\w+)"\)\s+\(pin "(\d+)"', net)
    }
    pins = [(net_name(pin), c.ref, pin.num) for c in design.components for pin in c.pins]
    assert written == {pin for pin in pins if pin[0]}
    assert len(re.findall(r'\(footprint "\S+:\S+"\)', netlist)) == len(design.components)


def test_missing_libraries_get_one_line_that_names_the_package(tmp_path):
    done = run(tmp_path, KICAD6_SYMBOL_DIR=str(tmp_path / "absent"))
    assert done.returncode == 2
    assert done.stderr.endswith("install kicad-symbols\n")
    assert done.stderr.count("\n") == 1
