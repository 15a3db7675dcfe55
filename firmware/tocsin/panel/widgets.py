"""The screens that menus are made of: a title, two rows of content, and which key does what.

LEFT always goes back, for which each returns None or False.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.panel import keys
from tocsin.panel.layout import COLUMNS, Pages, in_turn
from tocsin.panel.words import spread

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from tocsin.panel.session import Flow, Session

_SKIP = const(10)
_NOTE_BLOCKS = const(24)


def draw(
    ui: "Session", title: str, rows: "Sequence[str]", hints: "Sequence[str]", since: int
) -> None:
    """`since` is the uptime at which the first hint had its turn."""
    show = ui.panel.show
    show(0, title)
    show(1, rows[0])
    show(2, rows[1])
    show(3, in_turn(hints, ui.box.clock.uptime - since))


def titled(title: str, at: int, count: int) -> str:
    """A title, with the place in a list if there is room for it."""
    place = "%d/%d" % (at + 1, count)
    return spread(title, place) if len(title) + len(place) < COLUMNS else title


def ask(ui: "Session", title: str, text: "str | Pages", *hints: str) -> "Flow[int]":
    """Show text of any length until a key is pressed, and return the key."""
    pages, clock = Pages(text) if isinstance(text, str) else text, ui.box.clock
    since, hints = clock.uptime, hints + (ui.say["back"],)
    while True:
        draw(ui, title, pages.rows(clock.blocks), hints, since)
        if not pages.read and len(pages.lines) > 2:
            ui.keep_awake()
        key = yield
        if key:
            return key


def confirm(ui: "Session", title: str, text: str, hint: str = "") -> "Flow[bool]":
    """True for ENTER."""
    pages = Pages(text)
    while True:
        key = yield from ask(ui, title, pages, hint or ui.say["go_on"])
        if key in (keys.ENTER, keys.LEFT):
            return key == keys.ENTER
        if key <= keys.DOWN:
            pages.turn(key == keys.DOWN, ui.box.clock.blocks)


def note(ui: "Session", title: str, text: str) -> "Flow[None]":
    """Two rows of news, for a second and a half or until a key is pressed."""
    draw(ui, title, Pages(text).rows(0), (ui.say["go_on"],), 0)
    for _ in range(_NOTE_BLOCKS):
        if (yield):
            return


def choose(
    ui: "Session",
    title: str,
    items: "Sequence[str] | Callable[[int], str]",
    at: int = 0,
    count: int = 0,
) -> "Flow[int | None]":
    """The index of one of `items`, which for a long list is a function of the index."""
    count = count if callable(items) else len(items)
    hints = (ui.say["choose"], ui.say["skip"]) if count > 2 * _SKIP else (ui.say["choose"],)
    while True:
        at %= count
        text = items(at) if callable(items) else items[at]
        key = yield from ask(ui, titled(title, at, count), text, *hints)
        if key == keys.LEFT:
            return None
        if key == keys.RIGHT and len(hints) > 1:
            at += _SKIP
        elif key in (keys.ENTER, keys.RIGHT):
            return at
        elif key <= keys.DOWN:
            at += 1 if key == keys.DOWN else -1
