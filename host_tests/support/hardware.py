"""Skips for tests of the reference hardware, whose tools are installed apart from the rest."""

import importlib.util
import shutil

import pytest

from hardware import kicad

# SKiDL is looked for and not imported, since importing it leaves log files behind.
needs_skidl = pytest.mark.skipif(
    not (
        importlib.util.find_spec("skidl") and kicad.SYMBOLS.is_dir() and kicad.FOOTPRINTS.is_dir()
    ),
    reason="needs hardware/requirements.txt, kicad-symbols and kicad-footprints",
)
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")


def part(design, ref):
    return next(component for component in design.components if component.ref == ref)


def move(design, ref, pin, net):
    """Take one pin off its net and put it on another, or leave it open on purpose for None."""
    (found,) = part(design, ref).find(pin)
    found.disconnect()
    found += design.circuit.NC if net is None else design.net(net)
