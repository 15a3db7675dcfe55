"""The settings menu. A change is checked as `station.toml` would be, then saved."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import widgets

if TYPE_CHECKING:
    from typing import Any

    from tocsin.panel.session import Flow, Session

_NETWORK_TABLES = ("cap", "network", "web", "mqtt", "syslog")


def _schema(ui: "Session") -> "Flow[Any]":
    """One module a poll, each after those that it imports."""
    for name in ("spelling", "fields", "basics", "kinds", "plans"):
        yield from ui.load("station." + name)
    return (yield from ui.load("station.schema"))


def store(ui: "Session", key: str, value: "Any") -> "Flow[bool]":
    """Change one top-level key. False, with the reason shown, if the settings would not hold."""
    box = ui.box
    ui.panel.show(3, ui.say["wait"])
    schema = yield from _schema(ui)
    before, problem = None, ""
    try:
        while before is not box.settings:  # someone else may change them meanwhile
            before = box.settings
            given = {k: v for k, v in before.values.items() if k != key}
            if value is not None:
                given[key] = value
            checked = yield from ui.work(schema.checking(given))
    except ValueError as error:
        problem = "%s: %s" % (getattr(error, "where", key), error)
    finally:
        schema.release()
    if problem:
        yield from widgets.confirm(ui, ui.say["not_saved"], problem)
        return False
    box.change_settings(checked, ui.by)
    return True


def _list(ui: "Session", fields: "list[Any]", more: bool) -> "Flow[None]":
    editor = yield from ui.load("panel.editor")
    at: int | None = 0

    def item(index: int) -> str:
        if index == len(fields):
            return ui.say["more_text"]
        return str(editor.summary(ui, fields[index], ui.box.settings.values.get(fields[index].key)))

    def save(value: "Any") -> "Flow[bool]":
        if not (yield from ui.call("panel.settings_menu", "store", field.key, value)):
            return False
        yield
        ui.say = ui.words("common")
        ui.say.update(ui.words("edit"))
        yield from widgets.note(ui, editor.label(ui, field), ui.say["saved"])
        return True

    while True:
        at = yield from widgets.choose(ui, ui.say["settings"], item, at or 0, len(fields) + more)
        if at is None:
            return
        if at == len(fields):
            yield from ui.call("panel.settings_menu", "tables")
        else:
            field = fields[at]
            yield from editor.edit(ui, field, ui.box.settings.values.get(field.key), save)


def _described(ui: "Session") -> "Flow[list[Any]]":
    schema = yield from _schema(ui)
    try:
        hidden = () if ui.box.board.network else _NETWORK_TABLES
        return [t for t in schema.describe() if t.kind == "table" and t.key not in hidden]
    finally:
        schema.release()


def tables(ui: "Session") -> "Flow[None]":
    yield from _list(ui, (yield from ui.call("panel.settings_menu", "_described")), False)


def run(ui: "Session") -> "Flow[None]":
    ui.say.update(ui.words("edit"))
    for name in ("places", "spelling", "fields"):
        yield from ui.load("station." + name)
    basics = yield from ui.load("station.basics")
    yield from _list(ui, list(basics.FIELDS), True)
