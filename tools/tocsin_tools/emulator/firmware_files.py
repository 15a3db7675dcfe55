"""What goes on the emulated chip's filesystem."""

import tempfile
from pathlib import Path
from typing import Any

from boards.rp2040_rack import ROOT
from tocsin.station import schema, settings_store
from tocsin_tools.installer.build import board_files, compiled

_BOARD = "rp2040_rack"


def firmware_files() -> dict[str, bytes]:
    """The modules as loose files in `lib`, for a script to import. Nothing starts by itself."""
    return {f"lib/{name}": content for name, content in compiled(_BOARD).items()}


def station_files(settings: dict[str, Any]) -> dict[str, bytes]:
    """What `tocsin install` leaves on a board with these settings."""
    with tempfile.TemporaryDirectory() as folder:
        settings_store.save(folder, schema.check(settings))
        saved = {f"{ROOT[1:]}/{path.name}": path.read_bytes() for path in Path(folder).iterdir()}
    return board_files(_BOARD) | saved
