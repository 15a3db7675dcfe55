"""Test signals for setting levels (§11.32(a)(4), (a)(9)(iii)).

None can set off another decoder: the data signal is mark and space in turn, with no preamble and
no header, and the two attention tones never go on air together (§11.45).
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.panel import keys, widgets
from tocsin.panel.layout import Pages, duration
from tocsin.panel.words import spread
from tocsin.same.timing import RATE_HZ
from tocsin.same.tones import ATTENTION_HZ, amplitude
from tocsin.station.playout import CALIBRATING

if TYPE_CHECKING:
    from collections.abc import Iterator

    from tocsin.panel.session import Flow, Session
    from tocsin.panel.words import Words
    from tocsin.same.tones import Synth

_SIGNALS = ("codes", "mark", "space", "853 Hz", "960 Hz", "both")
_OFF_AIR_SECONDS = const(120)
_ON_AIR_SECONDS = const(20)
_LOWEST_DB = const(-40)
_REVERSALS = b"\x55" * 65  # a second of them


def _signal(synth: "Synth", name: str, db: int, seconds: int) -> "Iterator[None]":
    synth.level = amplitude(db)
    if name == "codes":
        for _ in range(seconds):
            yield from synth.keyed(_REVERSALS)
    elif name in ("mark", "space"):
        hz = RATE_HZ * (4 if name == "mark" else 3) / 16
        yield from synth.tones((hz,), 1000 * seconds, synth.level)
    else:
        tones = ATTENTION_HZ if name == "both" else (int(name[:3]),)
        yield from synth.tones(tones, 1000 * seconds, synth.attention_level)
    yield from synth.finish_block()


def _stop(ui: "Session") -> None:
    if ui.box.playout.phase == CALIBRATING:  # else an alert has taken over
        ui.box.playout.stop()


def _play(ui: "Session", say: "Words", name: str, on_air: bool) -> "Flow[None]":
    box = ui.box
    db, since = box.settings.tone_level_db, box.clock.uptime
    end = since + (_ON_AIR_SECONDS if on_air else _OFF_AIR_SECONDS)

    def start() -> bool:
        left = end - box.clock.uptime
        return box.playout.calibrate(lambda synth: _signal(synth, name, db, left), on_air)

    if not start():
        yield from widgets.confirm(ui, say["title"], say["busy_text"])
        return
    reason = "test signal (%s), %s air" % (name, "on" if on_air else "off")
    box.events.emit("calibrated", reason, source="panel", by=ui.by)
    key = 0
    try:
        while box.playout.phase == CALIBRATING and key not in (keys.ENTER, keys.LEFT):
            ui.keep_awake()
            title = spread(say["on" if on_air else "off"], duration(end - box.clock.uptime))
            rows = (say[name], say["level"] % db)
            widgets.draw(ui, title, rows, (say["adjust"], say["stop"]), since)
            key = yield
            if key in (keys.UP, keys.DOWN) and box.playout.phase == CALIBRATING:
                db = min(max(db + (1 if key == keys.UP else -1), _LOWEST_DB), 0)
                start()
    finally:
        _stop(ui)
    if db != box.settings.tone_level_db and (
        key == keys.ENTER or (yield from widgets.confirm(ui, say["title"], say["keep_text"] % db))
    ):
        box.change_settings(dict(box.settings.values, tone_level_db=db), ui.by)
        yield from widgets.note(ui, say["title"], ui.say["saved"])


def run(ui: "Session") -> "Flow[None]":
    say = ui.words("calibration")
    at: int | None = 0
    while True:
        at = yield from widgets.choose(ui, say["title"], [say[s] for s in _SIGNALS], at or 0)
        if at is None:
            return
        name = _SIGNALS[at]
        places = [say["off_text"]] + ([] if name == "both" else [say["on_text"]])
        on_air = yield from widgets.choose(ui, say[name], places)
        if on_air is None:
            continue
        warning = Pages(say["warning_text"] % _ON_AIR_SECONDS)
        if not on_air or (yield from ui.call("panel.guard", "hold_send", say[name], warning)):
            yield from _play(ui, say, name, bool(on_air))
