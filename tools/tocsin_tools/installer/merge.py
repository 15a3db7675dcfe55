"""Joins `station.toml` with the settings that a box already has.

The file wins wherever it gives a key. A key that it gave last time and has since lost is removed.
What was set only on the box, such as the panel's code, stays.
"""

from typing import Any

from tocsin.station import schema

_DERIVED = ("format", "resolved")


def _flat(values: dict[str, Any]) -> dict[str, Any]:
    """Values by "key" or "table.key". A list of tables is one value, as is the station's plan."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, dict) and key not in (*_DERIVED, "own_plan"):
            flat |= {f"{key}.{inner}": item for inner, item in value.items()}
        elif key not in _DERIVED:
            flat[key] = value
    return flat


def keys(values: dict[str, Any]) -> list[str]:
    return sorted(_flat(values))


def merge(
    from_file: dict[str, Any], on_box: dict[str, Any], given_before: list[str]
) -> tuple[dict[str, Any], list[str]]:
    """The checked result, and the keys kept from the box. Raises SettingsError."""
    given = _flat(from_file)
    kept = {k: v for k, v in _flat(on_box).items() if k not in given and k not in given_before}
    values = schema.copy(from_file)
    for name, value in kept.items():
        table, dot, key = name.partition(".")
        if dot:
            values.setdefault(table, {})[key] = value
        else:
            values[name] = value
    return schema.check(values), sorted(kept)


def changed(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    before, after = _flat(old), _flat(new)
    return sorted(key for key in before | after if before.get(key) != after.get(key))
