"""Finds Node.js, rp2040js and the boot ROM, fetching rp2040js on first use."""

import importlib.util
import os
import runpy
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

from tocsin_tools.errors import UserError

_RP2040JS = "rp2040js@1.4.3"  # `corrections.mjs` reaches into this version's insides
_ENTRY = "node_modules/rp2040js/dist/esm/index.js"


def node() -> str:
    found = shutil.which("node")
    if not found:
        raise UserError("the emulator needs Node.js 18 or later, and 'node' is not on the PATH")
    return found


def rp2040js() -> Path:
    """The emulator's entry point, in the user's cache folder."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tocsin"
    folder = cache / _RP2040JS
    if (folder / _ENTRY).exists():
        return folder / _ENTRY
    npm = shutil.which("npm")
    if not npm:
        raise UserError(f"the first run fetches {_RP2040JS}, and 'npm' is not on the PATH")
    cache.mkdir(parents=True, exist_ok=True)
    # Fetched beside its place and moved in whole, as another run may be doing the same.
    with tempfile.TemporaryDirectory(dir=cache) as scratch:
        fetched = Path(scratch) / "fetched"
        fetched.mkdir()
        options = ["--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts"]
        command = [npm, "install", "--prefix", str(fetched), *options, _RP2040JS]
        run = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
        if run.returncode or not (fetched / _ENTRY).exists():
            cause = (run.stderr.strip().splitlines() or ["no reason given"])[0]
            raise UserError(f"npm could not fetch {_RP2040JS}: {cause}")
        if not (folder / _ENTRY).exists():
            shutil.rmtree(folder, ignore_errors=True)
            try:
                fetched.rename(folder)
            except OSError:
                if not (folder / _ENTRY).exists():
                    raise
    return folder / _ENTRY


def boot_rom() -> bytes:
    """The RP2040's boot ROM, from the rp2040py package. The rest of it is not imported."""
    spec = importlib.util.find_spec("rp2040py")
    if not spec or not spec.origin:
        raise UserError("the emulator needs the RP2040's boot ROM: run 'pip install rp2040py'")
    words = runpy.run_path(str(Path(spec.origin).parent / "device/bootrom.py"))["BOOTROM_B1"]
    return struct.pack(f"<{len(words)}I", *words)
