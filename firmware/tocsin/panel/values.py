"""Getting one value for a setting. Whatever is offered is already in the form that is stored."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import widgets

if TYPE_CHECKING:
    from typing import Any

    from tocsin.panel.session import Flow, Session

_CAPITALS = " ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/"
_LETTERS = _CAPITALS + "abcdefghijklmnopqrstuvwxyz.:-_"


def _options(ui: "Session", field: "Any") -> "Flow[list[tuple[Any, str]]]":
    settings = ui.box.settings
    if field.kind == "bool":
        return [(False, ui.say["no"]), (True, ui.say["yes"])]
    if field.kind == "originator":
        codes = yield from ui.load("same.codes")
        names = codes.ORIGINATORS[:4]
        return [
            (code, code + " " + codes.originator_name(code, settings.language)) for code in names
        ]
    if field.key == "plan":
        names = yield from ui.use("station.plans", "names")
        own = settings.values.get("own_plan")
        return [("", ui.say["unset"])] + [(n, n) for n in ([own["name"]] if own else []) + names]
    return list(field.options(settings.language))


def _open(ui: "Session", title: str, field: "Any", value: "Any") -> "Flow[Any]":
    if field.kind in ("place", "event", "zone"):
        return (yield from ui.call("panel.pickers", field.kind, value or ""))
    entry = yield from ui.load("panel.entry")
    if field.kind == "text":
        sign, text = field.key == "call_sign", value or ""
        length = max(8 if sign else min(field.high or 60, 60), len(text))
        return (yield from entry.spell(ui, title, text, _CAPITALS if sign else _LETTERS, length))
    if field.kind == "time":
        hour, minute = [int(part) for part in (value or "12:00").split(":")]
        hour = yield from entry.number(ui, ui.say["hour"], hour, 0, 23)
        if hour is not None:
            minute = yield from entry.number(ui, ui.say["minute"], minute, 0, 59)
        return None if hour is None or minute is None else "%02d:%02d" % (hour, minute)
    low, high = int(field.low or 0), int(9999 if field.high is None else field.high)
    return (yield from entry.number(ui, title, int(low if value is None else value), low, high))


def pick(ui: "Session", title: str, field: "Any", value: "Any") -> "Flow[Any]":
    """The new value, "" for none at all, or None if the person turned back."""
    options = yield from _options(ui, field)
    stored, names = [option[0] for option in options], [option[1] for option in options]
    if field.kind not in ("bool", "choice", "originator") and field.key != "plan":
        names.append(ui.say["other"])
    at: int | None = 0
    if options:
        at = yield from widgets.choose(
            ui, title, names, stored.index(value) if value in stored else 0
        )
    if at is None:
        return None
    if at < len(stored):
        new = stored[at]
    else:
        new = yield from _open(ui, title, field, None if value in stored else value)
    try:
        if new and field.kind == "text" and len(new) < (field.low or 0):
            raise ValueError(ui.say["short_text"] % field.low)
        return field.convert(new) if new and field.convert else new
    except ValueError as error:
        yield from widgets.confirm(ui, ui.say["not_saved"], str(error))
        return None
