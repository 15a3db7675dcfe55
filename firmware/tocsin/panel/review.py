"""Reading one of the station's own messages back, and sending it on a hold of SEND."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import widgets
from tocsin.panel.layout import Pages

if TYPE_CHECKING:
    from typing import Any

    from tocsin.panel.session import Flow, Session
    from tocsin.same.header import Header


def _header(ui: "Session", chosen: "dict[str, Any]") -> "Flow[tuple[Header, list[str]]]":
    originate = yield from ui.load("station.originate")
    header = originate.preview(ui.box, chosen)
    if chosen["event"] == "RMT":
        yield from ui.load("station.weeks")
        yield from ui.load("station.sun")
    return header, originate.warnings(ui.box, chosen, ui.box.settings.language)


def _text(ui: "Session", header: "Header") -> "Flow[Pages]":
    codes = yield from ui.load("same.codes")
    pages = Pages(codes.event_name(header.event, ui.box.settings.language).upper() + "\n")
    yield from ui.load("station.places")
    text = yield from ui.load("station.text")
    pieces = text.pieces(header, ui.box.clock.now, ui.box.settings)
    try:
        for piece in pieces:
            pages.add(piece)
            yield
    finally:
        pieces.close()
    return pages


def send(ui: "Session", chosen: "dict[str, Any] | None" = None) -> "Flow[bool]":
    """Without a template it is the weekly test, which needs no code: nothing can be chosen."""
    box, say, weekly = ui.box, ui.words("review"), chosen is None
    ui.panel.show(3, ui.say["wait"])
    yield from ui.load("same.codes")
    chosen = chosen or (yield from ui.use("station.originate", "template", box.settings, "RWT"))
    try:
        header, warnings = yield from ui.call("panel.review", "_header", chosen)
        for warning in warnings:
            if not (yield from widgets.confirm(ui, say["warning"], warning)):
                return False
        pages = yield from ui.call("panel.review", "_text", header)
        originate = yield from ui.load("station.originate")
        voice = originate.recorded(box, "message") if chosen["voice"] == "recorded" else None
        title = say["ready"] % header.event
        if not (yield from ui.call("panel.guard", "hold_send", title, pages, voice)):
            return False
        if weekly:
            originate.weekly_test(box, ui.by)
        else:
            originate.send(box, chosen, ui.by)
    except ValueError as error:
        # `Refused` is known by its method, since each load of its module makes a new class.
        if not hasattr(error, "words"):
            raise
        yield from widgets.confirm(ui, say["refused"], error.words(box.settings.language))
        return False
    return True
