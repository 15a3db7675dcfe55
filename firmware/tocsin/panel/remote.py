"""The panel as a signed-in user of the console sees it and works it."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import keys
from tocsin.panel.panel import LAMPS, LOCAL
from tocsin.station import playout

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box
    from tocsin.panel.panel import Panel

KEYS = ("up", "down", "left", "right", "enter", "listen", "send", "abort")
_SENDING = (playout.HEADER, playout.ATTENTION, playout.VOICE, playout.ENDING)
_HIDDEN = "* * * * * *"


class Refused(ValueError):
    """The key did nothing. The message says why."""


def _panel(box: "Box") -> "Panel":
    panel: Panel | None = box.services.get("panel")
    if not panel:
        raise Refused("the panel is not running")
    return panel


def view(box: "Box", by: str = "") -> "dict[str, Any]":
    """The LCD and lamps, less the notice and any code that someone other than `by` is entering."""
    panel = _panel(box)
    rows = [_HIDDEN if row and row == panel.notice else row for row in panel.rows]
    menu = panel.menu
    if menu and menu.in_front and menu.private and (menu.by != by or menu.role == LOCAL):
        rows[1:3] = [_HIDDEN, ""]
    lamps = {name: bool(panel.lamps >> bit & 1) for bit, name in enumerate(LAMPS)}
    lamps["lamp_sending"] = box.playout.phase in _SENDING
    lamps["lamp_attention"] = box.playout.phase == playout.ATTENTION
    lcd = [row + " " * (20 - len(row)) for row in rows]
    return {"lcd": lcd, "lamps": lamps, "screen": panel.screen}


def press(box: "Box", name: str, by: str, role: str, held_on: int | None = None) -> None:
    """Press a key for a user. Raises Refused.

    For a hold of send or abort, `held_on` is the `screen` of the view in which the hold began.
    """
    panel = _panel(box)
    if name not in KEYS:
        raise Refused("there is no such key")
    if role not in ("operator", "engineer"):
        raise Refused("this role may not work the keys")
    if panel.menu and panel.menu.in_front and (panel.menu.by, panel.menu.role) != (by, role):
        raise Refused("the menu is in use by " + panel.menu.by)
    key = 1 << KEYS.index(name)
    if held_on is not None and key >= keys.SEND:
        panel.handle(0, by, role)  # take in what has happened since the last poll
        if held_on != panel.screen:
            raise Refused("the screen changed while the key was held")
        key |= keys.HELD
    panel.handle(key, by, role)
