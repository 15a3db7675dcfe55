"""Puts firmware and settings on a board, in an order that is safe to cut off anywhere.

The new pack is written beside the running one, and must pass its self-test from there. Then come
two renames, the running pack to `tocsin.previous` and the new one into its place. Between them
the loader starts the previous pack. Every other file is replaced by one rename. If the box then
fails to start, the change is undone.
"""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from tocsin.station import schema, settings_store
from tocsin_tools.errors import UserError
from tocsin_tools.installer import merge
from tocsin_tools.installer.build import Target
from tocsin_tools.installer.link import SETTINGS_FOLDER, BoardError, Link

_PACK, _PREVIOUS, _NEW = "/tocsin.pack", "/tocsin.previous", "/tocsin.new"
_MAIN, _FOREIGN_MAIN = "/main.py", "/main.before-tocsin"
_GIVEN_KEYS = SETTINGS_FOLDER + "/settings.given"  # the keys that station.toml gave last time
_SPARE_BYTES = 32 << 10  # for littlefs's own blocks, the loader and the settings
# Version 6.3, as the low ten bits of `sys.implementation._mpy`: MicroPython 1.23 and later.
_MPY_VERSION = 6 | 3 << 8
_ARCHITECTURES = {"x64": 2, "armv6m": 4, "xtensawin": 10}


@dataclass
class Report:
    firmware_changed: bool = False
    clock_set: bool | None = None
    self_test: list[tuple[str, bool, str]] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # as the box now has them
    changed: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _check_board(link: Link, board: str, target: Target) -> None:
    platform, mpy, _ = link.call("facts")
    if platform != target.platform or mpy >> 10 & 15 != _ARCHITECTURES[target.architecture]:
        raise UserError(f"the board on this port ({platform}) does not have the chip of {board}")
    if mpy & 0x3FF != _MPY_VERSION:
        raise UserError("the board's MicroPython cannot load this firmware; flash 1.24 to 1.29")


def _stored_settings(link: Link, report: Report) -> dict[str, Any]:
    for name in (settings_store.NAME, settings_store.SPARE):
        stored = link.get(f"{SETTINGS_FOLDER}/{name}")
        try:
            if stored is not None:
                return settings_store.decode(stored)
        except ValueError:
            report.notes.append(f"{name} on the box is damaged")
    return {}


def _given_before(link: Link) -> list[str]:
    try:
        return list(json.loads(link.get(_GIVEN_KEYS) or b"")["keys"])
    except (ValueError, KeyError, TypeError):
        return []


def _merge_settings(
    values: dict[str, Any], given_before: list[str], replace: bool, report: Report
) -> None:
    on_box = report.settings
    try:
        base = {} if replace else on_box
        report.settings, report.kept = merge.merge(values, base, given_before)
    except schema.SettingsError as error:
        problem = f"a setting on the box does not fit the file ({error.where}: {error.message})"
        raise UserError(f"{problem}; --replace-settings takes the file alone") from None
    report.changed = merge.changed(on_box, report.settings)


def _stage(link: Link, pack: bytes) -> Iterator[int]:
    """Write the new pack, leaving one other: whichever the loader would start now."""
    link.call("remove", _NEW)
    spare = _PREVIOUS if link.evaluate(f"loader['intact']({_PACK!r})") else _PACK
    room = link.call("facts")[2] + (link.call("size", spare) or 0)
    if room < len(pack) + _SPARE_BYTES:
        needed = (len(pack) + _SPARE_BYTES) >> 10
        raise UserError(f"the firmware needs {needed} kB of flash and the board has {room >> 10}")
    link.call("remove", spare)
    yield from link.write(_NEW, pack)


def _send_loader(link: Link, loader: bytes) -> None:
    link.run(f"loader = {{'__name__': 'loader'}}; exec({loader.decode()!r}, loader)")


def _try_out(link: Link, loader: bytes, path: str, set_clock: bool, report: Report) -> None:
    """Load the firmware from `path`, set the clock and run the self-test."""
    for modules in ("supervisor, box", "selftest"):  # an RP2040 has no room for both at once
        link.start_afresh()
        _send_loader(link, loader)
        link.run(f"feed(); assert loader['mount'](({path!r},)), 'the loader refuses the pack'")
        link.run(f"feed(); import gc; gc.collect(); from tocsin import {modules}; gc.collect()")
    if set_clock:
        now = round(time.time())
        report.clock_set = link.evaluate(f"selftest.set_clock(loader['board'](), {now})")
    report.self_test = link.evaluate("list(selftest.run(loader['board']()))")
    for part, works, seen in report.self_test:
        if part == "decoder" and not works:
            raise BoardError(f"the decoder failed its test ({seen})")


def _replace_loader(link: Link, loader: bytes, report: Report) -> None:
    if link.holds(_MAIN, loader):
        return
    old = link.get(_MAIN)
    if old and b"tocsin" not in old.lower():
        link.put(_FOREIGN_MAIN, old)
        report.notes.append(f"the board's own {_MAIN} is now {_FOREIGN_MAIN}")
    link.put(_MAIN, loader)


def _put_settings(link: Link, values: dict[str, Any], given: list[str]) -> None:
    for name in (settings_store.NAME, settings_store.SPARE):
        link.put(f"{SETTINGS_FOLDER}/{name}", settings_store.encode(values))
    link.put(_GIVEN_KEYS, json.dumps({"format": 1, "keys": given}).encode())


def _undo(link: Link, report: Report, old_settings: dict[str, Any], old_keys: list[str]) -> str:
    """Go back to what the box had, and say what that was."""
    restored = []
    if report.firmware_changed and link.call("size", _PREVIOUS) is not None:
        link.call("rename", _PREVIOUS, _PACK)
        restored.append("firmware")
    if report.changed and old_settings:
        _put_settings(link, old_settings, old_keys)
        restored.append("settings")
    return f"; it is back on its earlier {' and '.join(restored)}" if restored else ""


def update(
    link: Link,
    board: str,
    target: Target,
    files: Mapping[str, bytes],
    values: dict[str, Any] | None = None,
    *,
    replace_settings: bool = False,
    set_clock: bool = True,
    progress: Callable[[int], object] = lambda done: None,
) -> Report:
    """Install `build.board_files`, and checked `values` if there are any. Raises UserError."""
    report, pack, loader = Report(), files["tocsin.pack"], files["main.py"]
    _check_board(link, board, target)
    old_settings = report.settings = _stored_settings(link, report)
    old_keys = _given_before(link)
    if values is not None:
        _merge_settings(values, old_keys, replace_settings, report)
    _send_loader(link, loader)
    report.firmware_changed = not link.holds(_PACK, pack)
    if report.firmware_changed:
        for done in _stage(link, pack):
            progress(done)
    try:
        _try_out(link, loader, _NEW if report.firmware_changed else _PACK, set_clock, report)
    except BoardError as error:
        link.start_afresh()
        link.call("remove", _NEW)
        raise UserError(f"nothing was installed, as the firmware did not run: {error}") from None
    link.start_afresh()

    if report.firmware_changed:
        if link.call("size", _PACK) is not None:
            link.call("rename", _PACK, _PREVIOUS)
        link.call("rename", _NEW, _PACK)
    if values is not None:
        _put_settings(link, report.settings, merge.keys(values))
    _replace_loader(link, loader, report)

    if failure := link.start_firmware():
        undone = _undo(link, report, old_settings, old_keys)
        raise UserError(f"the box did not start ({failure}){undone}")
    return report
