"""Recording a message or a spoken opening from the input that has the microphone."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import keys, widgets
from tocsin.panel.layout import duration
from tocsin.panel.words import spread

if TYPE_CHECKING:
    from tocsin.panel.session import Flow, Session


def record(ui: "Session", title: str, slot: str, number: int) -> "Flow[bool]":
    """Whether the slot now has a new voice in it."""
    box, say = ui.box, ui.words("record")
    originate = yield from ui.load("station.originate")
    yield from ui.load("station.voices")
    if not (yield from widgets.confirm(ui, title, say["start_text"])):
        return False
    try:
        recording = originate.record(box, slot, number)
    except originate.Refused as refusal:
        yield from widgets.confirm(ui, title, refusal.words(box.settings.language))
        return False
    since, key = box.clock.uptime, 0
    try:
        while not recording.closed and key not in (keys.ENTER, keys.LEFT):
            ui.keep_awake()
            bar = "█" * min(box.receiver.level(number - 1) >> 10, 20)
            rows = (spread(say["speak"], duration(box.clock.uptime - since)), bar)
            widgets.draw(ui, title, rows, (say["stop"],), since)
            key = yield
        originate.stop_recording(box, slot)
        if recording.spoken:
            box.speaker.preview(recording)
        result = say["playing_text" if recording.spoken else "silent_text"]
        yield from widgets.confirm(ui, title, result)
    finally:
        originate.stop_recording(box, slot)
        box.speaker.stop()
    return bool(recording.spoken)
