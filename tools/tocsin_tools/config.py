"""Reads `station.toml`."""

import tomllib
from pathlib import Path
from typing import Any

from tocsin.station import schema
from tocsin_tools.errors import UserError


def read(path: str | Path) -> dict[str, Any]:
    """The checked values. Raises UserError."""
    try:
        return schema.check(tomllib.loads(Path(path).read_text(encoding="utf-8-sig")))
    except schema.SettingsError as error:
        raise UserError(f"{path}: {error.where}: {error.message}") from None
    except ValueError as error:
        raise UserError(f"{path}: {error}") from None
