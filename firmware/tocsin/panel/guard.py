"""The last screen before a menu puts anything on air (§11.32(a)(9)(v))."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import keys
from tocsin.panel.layout import hold_row
from tocsin.panel.widgets import draw

if TYPE_CHECKING:
    from tocsin.panel.layout import Pages
    from tocsin.panel.session import Flow, Session
    from tocsin.station.voice import Voice


def hold_send(
    ui: "Session", title: str, pages: "Pages", voice: "Voice | None" = None
) -> "Flow[bool]":
    """True once SEND has been held and let go. LISTEN plays `voice` on the speaker."""
    panel, clock, speaker, say = ui.panel, ui.box.clock, ui.box.speaker, ui.say
    hints = [say["hold"], say["back"]] + ([say["hold"], say["listen"]] if voice else [])
    since = clock.uptime
    panel.changed()
    ui.takes_send = True
    try:
        while True:
            shown = hints
            if panel.keys.key == keys.SEND:
                shown = [hold_row(panel.keys.blocks, say["keep"], say["let_send"])]
            draw(ui, title, pages.rows(clock.blocks), shown, since)
            if speaker.previewing or not pages.read:
                ui.keep_awake()
            key = yield
            if key in (keys.SEND | keys.HELD, keys.LEFT):
                return key != keys.LEFT
            if key == keys.LISTEN and voice and not speaker.previewing:
                speaker.preview(voice)
            elif key == keys.LISTEN:
                speaker.stop()
            elif key in (keys.UP, keys.DOWN):
                pages.turn(key == keys.DOWN, clock.blocks)
    finally:
        speaker.stop()
        ui.takes_send = False
        panel.changed()
