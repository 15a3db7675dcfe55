"""Adding to a list and taking from it. It is a list of places unless it is told otherwise."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import widgets
from tocsin.station import places

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tocsin.panel.editor import Save
    from tocsin.panel.session import Flow, Session


def edit(
    ui: "Session",
    title: str,
    values: "list[Any]",
    most: int,
    save: "Save",
    name: "Callable[[Any], str] | None" = None,
    pick: "Callable[[], Flow[Any]] | None" = None,
) -> "Flow[None]":
    """`save` gets each new list, and may refuse it. `pick` gives an item to add, or None."""
    say = ui.words("list")
    adders = [say["add_one"]] + ([] if pick else [say["add_area"]])

    def item(at: int) -> str:
        if at < len(adders):
            return adders[at]
        value = values[at - len(adders)]
        return name(value) if name else places.name(value, ui.box.settings.language)

    at: int | None = 0
    while True:
        at = yield from widgets.choose(ui, title, item, at or 0, len(adders) + len(values))
        if at is None:
            return
        if at >= len(adders):
            sure = yield from widgets.confirm(ui, say["remove"], item(at), say["do_remove"])
            new = [value for value in values if not (sure and value == values[at - len(adders)])]
        else:
            if pick:
                added = [(yield from pick())]
            elif at:
                added = (yield from ui.call("panel.pickers", "area")) or []
            else:
                added = [(yield from ui.call("panel.pickers", "place", "".join(values[-1:])))]
            new = values + [value for value in added if value not in values + [None, ""]]
        if len(new) > most:
            yield from widgets.confirm(ui, title, say["too_many_text"] % most)
        elif new != values and (yield from save(new)):
            values = new
