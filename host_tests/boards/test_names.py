"""The editing of name tables that lets the firmware fit an RP2040."""

import platform

import pytest

from host_tests.support.runtimes import run_micropython
from tocsin_tools.installer import build, names

SOURCES = {
    "first.mpy": """
_limit = 3
class Counter:
    def __init__(self):
        self._total, self._shared, self._by_string, self._in_base = 1, 2, 4, 8
    def _double(self):
        return 2 * self._total + _limit + self._in_base
    def read(self):
        return self._double() + getattr(self, "_by_string")
""",
    "second.mpy": """
from first import Counter
class Meter(Counter):
    def __init__(self):
        super().__init__()
        self._one, self._two, self._three = 100, 200, 300
    def show(self):
        return self.read() + self._shared + self._one + self._two + self._three
""",
    "third.mpy": """
def mark(thing):
    thing._foreign = 1000
    return thing._foreign
""",
}


def test_only_names_that_one_module_keeps_to_itself_are_shortened_and_it_runs_the_same(tmp_path):
    if platform.machine().lower() not in ("x86_64", "amd64"):
        pytest.skip("the modules are compiled for x86-64")
    plain = {path: build.compile_module(text, path, "x64") for path, text in SOURCES.items()}
    short = names.shortened(plain, SOURCES)
    gone = {
        n
        for path in plain
        for n in set(names.names_in(plain[path])) - {*names.names_in(short[path])}
    }
    assert gone == {b"_limit", b"_total", b"_in_base", b"_double"}
    empty = build.compile_module("", "everything", "x64")
    short["everything.mpy"] = names.holders(empty, short)[names.EVERYDAY]
    for path, content in short.items():
        (tmp_path / path).write_bytes(content)
    script = "import everything, second, third; m = second.Meter(); print(third.mark(m) + m.show())"
    assert run_micropython(script, path=[tmp_path]).split() == ["1619"]


def test_the_everyday_names_fit_an_rp2040s_first_tables_and_the_rest_fit_one_more():
    # The tables hold 1,260 names, then 2,540; the next would take 18 kB. Of the everyday names
    # MicroPython has some 240 built in, and `main.py` and the settings add about 80.
    files = build.compiled("rp2040_rack")
    everyday, rare = (set(names.names_in(files[path])) for path in (names.EVERYDAY, names.RARE))
    assert len(everyday) - 240 + 80 < 1260 < len(everyday | rare) - 400
    assert len(everyday | rare) < 2400
    for module in "station/station", "station/text", "station/log_writer", "panel/alerts":
        assert everyday >= set(names.names_in(files[f"tocsin/{module}.mpy"]))
