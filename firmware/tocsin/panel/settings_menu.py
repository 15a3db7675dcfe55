"""The settings menu.

`station.schema` reads whatever a person may type, and is too large to load beside a menu on the
RP2040. The keys can give only well-formed values, so the menus run just each field's and table's
own checks. A test shows that the schema accepts the result unchanged.
"""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import widgets
from tocsin.station.settings import FORMAT
from tocsin.station.zones import rule

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from tocsin.panel.session import Flow, Session

# The modules that describe tables, each loaded only while its page is open.
_PAGES = ("station.filter_options", "station.options", "panel.options")
_NETWORK_PAGES = ("cap.options", "links.options")


def _changed(ui: "Session", key: str, value: "Any") -> "Flow[dict[str, Any]]":
    values: dict[str, Any] = dict(ui.box.settings.values, format=FORMAT)
    values[key] = value
    if value is None:
        del values[key]
    filters = values.get("resolved", {}).get("filters")
    if filters is None or key in ("plan", "filter"):
        plans = yield from ui.load("station.plans")
        filters = yield from ui.work(plans.resolve(values))
    values["resolved"] = {"zone": rule(values.get("time_zone", "UTC")), "filters": filters}
    return values


def _page(
    ui: "Session", fields: "Sequence[Any]", pages: "Sequence[str]" = ()
) -> "Flow[str | None]":
    """Edit `fields` until one of the `pages` that follow them is chosen."""
    editor, box = (yield from ui.load("panel.editor")), ui.box

    def item(at: int) -> str:
        if at >= len(fields):
            return ui.say[pages[at - len(fields)] + "_text"]
        return str(editor.summary(ui, fields[at], box.settings.values.get(fields[at].key)))

    def save(value: "Any") -> "Flow[bool]":
        before = None
        while before is not box.settings:  # someone else may change them meanwhile
            before = box.settings
            values = yield from ui.call("panel.settings_menu", "_changed", field.key, value)
        box.change_settings(values, ui.by)
        if field.key == "language":
            yield from ui.speak("edit")
        yield from widgets.note(ui, editor.label(ui, field), ui.say["saved"])
        return True

    at: int | None = 0
    while True:
        at = yield from widgets.choose(
            ui, ui.say["settings"], item, at or 0, len(fields) + len(pages)
        )
        if at is None or at >= len(fields):
            return None if at is None else pages[at - len(fields)]
        field = fields[at]
        yield from editor.edit(ui, field, box.settings.values.get(field.key), save)


def _basics(ui: "Session") -> "Flow[str | None]":
    basics = yield from ui.load("station.basics")
    pages = _PAGES + (_NETWORK_PAGES if ui.box.board.network else ())
    return (yield from _page(ui, basics.FIELDS, pages))


def _tables(ui: "Session", name: str) -> "Flow[None]":
    if name == "station.options":
        yield from ui.load("same.codes")  # which it imports
    module = yield from ui.load(name)
    yield from _page(ui, module.TABLES)


def run(ui: "Session") -> "Flow[None]":
    yield from ui.speak("edit")
    for name in ("places", "fields"):
        yield from ui.load("station." + name)
    while page := (yield from ui.call("panel.settings_menu", "_basics")):
        yield from ui.call("panel.settings_menu", "_tables", page)
