"""SKiDL and KiCad's libraries, set up so that they write nothing outside a scratch folder."""

import atexit
import contextlib
import functools
import io
import logging
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hardware import DesignError

SYMBOLS = Path(os.environ.get("KICAD6_SYMBOL_DIR", "/usr/share/kicad/symbols"))
FOOTPRINTS = Path(os.environ.get("KICAD6_FOOTPRINT_DIR", "/usr/share/kicad/footprints"))


@functools.cache
def _scratch() -> Path:
    folder = tempfile.TemporaryDirectory(prefix="tocsin-skidl-")
    atexit.register(folder.cleanup)
    return Path(folder.name)


@functools.cache
def skidl() -> Any:
    """The library. Importing it opens log files in the current folder and a store at home."""
    home = os.environ.get("XDG_DATA_HOME")
    os.environ["XDG_DATA_HOME"] = str(_scratch())
    # Its SPICE bridge is not used, and would load Matplotlib, which writes a cache at home.
    sys.modules.setdefault("InSpice", None)  # type: ignore[arg-type]
    try:
        # It also warns about each version of KiCad that is not installed.
        with contextlib.chdir(_scratch()), contextlib.redirect_stderr(io.StringIO()):
            import skidl as library

            library.logger.rt_logger.stop_file_output()
            library.logger.erc_logger.stop_file_output()
    except ModuleNotFoundError as error:
        raise DesignError(f"{error}: install hardware/requirements.txt") from None
    finally:
        del os.environ["XDG_DATA_HOME"]
        if home is not None:
            os.environ["XDG_DATA_HOME"] = home
    library.set_default_tool(library.KICAD6)
    return library


@contextlib.contextmanager
def complaints() -> Iterator[list[str]]:
    """Collect every warning and error that SKiDL logs."""
    found: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            found.append(record.getMessage().split(" @ [")[0].strip())

    collector = Collector(logging.WARNING)
    loggers = skidl().logger.rt_logger, skidl().logger.erc_logger
    for logger in loggers:
        logger.addHandler(collector)
    try:
        yield found
    finally:
        for logger in loggers:
            logger.removeHandler(collector)


@functools.cache
def _library(name: str) -> tuple[str, dict[str, str]]:
    """A symbol library's first line, and the text of each symbol."""
    try:
        text = (SYMBOLS / f"{name}.kicad_sym").read_text(encoding="utf-8")
    except FileNotFoundError:
        raise DesignError(f"no {name}.kicad_sym in {SYMBOLS}: install kicad-symbols") from None
    head, *symbols = re.split(r'\n(?=(?:  |\t)\(symbol ")', text.rstrip().removesuffix(")"))
    return head, {symbol.split('"')[1]: symbol for symbol in symbols}


@functools.cache
def symbol(name: str) -> Any:
    """The template for "Library:Symbol". SKiDL needs seconds a library, so it gets an extract."""
    library, entry = name.split(":")
    head, symbols = _library(library)
    if entry not in symbols:
        raise DesignError(f"KiCad's {library} library has no {entry}; the design uses KiCad 6's")
    chosen = [symbols[entry]]
    while parent := re.search(r'\(extends "([^"]+)"', chosen[0]):
        chosen.insert(0, symbols[parent[1]])
    path = Path(tempfile.mkdtemp(dir=_scratch()), f"{library}.kicad_sym")
    path.write_text("\n".join([head, *chosen, ")"]), encoding="utf-8")
    extract = skidl().SchLib(str(path), use_pickle=False)
    template = skidl().Part(extract, entry, dest=skidl().TEMPLATE)
    extract.filename = library  # what the netlist names as the symbol's source
    return template


def footprint_text(name: str) -> str | None:
    """KiCad's file for "Library:Footprint", if it has one."""
    library, entry = name.split(":")
    if not FOOTPRINTS.is_dir():
        raise DesignError(f"there is no {FOOTPRINTS}: install kicad-footprints")
    path = FOOTPRINTS / f"{library}.pretty" / f"{entry}.kicad_mod"
    return path.read_text(encoding="utf-8") if path.exists() else None


def pads(footprint: str) -> set[str]:
    """The numbered pads in a footprint's text."""
    return set(re.findall(r'\(pad "?(\w+)"? (?:smd|thru_hole)', footprint))
