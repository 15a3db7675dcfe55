"""The station's own message: pick a template or an event, and adjust it."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import widgets
from tocsin.same.header import MAX_LOCATIONS

if TYPE_CHECKING:
    from typing import Any

    from tocsin.panel.session import Flow, Session
    from tocsin.panel.words import Words

    Template = dict[str, Any]

_VOICES = ("none", "recorded", "live")
_PERIODS = (15, 30, 45, 60, 90, 120, 150, 180, 210, 240, 270, 300, 330, 360, 480, 720, 1440)
_ROWS = ("review", "places", "period", "voice", "record_message", "opening", "record_opening")


def _period(minutes: int) -> str:
    return "%d h %02d min" % divmod(minutes, 60) if minutes >= 60 else "%d min" % minutes


def _microphone(ui: "Session", say: "Words", chosen: "Template") -> "Flow[bool]":
    most = ui.box.board.audio_in.inputs
    number = yield from ui.call(
        "panel.entry", "number", say["mic"], chosen["input"] or most, 1, most
    )
    chosen["input"] = number or chosen["input"]
    return number is not None


def _places(ui: "Session", title: str, chosen: "Template") -> "Flow[None]":
    def keep(places: list[str]) -> "Flow[bool]":
        chosen["locations"] = places
        yield
        return True

    yield from ui.load("station.places")
    places = chosen["locations"]
    yield from ui.call("panel.lists", "edit", title, places, MAX_LOCATIONS, keep)


def _change(ui: "Session", say: "Words", chosen: "Template", row: str) -> "Flow[None]":
    if row == "places":
        yield from ui.call("panel.originate", "_places", say[row], chosen)
    elif row == "period":
        now = sum(minutes < chosen["minutes"] for minutes in _PERIODS)
        at = yield from widgets.choose(ui, say[row], [_period(m) for m in _PERIODS], now)
        chosen["minutes"] = chosen["minutes"] if at is None else _PERIODS[at]
    elif row == "voice":
        now = _VOICES.index(chosen["voice"])
        at = yield from widgets.choose(ui, say[row], [say[voice] for voice in _VOICES], now)
        if at is not None and (_VOICES[at] != "live" or (yield from _microphone(ui, say, chosen))):
            chosen["voice"] = _VOICES[at]
    elif row == "opening":
        chosen["opening"] = not chosen["opening"]
    elif (yield from _microphone(ui, say, chosen)):
        slot = row[len("record_") :]
        if (yield from ui.call("panel.recorder", "record", say[row], slot, chosen["input"])):
            chosen.update({"voice": "recorded"} if slot == "message" else {"opening": True})


def _form(ui: "Session", say: "Words", chosen: "Template") -> "Flow[None]":
    def item(at: int) -> str:
        values = {
            "review": say["review_is"],
            "places": say["count"] % len(chosen["locations"]),
            "period": _period(chosen["minutes"]),
            "voice": say[chosen["voice"]],
            "opening": say["played" if chosen["opening"] else "none"],
        }
        return say[_ROWS[at]] + "\n" + values.get(_ROWS[at], "")

    at: int | None = 0
    while True:
        at = yield from widgets.choose(ui, say["form"] % chosen["event"], item, at or 0, len(_ROWS))
        if at is None:
            return
        if at:
            yield from _change(ui, say, chosen, _ROWS[at])
            continue
        ready = chosen["voice"] != "live" or chosen["input"]
        if (ready or (yield from _microphone(ui, say, chosen))) and (
            yield from ui.call("panel.review", "send", chosen)
        ):
            return


def message(ui: "Session") -> "Flow[None]":
    settings, say = ui.box.settings, ui.words("originate")
    codes = yield from ui.load("same.codes")
    templates = yield from ui.use("station.originate", "templates", settings)

    def item(at: int) -> str:
        if at == len(templates):
            return say["any_event"]
        name: str = codes.event_name(templates[at]["event"], settings.language)
        return "%s\n%s" % (templates[at]["name"], name)

    at = yield from widgets.choose(ui, say["templates"], item, 0, len(templates) + 1)
    if at is None:
        return
    if at < len(templates):
        yield from _form(ui, say, templates[at])
        return
    barred = "EAT NIC SQW" + ("" if settings.originator == "PEP" else " EAN NPT")
    event = yield from ui.call("panel.pickers", "event", "", barred)
    if event:
        chosen = yield from ui.use("station.originate", "template", settings, event)
        yield from _form(ui, say, dict(chosen, event=event))
