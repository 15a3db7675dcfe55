"""Every screen runs under real MicroPython, and gives its memory back."""

import json

from host_tests.support.operator import CODE
from host_tests.support.rig import ORLANDO
from host_tests.support.runtimes import run_micropython
from host_tests.support.shared import REPO
from tocsin.station import schema, settings_store
from tocsin_tools.installer.build import compile_module


def test_each_screen_is_unloaded_after_use_and_idling_allocates_little(tmp_path):
    settings_store.save(str(tmp_path), schema.check({**ORLANDO, "panel": {"code": CODE}}))
    path = (REPO / "firmware", REPO, REPO / "tools")
    printed = run_micropython(REPO / "host_tests/support/panel_tour.py", tmp_path, path=path)
    found = {line["name"]: line for line in map(json.loads, printed.splitlines())}
    assert found.pop("faults")["faults"] == {}
    assert found.pop("garbage")["bytes_a_poll"] < 128  # with 64-bit words
    assert len(found) == 13
    assert {name: cost["left"] for name, cost in found.items() if cost["left"]} == {}


def test_what_stays_in_memory_compiles_to_under_five_kilobytes():
    files = [REPO / f"firmware/tocsin/panel/{n}.py" for n in ("panel", "keys", "idle", "words")]
    assert sum(len(compile_module(f.read_text("utf-8"), f.name, "armv6m")) for f in files) < 5000
