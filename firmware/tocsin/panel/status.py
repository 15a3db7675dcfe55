"""Menus that only look and listen: the monitor inputs, the faults and the box itself."""

from tocsin import VERSION
from tocsin.compat import TYPE_CHECKING, const
from tocsin.panel import keys, widgets
from tocsin.panel.idle import SIGNAL
from tocsin.panel.layout import duration
from tocsin.panel.words import spread

if TYPE_CHECKING:
    from tocsin.panel.session import Flow, Session
    from tocsin.panel.words import Words

_LISTEN_SECONDS = const(600)
_METER_CELLS = const(12)  # of 4 dB each
_FLOOR_DB = const(-60)


def _decibels(peak: int) -> int:
    """Below full scale, without floats."""
    db, level = 0, 30934  # half a decibel down, so that the result is rounded
    while peak < level and db > _FLOOR_DB:
        db, level = db - 1, (level * 7301 + 4096) >> 13
    return db


def _meter(peak: int, silent: str) -> str:
    db = _decibels(peak)
    cells = max(_METER_CELLS + db // 4, 0)
    bar = "█" * cells + "_" * (_METER_CELLS - cells)
    return spread(bar, "%d dB" % db if peak >= SIGNAL else silent)


def _quality(ui: "Session", index: int, say: "Words") -> list[str]:
    """Rows about the last header heard on an input."""
    event = ui.panel.heard.get("input %d" % (index + 1))
    if not (event and event.quality):
        return [say["unheard"]]
    quality, age = event.quality, max(ui.box.clock.now - event.time, 0)
    return [
        say["heard"] % (duration(age) if age < 86400 else "%dd" % (age // 86400)),
        say["level"] % quality.level_db,
        say["snr"] % quality.snr_db,
        say["twist"] % quality.twist_db,
        say["rate"] % quality.rate_error_ppm,
    ]


def inputs(ui: "Session") -> "Flow[None]":
    """Play each input on the speaker (§11.33(a)(7)), with its level and signal quality."""
    box, say = ui.box, ui.words("inputs")
    count, index = box.board.audio_in.inputs, 0
    hints = (say["next"], ui.say["back"])
    try:
        while True:
            box.speaker.listen(index)
            since, key = box.clock.uptime, 0
            title = widgets.titled(say["title"] % (index + 1), index, count)
            while not key:
                seconds = box.clock.uptime - since
                if seconds < _LISTEN_SECONDS and not box.station.alerts:
                    ui.keep_awake()
                if box.clock.blocks % 3 == 0:
                    facts = _quality(ui, index, say)
                    meter = _meter(box.receiver.level(index), say["silent"])
                    widgets.draw(ui, title, (meter, facts[seconds // 2 % len(facts)]), hints, since)
                key = yield
            if key == keys.LEFT or (key == keys.LISTEN and index == count - 1):
                return
            index = (index + (-1 if key == keys.UP else 1)) % count
    finally:
        box.speaker.stop()


def faults(ui: "Session") -> "Flow[None]":
    say, at = ui.words("faults"), 0
    while ui.box.faults:
        part, reason = sorted(ui.box.faults.items())[at % len(ui.box.faults)]
        name = say[part].replace("input", say["input"])
        count = len(ui.box.faults)
        title = widgets.titled(say["title"], at % count, count)
        key = yield from widgets.ask(ui, title, "%s: %s" % (name, reason), ui.say["browse"])
        if key == keys.LEFT:
            return
        at += -1 if key == keys.UP else 1
    yield from widgets.confirm(ui, say["title"], say["none"])


def about(ui: "Session") -> "Flow[None]":
    box, say = ui.box, ui.words("about")
    days, rest = divmod(box.clock.uptime, 86400)
    text = say["about_text"] % (box.board.name, days, rest // 3600)
    yield from widgets.confirm(ui, "Tocsin " + VERSION, text)
