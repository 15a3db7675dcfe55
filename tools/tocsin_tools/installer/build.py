"""Compiles the firmware for a board."""

import ast
import os
import subprocess
import tempfile
import threading
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fnmatch import fnmatchcase
from importlib.util import find_spec
from pathlib import Path

import mpy_cross

import tocsin
from tocsin_tools.errors import UserError
from tocsin_tools.installer import names
from tocsin_tools.installer.pack import pack


@dataclass(frozen=True)
class Target:
    architecture: str  # as mpy-cross names it
    platform: str  # `sys.platform` on the board
    left_out: tuple[str, ...] = ()  # patterns of files that the board never uses
    libraries: tuple[str, ...] = ()  # files of Python packages that its firmware imports
    small_heap: bool = False  # tracebacks go without line numbers, and `names` is applied


_PARSER = threading.Lock()  # Python 3.11's `ast.parse` can fail if two threads are in it
_HOST_ONLY = ("*.pyi", "*.pyc", "*_numpy.py")
BOARDS = {
    "rp2040_rack": Target(
        "armv6m",
        "rp2",
        left_out=(
            "tocsin/cap/*",
            "tocsin/links/web/*",
            "tocsin/links/fleet/*",
            "tocsin/links/options.py",
            "tocsin/links/addresses.py",
            "tocsin/drivers/i2s_*",
            "tocsin/drivers/ethernet.py",
            "tocsin/drivers/heap_store.py",
            "tocsin/drivers/vs1053.py",
        ),
        small_heap=True,
    ),
    "esp32s3_rack": Target(
        "xtensawin",
        "esp32",
        left_out=("tocsin/drivers/rp2040*",),
        libraries=("microdot/__init__.py", "microdot/microdot.py"),
    ),
}

# What a board knows for certain, so that the compiler can drop the other branch.
_KNOWN = {"TYPE_CHECKING": "False", "MICROPYTHON": "True"}


def for_micropython(source: str) -> str:
    """`source` without what only CPython and type checkers use. No line moves."""
    tree = ast.parse(source)
    lines = [line.encode() for line in source.split("\n")]  # columns count bytes
    folded = {
        id(node.value.func)
        for node in tree.body
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Call)
    }
    reads = [n for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)]
    for name in reads:
        if name.id in _KNOWN:
            line, value = lines[name.lineno - 1], _KNOWN[name.id].ljust(len(name.id)).encode()
            lines[name.lineno - 1] = line[: name.col_offset] + value + line[name.end_col_offset :]
    # The compiler folds `NAME = const(...)` without ever calling `const`.
    unused = set(_KNOWN)
    if all(id(name) in folded for name in reads if name.id == "const"):
        unused.add("const")
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.module == "tocsin.compat":
            node.names = [alias for alias in node.names if alias.name not in unused]
            span = range(node.lineno - 1, node.end_lineno or node.lineno)
            lines[span.start : span.stop] = [b""] * len(span)
            lines[span.start] = ast.unparse(node).encode() if node.names else b""
    return b"\n".join(lines).decode()


def compile_module(source: str, name: str, architecture: str, line_numbers: bool = True) -> bytes:
    """The .mpy of one module. `name` is what a traceback shows."""
    mpy_cross.fix_perms()
    with tempfile.TemporaryDirectory() as scratch:
        given, output = Path(scratch, "module.py"), Path(scratch, "module.mpy")
        try:
            with _PARSER:
                given.write_bytes(for_micropython(source).encode())
        except SyntaxError as error:
            raise UserError(f"{name} does not compile: {error}") from None
        command = [mpy_cross.mpy_cross, f"-march={architecture}", "-s", name, "-o", output, given]
        command += [] if line_numbers else ["-O3"]
        run = subprocess.run(command, capture_output=True, text=True)
        if run.returncode:
            problem = " ".join(run.stderr.replace(str(given), name).split())
            raise UserError(f"{name} does not compile: {problem}")
        return output.read_bytes()


def _package_folder(name: str) -> Path:
    spec = find_spec(name)
    if spec is None or not spec.submodule_search_locations:
        raise UserError(f"the firmware needs the Python package '{name}'; reinstall Tocsin")
    return Path(next(iter(spec.submodule_search_locations)))


def _sources(board: str) -> dict[str, Path]:
    """Each file that goes to the board, by its path there."""
    target = BOARDS[board]
    folder = _package_folder("tocsin")
    found = {
        path.relative_to(folder.parent).as_posix(): path
        for path in folder.rglob("*")
        if path.is_file() and not path.name.startswith(".")
    }
    for name in ("boards/__init__.py", f"boards/{board}.py", *target.libraries):
        package, _, rest = name.partition("/")
        found[name] = _package_folder(package) / rest
    return {
        name: path
        for name, path in sorted(found.items())
        if not any(fnmatchcase(name, pattern) for pattern in _HOST_ONLY + target.left_out)
    }


def compiled(board: str, architecture: str | None = None) -> dict[str, bytes]:
    """The board's modules and tables by path, as in `tocsin/box.mpy`."""
    target = BOARDS[board]
    march = architecture or target.architecture

    def build(item: tuple[str, Path]) -> tuple[str, bytes]:
        name, path = item
        if path.suffix != ".py":
            return name, path.read_bytes()
        source, short = path.read_text(encoding="utf-8"), name.removeprefix("tocsin/")
        if target.small_heap:  # the module's own name is on the heap already
            short = name[:-3].removesuffix("/__init__").replace("/", ".")
        return name[:-2] + "mpy", compile_module(source, short, march, not target.small_heap)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        files = dict(pool.map(build, _sources(board).items()))
    if target.small_heap:
        sources = {
            name[:-2] + "mpy": path.read_text(encoding="utf-8")
            for name, path in _sources(board).items()
            if path.suffix == ".py"
        }
        modules = names.shortened({name: files[name] for name in sources}, sources)
        empty = compile_module("", "tocsin.names", march)
        files |= modules | {names.PATH: names.holder(empty, modules)}
    return files


def loader() -> bytes:
    """`main.py`, which a checkout keeps beside the package and a wheel inside the tools."""
    packaged = Path(__file__).parents[1] / "firmware_root" / "main.py"
    source = packaged if packaged.exists() else Path(tocsin.__file__).parents[1] / "main.py"
    return source.read_bytes()


def board_files(board: str, modules: Mapping[str, bytes] | None = None) -> dict[str, bytes]:
    """What an install leaves in the root of the board's filesystem, settings apart."""
    contents = {**(modules or compiled(board)), "board": board.encode()}
    return {"tocsin.pack": pack(contents), "main.py": loader()}
