"""Screens for any setting, built from its description in `station.fields`.

An editor changes nothing itself: it returns the new value, or SAME if there is none.
"""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import widgets
from tocsin.same import codes
from tocsin.station import places

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeAlias

    from tocsin.panel.session import Flow, Session

    Save: TypeAlias = Callable[[Any], Flow[bool]]

SAME = ()
_CAPITALS = " ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/"
_LETTERS = _CAPITALS + "abcdefghijklmnopqrstuvwxyz.:-_"


def label(ui: "Session", field: "Any") -> str:
    text: str = field.label[ui.box.settings.language == "es"]
    return text


def _name(ui: "Session", field: "Any", value: "Any") -> str:
    """One value in words."""
    language = ui.box.settings.language
    for stored, name in field.options(language):
        if stored == value:
            return str(name)
    if value in (None, ""):
        return ui.say["unset"]
    if field.kind == "bool":
        return ui.say["yes" if value else "no"]
    if field.kind == "event":
        return "%s %s" % (value, codes.event_name(value, language))
    if field.kind == "place":
        return places.name(value, language)
    return str(value).split("/")[-1].replace("_", " ") if field.kind == "zone" else str(value)


def summary(ui: "Session", field: "Any", value: "Any") -> str:
    """The setting's name, and its value on the next row."""
    if field.kind == "table":
        shown = ui.say["entries"] % len(value or ()) if field.many else "..."
    else:
        value = field.default if value is None else value
        if not field.many:
            shown = _name(ui, field, value)
        elif len(value or ()) == 1:
            shown = _name(ui, field, value[0])
        else:
            shown = ui.say["entries"] % len(value or ())
    return label(ui, field) + "\n" + shown


def one(ui: "Session", field: "Any", value: "Any") -> "Flow[Any]":
    """A single value, or one item for a list."""
    title, kind, language = label(ui, field), field.kind, ui.box.settings.language
    options = field.options(language)
    if kind == "bool":
        options = [(False, ui.say["no"]), (True, ui.say["yes"])]
    elif kind == "originator":
        options += [
            (c, c + " " + codes.originator_name(c, language)) for c in codes.ORIGINATORS[:4]
        ]
    elif field.key == "plan":
        plans = yield from ui.load("station.plans")
        own = ui.box.settings.values.get("own_plan")
        names = ([own["name"]] if own else []) + plans.names()
        options = [("", ui.say["unset"])] + [(name, name) for name in names]
    closed = kind in ("bool", "choice", "originator") or field.key == "plan"
    if options:
        stored = [option[0] for option in options]
        names = [option[1] for option in options] + ([] if closed else [ui.say["other"]])
        at = yield from widgets.choose(
            ui, title, names, stored.index(value) if value in stored else 0
        )
        if at is None or at < len(stored):
            return SAME if at is None else stored[at]
        value = None if value in stored else value
    new = yield from _open_value(ui, field, value)
    return SAME if new is None else new


def _open_value(ui: "Session", field: "Any", value: "Any") -> "Flow[Any]":
    title, kind = label(ui, field), field.kind
    if kind in ("place", "event", "zone"):
        return (yield from ui.call("panel.pickers", kind, value or ""))
    if kind == "text":
        sign = field.key == "call_sign"
        length = max(8 if sign else min(field.high or 60, 60), len(value or ""))
        return (
            yield from widgets.spell(
                ui, title, value or "", _CAPITALS if sign else _LETTERS, length
            )
        )
    if kind == "time":
        text = value or "12:00"
        hour = yield from widgets.number(ui, ui.say["hour"], int(text[:2]), 0, 24)
        if hour is None:
            return None
        minute = yield from widgets.number(ui, ui.say["minute"], int(text[3:]), 0, 59)
        return None if minute is None else "%02d:%02d" % (hour, minute)
    low = int(field.low or 0)
    high = 9999 if field.high is None else int(field.high)
    return (yield from widgets.number(ui, title, int(low if value is None else value), low, high))


def many(ui: "Session", field: "Any", values: "list[Any]", save: "Save") -> "Flow[None]":
    """A list: add to it or take from it. `save` gets each new list, and may refuse it."""
    adders = [ui.say["add_one"]] + [ui.say["add_area"]] * (field.kind == "place")
    at: int | None = 0

    def item(index: int) -> str:
        index -= len(adders)
        return adders[index] if index < 0 else _name(ui, field, values[index])

    while True:
        at = yield from widgets.choose(
            ui, label(ui, field), item, at or 0, len(adders) + len(values)
        )
        if at is None:
            return
        added: list[Any] = []
        if at >= len(adders):
            if not (
                yield from widgets.confirm(ui, ui.say["remove"], item(at), ui.say["do_remove"])
            ):
                continue
            new = [value for value in values if value != values[at - len(adders)]]
        else:
            if at:
                added = (yield from ui.call("panel.pickers", "area")) or []
            else:
                last = values[-1] if values and field.kind == "place" else None
                value = yield from one(ui, field, last)
                added = [] if value is SAME else [value]
            new = values + [value for value in added if value not in values]
        if new != values and (yield from save(new)):
            values = new


def edit(ui: "Session", field: "Any", value: "Any", save: "Save") -> "Flow[None]":
    """Any Field or Table. `save` gets each finished change, with None for "take it out"."""
    if field.kind == "table":
        yield from ui.call("panel.tables", "edit", field, value, save)
    elif field.many:
        # A default that is a word, such as "service_area", gives way to what is added.
        start = [item for item in field.default or () if field.kind != "place"]
        yield from many(ui, field, list(value or start), lambda new: save(new or None))
    else:
        value = field.default if value is None else value
        new = yield from one(ui, field, value)
        if new is not SAME:
            yield from save(new)
