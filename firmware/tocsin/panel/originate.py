"""Sending the station's own message: pick a template, adjust it, read it back, hold SEND."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import keys, widgets
from tocsin.panel.layout import Pages, duration
from tocsin.panel.words import spread
from tocsin.same.codes import event_name
from tocsin.same.header import MAX_LOCATIONS

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from tocsin.panel.session import Flow, Session
    from tocsin.same.header import Header

    Template = dict[str, Any]

_VOICES = ("none", "recorded", "live")
_PERIODS = (15, 30, 45) + tuple(range(60, 390, 30)) + (480, 720, 1440)


def _describe(
    ui: "Session", text: "Any", header: "Header", pages: Pages
) -> "Generator[None, None, None]":
    for piece in text.pieces(header, ui.box.clock.now, ui.box.settings):
        pages.add(piece)
        yield


def _read_back(ui: "Session", originate: "Any", chosen: "Template") -> "Flow[Pages | None]":
    """The message in words, once any warnings have been accepted."""
    box, language = ui.box, ui.box.settings.language
    header = originate.preview(box, chosen)
    if chosen["event"] == "RMT":
        yield from ui.load("station.weeks")
        yield from ui.load("station.sun")
    pages = Pages()
    for warning in originate.warnings(box, chosen, language):
        if not (yield from widgets.confirm(ui, ui.say["warning"], warning)):
            return None
    yield from ui.load("station.places")
    text = yield from ui.load("station.text")
    pages.add(event_name(header.event, language).upper() + "\n")
    yield from ui.work(_describe(ui, text, header, pages))
    return pages


def _send(ui: "Session", originate: "Any", chosen: "Template", weekly: bool) -> "Flow[bool]":
    box = ui.box

    def listen() -> None:
        voice = originate.recorded(box, "message")
        if voice and not box.speaker.previewing:
            box.speaker.preview(voice)
        else:
            box.speaker.stop()

    try:
        pages = yield from ui.call("panel.originate", "_read_back", originate, chosen)
        title = ui.say["ready"] % chosen["event"]
        preview = listen if chosen["voice"] == "recorded" else None
        if not (pages and (yield from widgets.hold_send(ui, title, pages, preview))):
            return False
        if weekly:
            originate.weekly_test(box, ui.by)
        else:
            originate.send(box, chosen, ui.by)
        return True
    except originate.Refused as refusal:
        yield from widgets.confirm(ui, ui.say["refused"], refusal.words(box.settings.language))
    finally:
        box.speaker.stop()
    return False


def weekly_test(ui: "Session") -> "Flow[None]":
    """It needs no code, since nothing about it can be chosen."""
    ui.say.update(ui.words("originate"))
    originate = yield from ui.load("station.originate")
    chosen = originate.template(ui.box.settings, "RWT", event="RWT")
    yield from _send(ui, originate, chosen, True)


def _microphone(ui: "Session", chosen: "Template") -> "Flow[bool]":
    inputs = ui.box.board.audio_in.inputs
    number = yield from widgets.number(
        ui, ui.say["microphone"], chosen["input"] or inputs, 1, inputs
    )
    chosen["input"] = number or chosen["input"]
    return number is not None


def _record(ui: "Session", originate: "Any", chosen: "Template", slot: str) -> "Flow[None]":
    box, say = ui.box, ui.say
    title = say["record_" + slot]
    if not (
        (yield from _microphone(ui, chosen))
        and (yield from widgets.confirm(ui, title, say["start_text"]))
    ):
        return
    try:
        recording = originate.record(box, slot, chosen["input"])
    except originate.Refused as refusal:
        yield from widgets.confirm(ui, title, refusal.words(box.settings.language))
        return
    since, key = box.clock.uptime, 0
    try:
        while not recording.closed and key not in (keys.ENTER, keys.LEFT):
            ui.keep_awake()
            bar = "█" * min(box.receiver.level(chosen["input"] - 1) >> 10, 20)
            rows = (spread(say["speak"], duration(box.clock.uptime - since)), bar)
            widgets.draw(ui, title, rows, (say["stop"],), since)
            key = yield
        originate.stop_recording(box, slot)
        if recording.spoken:
            box.speaker.preview(recording)
        yield from widgets.confirm(
            ui, title, say["playing_text" if recording.spoken else "silent_text"]
        )
    finally:
        originate.stop_recording(box, slot)
        box.speaker.stop()


def _places(ui: "Session", chosen: "Template") -> "Flow[None]":
    fields = yield from ui.load("station.fields")
    yield from ui.load("station.places")
    editor = yield from ui.load("panel.editor")
    ui.say.update(ui.words("edit"))

    def keep(places: list[str]) -> "Flow[bool]":
        if len(places) > MAX_LOCATIONS:
            yield from widgets.confirm(ui, ui.say["places"], ui.say["too_many_text"])
            return False
        chosen["locations"] = places
        return True

    field = fields.Field("locations", fields.PLACE, (ui.say["places"],) * 2, many=True)
    yield from editor.many(ui, field, list(chosen["locations"]), keep)


def _period(minutes: int) -> str:
    return "%d h %02d min" % divmod(minutes, 60) if minutes >= 60 else "%d min" % minutes


def _form(ui: "Session", originate: "Any", chosen: "Template") -> "Flow[None]":
    say = ui.say
    at: int | None = 0

    def state(slot: str) -> str:
        return (
            say["record_" + slot]
            + "\n"
            + say["kept" if originate.recorded(ui.box, slot) else "empty"]
        )

    while True:
        items = (
            say["review"] + "\n" + say["review_is"],
            say["places"] + "\n" + say["count"] % len(chosen["locations"]),
            say["period"] + "\n" + _period(chosen["minutes"]),
            say["voice"] + "\n" + say[chosen["voice"]],
            state("message"),
            say["opening"] + "\n" + say["played" if chosen["opening"] else "none"],
            state("opening"),
        )
        at = yield from widgets.choose(ui, say["form"] % chosen["event"], items, at or 0)
        if at is None:
            return
        if at == 0:
            unplaced = chosen["voice"] == "live" and not chosen["input"]
            if unplaced and not (yield from _microphone(ui, chosen)):
                continue
            if (yield from _send(ui, originate, chosen, False)):
                return
        elif at == 1:
            yield from ui.call("panel.originate", "_places", chosen)
        elif at == 2:
            now = sum(minutes < chosen["minutes"] for minutes in _PERIODS)
            index = yield from widgets.choose(
                ui, say["period"], [_period(m) for m in _PERIODS], now
            )
            chosen["minutes"] = chosen["minutes"] if index is None else _PERIODS[index]
        elif at == 3:
            now = _VOICES.index(chosen["voice"])
            index = yield from widgets.choose(ui, say["voice"], [say[v] for v in _VOICES], now)
            chosen["voice"] = _VOICES[now if index is None else index]
            if index is not None and chosen["voice"] == "live":
                yield from _microphone(ui, chosen)
        elif at == 5:
            chosen["opening"] = not chosen["opening"]
        else:
            slot = "message" if at == 4 else "opening"
            yield from _record(ui, originate, chosen, slot)
            if originate.recorded(ui.box, slot):
                chosen.update({"voice": "recorded"} if at == 4 else {"opening": True})


def message(ui: "Session") -> "Flow[None]":
    if not (yield from ui.call("panel.lock", "unlock", True)):
        return
    settings = ui.box.settings
    ui.say.update(ui.words("originate"))
    originate = yield from ui.load("station.originate")
    yield from ui.load("station.voices")
    templates = originate.templates(settings)

    def item(index: int) -> str:
        if index == len(templates):
            return ui.say["any_event"]
        return "%s\n%s" % (
            templates[index]["name"],
            event_name(templates[index]["event"], settings.language),
        )

    at = yield from widgets.choose(ui, ui.say["templates"], item, 0, len(templates) + 1)
    if at is None:
        return
    if at < len(templates):
        yield from _form(ui, originate, templates[at])
        return
    event = yield from ui.call("panel.pickers", "event", "", originate.events(settings))
    if event:
        yield from _form(ui, originate, originate.template(settings, event, event=event))
