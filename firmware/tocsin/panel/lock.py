"""The code that guards programming (§11.32(a)(1), §11.33(a)(8)).

There is no default: the first person to ask chooses one. `panel.json` keeps its salted hash and
the count of wrong tries, which is on flash before anyone learns whether a try was right. A lock-out
runs on uptime, so setting the clock does not shorten it and a restart begins it again. A new
`[panel] code` in the settings replaces the code and lifts the lock-out.
"""

import json
import os
from binascii import hexlify

from tocsin.compat import TYPE_CHECKING, const, replace_file
from tocsin.panel import widgets
from tocsin.panel.layout import duration
from tocsin.station import events

if TYPE_CHECKING:
    from typing import Any, TypeAlias

    from tocsin.panel.session import Flow, Session

    State: TypeAlias = dict[str, Any]

FILE = "panel.json"
_FORMAT = const(1)
_FREE_TRIES = const(5)
_FIRST_WAIT = const(300)  # seconds, doubling with each further wrong try
_LONGEST_WAIT = const(3600)
_ENOENT = const(2)


def _read(path: str) -> "State":
    state = {"format": _FORMAT, "code": "", "from_settings": "", "failures": 0, "failed_at": 0}
    try:
        with open(path, "rb") as file:
            stored = json.load(file)
        for key in ("code", "from_settings", "failures"):
            if type(stored[key]) is not type(state[key]):
                raise ValueError(key)
            state[key] = stored[key]
    except Exception as error:
        if not (isinstance(error, OSError) and error.errno == _ENOENT):
            state["code"] = "$$"  # matches nothing: damage must not open the lock
    return state


def _state(ui: "Session") -> "State":
    state = ui.panel.lock = ui.panel.lock or _read(ui.box.board.root + "/" + FILE)
    given = ui.box.settings.section("panel").get("code", "")
    if given and given != state["from_settings"]:
        state.update({"code": given, "from_settings": given, "failures": 0})
    return state


def _store(ui: "Session", state: "State") -> "Flow[None]":
    flash, path = ui.box.flash, ui.box.board.root + "/" + FILE

    def write() -> None:
        kept = {key: value for key, value in state.items() if key != "failed_at"}
        replace_file(path, json.dumps(kept).encode())

    flash.later(write)
    while write in flash.pending:
        ui.panel.show(3, ui.say["wait"])
        yield


def _wait(ui: "Session", state: "State") -> int:
    """Seconds until the next try."""
    extra: int = state["failures"] - _FREE_TRIES
    if extra < 0:
        return 0
    until: int = state["failed_at"] + min(_FIRST_WAIT << min(extra, 4), _LONGEST_WAIT)
    return max(until - ui.box.clock.uptime, 0)


def _enter(ui: "Session", title: str) -> "Flow[str | None]":
    ui.private = True
    try:
        entry, rules = (yield from ui.load("panel.entry")), (yield from ui.load("panel.code"))
        code: str | None = yield from entry.spell(ui, title, "", "0123456789", rules.DIGITS, True)
        return code
    finally:
        ui.panel.show(1, "")
        ui.private = False


def _choose(ui: "Session") -> "Flow[bool]":
    """Have a new code chosen. The caller has checked that this person may."""
    rules = yield from ui.load("panel.code")
    say = ui.words("lock")
    while True:
        code = yield from _enter(ui, say["new"])
        if code is None:
            return False
        if rules.is_obvious(code):
            problem = "obvious_text"
        elif code != (yield from _enter(ui, say["again"])):
            problem = "differ_text"
        else:
            break
        if not (yield from widgets.confirm(ui, say["title"], say[problem])):
            return False
    state = _state(ui)
    state.update({"code": rules.hashed(code, hexlify(os.urandom(8)).decode()), "failures": 0})
    ui.box.events.emit(events.CHANGED, "a new panel code", source="panel", by=ui.by)
    yield from _store(ui, state)
    yield from widgets.note(ui, say["title"], say["kept_text"])
    return True


def replace(ui: "Session") -> "Flow[None]":
    """The menu's entry. If there is no code yet, asking for it has one chosen already."""
    before = _state(ui)["code"]
    if (yield from ui.call("panel.menu", "permit")) and _state(ui)["code"] == before:
        yield from _choose(ui)


def unlock(ui: "Session") -> "Flow[bool]":
    """Ask for the code, or for a first one. It holds until the menu closes."""
    rules = yield from ui.load("panel.code")
    say = ui.words("lock")
    state = _state(ui)
    if not state["code"] and (yield from widgets.confirm(ui, say["title"], say["first_text"])):
        ui.unlocked = yield from _choose(ui)
    while state["code"] and not ui.unlocked:
        if _wait(ui, state):
            text = say["locked_text"] % duration(_wait(ui, state))
            yield from widgets.confirm(ui, say["locked"], text)
            break
        code = yield from _enter(ui, say["enter"])
        if code is None:
            break
        right = rules.matches(code, state["code"])
        state["failures"] = 0 if right else state["failures"] + 1
        state["failed_at"] = ui.box.clock.uptime
        yield from _store(ui, state)
        ui.unlocked = right
        if not right:
            reason = "wrong panel code, %d in a row" % state["failures"]
            if _wait(ui, state):
                reason += "; locked for %d minutes" % ((_wait(ui, state) + 59) // 60)
            ui.box.events.emit("denied", reason, source="panel", by=ui.by)
            left = _FREE_TRIES - state["failures"]
            if left > 0:
                yield from widgets.note(ui, say["wrong"], say["tries_text"] % left)
    return ui.unlocked
