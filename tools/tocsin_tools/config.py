"""Reads `station.toml` into the checked values that a board stores."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tocsin.station import schema
from tocsin_tools import typed_toml
from tocsin_tools.errors import UserError
from tocsin_tools.text_files import read_text
from tocsin_tools.typed_toml import KeyPath

_MOST_BYTES = 128 * 1024
_PLAN_SUFFIXES = (".toml", ".json")


class _File:
    """A settings or plan file: its values, and errors that name its lines."""

    def __init__(self, path: Path) -> None:
        self._path = path
        text, self.guessed = read_text(path, _MOST_BYTES)
        self.values: dict[str, Any]
        self._lines: dict[KeyPath, int] = {}
        try:
            if path.suffix.lower() == ".json" and text.lstrip().startswith("{"):
                self.values = json.loads(text)
            else:
                self.values, self._lines = typed_toml.parse(text)
        except typed_toml.TomlError as error:
            also = "; the file is not UTF-8, which may be the cause" if self.guessed else ""
            raise UserError(f"{path}, line {error.line}: {error}{also}") from None
        except json.JSONDecodeError as error:
            raise UserError(f"{path}, line {error.lineno}: {error.msg}") from None
        except (RecursionError, ValueError):
            raise UserError(f"{path}: a value is too long or nested too deeply") from None

    def error(self, error: schema.SettingsError) -> UserError:
        path = error.path
        # A lone [filter] is checked as the first of a list, so its keys have no index here.
        tries = [path[:count] for count in range(len(path), 0, -1)]
        tries = [each for key in tries for each in (key, tuple(s for s in key if s != 0))]
        line = next((f", line {self._lines[key]}" for key in tries if key in self._lines), "")
        about = error.where if not error.message.startswith("unknown key") else ""
        return UserError(f"{self._path}{line}: {about + ': ' if about else ''}{error.message}")


def _accented(value: Any, path: KeyPath) -> Iterator[KeyPath]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _accented(item, (*path, key))
    elif isinstance(value, str) and not value.isascii():
        yield path


def read(path: str | Path) -> dict[str, Any]:
    """The checked values. Raises UserError, which names the line."""
    station = _File(Path(path))
    given, plan = station.values, None
    name = given.get("plan")
    if isinstance(name, str) and name.strip().lower().endswith(_PLAN_SUFFIXES):
        plan_path = Path(path).parent / name.strip().replace("\\", "/")
        if not plan_path.is_file():
            raise station.error(schema.SettingsError(f"there is no file {plan_path}", ("plan",)))
        plan = _File(plan_path)
        given["own_plan"] = {"name": plan_path.stem[:40], **plan.values}
        given["plan"] = given["own_plan"]["name"]
    try:
        values = schema.check(given)
        # An accent in a comment or a county's name does no harm if it was misread.
        for where in _accented({k: v for k, v in values.items() if k != "resolved"}, ()):
            if (plan if plan and where[0] == "own_plan" else station).guessed:
                problem = "the file's encoding leaves this text in doubt; save it as UTF-8"
                raise schema.SettingsError(problem, where)
    except schema.SettingsError as error:
        if plan and error.path[:1] == ("own_plan",):
            raise plan.error(schema.SettingsError(error.message, error.path[1:])) from None
        raise station.error(error) from None
    if not values.get("call_sign"):
        raise station.error(
            schema.SettingsError('is needed, as in call_sign = "WXYZ/FM"', ("call_sign",))
        )
    return values


def omissions(values: dict[str, Any]) -> list[str]:
    """What valid settings leave out that a station on air would miss."""
    notes = []
    if not (values.get("home") or values.get("counties")):
        notes.append("no home county is set, so only national alerts will air")
    if "time_zone" not in values:
        notes.append("no time_zone is set, so times are shown in UTC")
    return notes
