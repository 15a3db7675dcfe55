"""The log on the panel: reading it, and the entries that an operator owes it (§11.35)."""

from tocsin import data
from tocsin.compat import TYPE_CHECKING
from tocsin.panel import keys, widgets
from tocsin.panel.layout import Pages
from tocsin.same.dates import civil
from tocsin.station.zones import local

if TYPE_CHECKING:
    from typing import Any

    from tocsin.panel.session import Flow, Session
    from tocsin.panel.words import Words
    from tocsin.station.log_reader import Record


def _pages(ui: "Session", record: "Record", say: "Words") -> "Flow[Pages]":
    header, quality = record.header, record.quality
    kind = say[record.kind].upper()
    pages = Pages(kind)
    if header.startswith("ZCZC-") and header[12:13] == "-":
        names = data.lookup("events.txt", header[9:12]) or [""] * 4
        pages.add(header[9:12] + "\n" + names[3 if ui.box.settings.language == "es" else 2])
    yield
    pages.add("\n" + record.source.replace("input", say["input"]) + "\n" + record.reason)
    if record.by:
        pages.add("\n" + say["by_text"] % record.by)
    if quality:
        pages.add("\n" + say["quality_text"] % (quality.level_db, quality.snr_db))
    pages.add("\n" + header)
    yield
    return pages


def log(ui: "Session") -> "Flow[None]":
    """One record at a time, from the newest."""
    box, say = ui.box, ui.words("log")
    yield from ui.load("station.log_format")
    reader = yield from ui.load("station.log_reader")
    source = reader.Source(box.board.root, box.services.get("log"))
    newer: list[int] = []  # the ids of the records passed on the way down
    while True:
        found = yield from ui.work(source.page(1, before=newer[-1] if newer else None), 4)
        if not found:
            yield from widgets.note(ui, say["title"], say["oldest_text"])
            if not newer:
                return
            newer.pop()
            continue
        title = (
            "%04d-%02d-%02d %02d:%02d:%02d" % civil(local(found[0].time, box.settings.zone)[0])[:6]
        )
        pages, key = (yield from _pages(ui, found[0], say)), 0
        while key != keys.DOWN and not (key == keys.UP and newer):
            key = yield from widgets.ask(ui, title, pages, say["browse"], say["turn"])
            if key == keys.LEFT:
                return
            if key in (keys.RIGHT, keys.ENTER):
                pages.turn(True, box.clock.blocks)
        if key == keys.DOWN:
            newer.append(found[0].id)
        else:
            newer.pop()


def _notes(ui: "Session") -> "Flow[Any]":
    for name in ("weeks", "sources", "duty_state"):
        yield from ui.load("station." + name)
    return (yield from ui.load("station.notes"))


def _reason(ui: "Session", title: str, reasons: "Any") -> "Flow[str | None]":
    """One of the ready-made reasons, in the station's language."""
    texts = [reason[ui.box.settings.language == "es"] for reason in reasons]
    at = yield from widgets.choose(ui, title, texts)
    return None if at is None else texts[at]


def missed_tests(ui: "Session") -> "Flow[None]":
    box, say = ui.box, ui.words("missed")
    notes = yield from _notes(ui)
    yield from ui.load("station.alarms")
    while True:
        missed = notes.unexplained(box)
        yield
        if not missed:
            yield from widgets.confirm(ui, say["title"], say["none_text"])
            return
        at = yield from widgets.choose(ui, say["title"], [key for key, _ in missed])
        if at is None:
            return
        reason = yield from _reason(ui, say["why"], notes.REASONS)
        if reason:
            notes.explain(box, missed[at][0], reason, ui.by)
            yield from widgets.note(ui, say["title"], say["logged_text"])


def service(ui: "Session") -> "Flow[None]":
    """Log the box out of service, or back in (§11.35(b))."""
    box, say = ui.box, ui.words("missed")
    notes = yield from _notes(ui)
    out = notes.out_since(box) is not None
    if not (yield from widgets.confirm(ui, say["service"], say["in_text" if out else "out_text"])):
        return
    try:
        if out:
            notes.in_service(box, "", ui.by)
        else:
            notes.out_of_service(box, say["repair_text"], ui.by)
    except ValueError as error:
        yield from widgets.confirm(ui, say["service"], str(error))
    else:
        yield from widgets.note(ui, say["service"], say["logged_text"])
