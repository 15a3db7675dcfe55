import ast
import json
import random
from functools import cache

import pytest

from host_tests.support.runtimes import run_micropython
from host_tests.support.shared import REPO
from tocsin.station import settings
from tocsin_tools import cli
from tocsin_tools.installer import build
from tocsin_tools.installer.pack import pack

compiled = cache(build.compiled)


@pytest.mark.parametrize(("board", "architecture"), [("rp2040_rack", 4), ("esp32s3_rack", 10)])
def test_every_module_is_in_the_format_that_micropython_1_24_loads(board, architecture):
    files = compiled(board)
    heads = {content[:4] for name, content in files.items() if name.endswith(".mpy")}
    assert heads == {b"M\x06\x00\x1f", b"M\x06" + bytes([architecture << 2 | 3, 31])}
    assert not [name for name in files if name.endswith((".py", ".pyi", ".pyc"))]


@pytest.mark.parametrize("board", build.BOARDS)
def test_nothing_that_a_module_always_imports_is_left_out(board):
    files = compiled(board)
    written = [n for n in files if n.endswith(".mpy") and not n.endswith("names.mpy")]
    for name in [n for n in written if n.startswith(("tocsin/", "boards/"))]:
        source = (REPO / ("firmware" if name[0] == "t" else "") / name).with_suffix(".py")
        tree = ast.parse(source.read_text(encoding="utf-8"))
        for node in ast.walk(tree) if name[0] == "b" else tree.body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("tocsin"):
                for module in [node.module] + [f"{node.module}.{a.name}" for a in node.names]:
                    path = module.replace(".", "/")
                    assert not (REPO / f"firmware/{path}.py").exists() or f"{path}.mpy" in files, (
                        name
                    )


def test_two_copies_of_the_firmware_fit_a_pico_beside_a_full_log():
    size = len(build.board_files("rp2040_rack", compiled("rp2040_rack"))["tocsin.pack"])
    assert 2 * size + (640 + 64 << 10) <= 1408 << 10


def test_what_only_the_laptop_uses_is_dropped_and_no_line_moves():
    source = """\
from tocsin.compat import (
    MICROPYTHON,
    TYPE_CHECKING,
    const,
    unload,
)
_SIZE = const(4)
if TYPE_CHECKING:
    from typing import Any
if "é" and not MICROPYTHON:
    import numpy
raise ValueError(_SIZE)
"""
    stripped = build.for_micropython(source)
    assert stripped.splitlines()[0] == "from tocsin.compat import unload"
    assert stripped.splitlines()[11] == source.splitlines()[11]
    module = build.compile_module(source, "x.py", "armv6m")
    assert not any(word in module for word in (b"typing", b"numpy", b"TYPE_CHECKING"))


READ_PACK = """
import json, os, sys
import main
assert main.mount((sys.argv[1],))
def attempt(action):
    try:
        return action()
    except OSError as error:
        return error.errno
with open("/fw/data/table", "rb") as file:
    lines = [len(line) for line in file]
    file.seek(-3, 2)
    tail, buffer = file.read(), bytearray(9)
    file.seek(file.tell() - 4)
    print(json.dumps([
        lines, list(tail), file.readinto(buffer), file.read(),
        sorted(os.listdir("/fw/data")), os.stat("/fw/data/table")[6],
        open("/fw/data/é.json").read(), json.load(open("/fw/data/é.json", "rb")),
        attempt(lambda: open("/fw/data/absent")), attempt(lambda: open("/fw/data/table", "w")),
        attempt(lambda: os.stat("/fw/dat")), main.board(),
    ]))
"""


def test_files_in_a_pack_read_as_ordinary_files_in_a_small_heap(tmp_path):
    rng = random.Random(1)
    lines = [b"x" * rng.randrange(300) + b"\n" for _ in range(500)] + [b"end"]
    table = b"".join(lines)
    files = {
        name: compiled("rp2040_rack")[name]
        for name in ("tocsin/__init__.mpy", "tocsin/pack_files.mpy")
    }
    files |= {
        "data/table": table,
        "data/é.json": '["ñ"]'.encode(),
        "data/sub/z": b"after",
        "board": b"b",
    }
    (tmp_path / "pack").write_bytes(pack(files))
    assert json.loads(run_micropython(READ_PACK, tmp_path / "pack", heap="60k")) == [
        *([len(line) for line in lines], list(b"end"), 4, ""),
        *(["sub", "table", "é.json"], len(table), '["ñ"]', ["ñ"], 2, 30, 2, "boards.b"),
    ]


def test_every_file_of_a_board_is_found_in_its_pack(tmp_path):
    files = compiled("esp32s3_rack")
    (tmp_path / "pack").write_bytes(pack(files))
    script = "import main, os, sys\nmain.mount(sys.argv[1:2])\n"
    script += "print(*[os.stat('/fw/' + name)[6] for name in sys.argv[2:]])"
    sizes = run_micropython(script, tmp_path / "pack", *files).split()
    assert sizes == [str(len(content)) for content in files.values()]


def test_the_files_can_be_written_to_a_folder_instead(tmp_path, monkeypatch):
    monkeypatch.setattr(build, "compiled", compiled)
    options = ["--board", "RP2040-rack", "--config", str(REPO / "docs/station.toml")]
    assert cli.main(["install", *options, "--out", str(tmp_path)]) == 0
    assert (tmp_path / "main.py").read_bytes() == (REPO / "firmware/main.py").read_bytes()
    assert (tmp_path / "tocsin.pack").read_bytes().startswith(b"TOCSIN1\n")
    assert settings.load(str(tmp_path / "station")).call_sign == "WXYZ/FM"
