"""Screens for a table of settings, or a list of tables such as the filters.

A table is edited as a draft and saved whole, so that half a filter never decides an alert.
"""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import editor, widgets

if TYPE_CHECKING:
    from typing import Any

    from tocsin.panel.editor import Save
    from tocsin.panel.session import Flow, Session

_BY_POSITION = ("number", "port")  # left out, these default to the table's place in its list


def _problem(ui: "Session", table: "Any", values: "dict[str, Any]") -> str:
    for field in table.fields:
        if field.required and field.key not in values:
            return ui.say["needs_text"] % editor.label(ui, field)
    try:
        if table.check:
            table.check(values)
    except ValueError as error:
        named = [f for f in table.fields if f.key in getattr(error, "path", ())]
        return "".join(editor.label(ui, field) + ": " for field in named) + str(error)
    return ""


def _draft(
    ui: "Session", table: "Any", stored: "dict[str, Any] | None", save: "Save"
) -> "Flow[None]":
    say, title = ui.say, editor.label(ui, table)
    fields = [field for field in table.fields if not field.secret]
    actions = [say["save"]] + ([] if stored is None else [say["delete"]])
    draft = dict(stored or {})
    at: int | None = 0

    def item(index: int) -> str:
        if index >= len(fields):
            return actions[index - len(fields)]
        return editor.summary(ui, fields[index], draft.get(fields[index].key))

    def keep(value: "Any") -> "Flow[bool]":
        draft[field.key] = value
        yield
        return True

    while True:
        at = yield from widgets.choose(ui, title, item, at or 0, len(fields) + len(actions))
        if at is None:
            if draft == (stored or {}):
                return
            if not (yield from widgets.confirm(ui, title, say["unsaved_text"], say["do_save"])):
                return
            at = len(fields)
        if at < len(fields):
            field = fields[at]
            yield from editor.edit(ui, field, draft.get(field.key), keep)
        elif at == len(fields):
            values = {key: value for key, value in draft.items() if value is not None}
            problem = _problem(ui, table, values)
            if problem:
                yield from widgets.confirm(ui, say["not_saved"], problem)
            elif (yield from save(values)):
                return
        elif (yield from widgets.confirm(ui, title, say["delete_text"])) and (
            yield from save(None)
        ):
            return


def edit(ui: "Session", table: "Any", value: "Any", save: "Save") -> "Flow[None]":
    if not table.many:
        yield from _draft(ui, table, value, save)
        return
    rows: list[dict[str, Any]] = list(value or ())
    index: int | None = 0

    def item(at: int) -> str:
        if at == len(rows):
            return ui.say["new"]
        first = [field for field in table.fields if rows[at].get(field.key) and not field.secret][
            :1
        ]
        return "".join(editor.summary(ui, f, rows[at][f.key]) for f in first) or "#%d" % (at + 1)

    def save_row(row: "dict[str, Any] | None") -> "Flow[bool]":
        at = index or 0
        later, key = rows[at + 1 :], table.fields[0].key
        if row is None and key in _BY_POSITION:  # or contact 2 would become contact 1
            later = [dict({key: at + 2 + n}, **other) for n, other in enumerate(later)]
        new = rows[:at] + ([] if row is None else [row]) + later
        names = [table.identity(*each) for each in enumerate(new)] if table.identity else []
        for name in names:
            if name and names.count(name) > 1:
                yield from widgets.confirm(ui, ui.say["not_saved"], ui.say["twice_text"] % name)
                return False
        saved = yield from save(new or None)
        if saved:
            rows[:] = new
        return saved

    while True:
        count = min(len(rows) + 1, table.most)
        index = yield from widgets.choose(ui, editor.label(ui, table), item, index or 0, count)
        if index is None:
            return
        yield from _draft(ui, table, rows[index] if index < len(rows) else None, save_row)
