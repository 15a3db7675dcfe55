"""Shows and edits any setting, from its description in `station.fields`.

An editor changes nothing itself: it hands each finished value to a `save`, which may refuse it.
"""

from tocsin import data
from tocsin.compat import TYPE_CHECKING
from tocsin.station import places

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeAlias

    from tocsin.panel.session import Flow, Session

    Save: TypeAlias = Callable[[Any], Flow[bool]]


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
        row = data.lookup("events.txt", value) or [""] * 4
        return "%s %s" % (value, row[3 if language == "es" else 2])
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


def edit(ui: "Session", field: "Any", value: "Any", save: "Save") -> "Flow[None]":
    """Any Field or Table. `save` gets None for "take it out"."""
    title = label(ui, field)

    def pick(value: "Any" = None) -> "Flow[Any]":
        return ui.call("panel.values", "pick", title, field, value)

    if field.kind == "table":
        yield from ui.call("panel.tables", "edit", field, value, save)
    elif field.many:
        # A default place is a word, such as "service_area", which gives way to what is added.
        items = list(value or (field.kind != "place" and field.default) or ())
        plain = field.kind == "place" and not field.choices
        how = () if plain else (lambda item: _name(ui, field, item), pick)
        yield from ui.call(
            "panel.lists", "edit", title, items, field.most, lambda new: save(new or None), *how
        )
    else:
        new = yield from pick(field.default if value is None else value)
        if new is not None:
            yield from save(None if new == "" else new)
