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
bonus = 400
def scale(by_keyword, bonus):
    return by_keyword * bonus
def mark(thing):
    thing._foreign = scale(by_keyword=300, **{"bonus": 2}) + bonus
    return (lambda: thing._foreign)()
""",
}


def test_only_names_that_no_other_module_can_use_are_shortened_and_it_runs_the_same(tmp_path):
    if platform.machine().lower() not in ("x86_64", "amd64"):
        pytest.skip("the modules are compiled for x86-64")
    plain = {path: build.compile_module(text, path, "x64") for path, text in SOURCES.items()}
    short = names.shortened(plain, SOURCES)
    gone = {
        n
        for path in plain
        for n in set(names.names_in(plain[path])) - {*names.names_in(short[path])}
    }
    assert gone == {b"_limit", b"_total", b"_in_base", b"_double", b"thing"}
    empty = build.compile_module("", "everything", "x64")
    short["everything.mpy"] = names.holder(empty, short)
    for path, content in short.items():
        (tmp_path / path).write_bytes(content)
    script = "import everything, second, third; m = second.Meter(); print(third.mark(m) + m.show())"
    assert run_micropython(script, path=[tmp_path]).split() == ["1619"]


def test_what_an_alert_can_load_is_named_at_start_up_and_all_names_fit_one_table_more():
    files = build.compiled("rp2040_rack")
    early = set(names.names_in(files[names.PATH]))
    for module in "station/text", "station/log_writer", "panel/alerts", "links/formats":
        assert early >= set(names.names_in(files[f"tocsin/{module}.mpy"]))
    modules = [content for path, content in files.items() if path.endswith(".mpy")]
    # The tables hold 1,260 names, then 2,540. The next would take 18 kB.
    assert len({name for module in modules for name in names.names_in(module)}) < 2400
