"""The firmware as it lies on an RP2040's filesystem, compiled for that chip."""

import subprocess
import sys
import tempfile
from pathlib import Path

import mpy_cross

import boards
import tocsin
from tocsin_tools.errors import UserError


def firmware_files(strict: bool = True) -> dict[str, bytes]:
    """Each file of `tocsin` and `boards` by its path on the chip, without `main.py`.

    Unless `strict`, a module that does not compile is left out with a warning.
    """
    files = {}
    with tempfile.TemporaryDirectory() as scratch:
        for package in (tocsin, boards):
            folder = Path(next(iter(package.__path__)))
            for path in sorted(folder.rglob("*")):
                name = path.relative_to(folder.parent)
                if path.is_dir() or path.suffix == ".pyi" or "__pycache__" in name.parts:
                    continue
                if path.suffix == ".py":
                    try:
                        content = _compile(path, name, Path(scratch) / "out.mpy")
                    except UserError as error:
                        if strict:
                            raise
                        print(error, file=sys.stderr)
                        continue
                    files[f"lib/{name.with_suffix('.mpy').as_posix()}"] = content
                else:
                    files[f"lib/{name.as_posix()}"] = path.read_bytes()
    return files


def _compile(path: Path, name: Path, output: Path) -> bytes:
    command = [mpy_cross.mpy_cross, "-march=armv6m", "-s", name.as_posix(), "-o", output, path]
    run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode:
        raise UserError(f"{name} does not compile: {' '.join(run.stderr.split())}")
    return output.read_bytes()
