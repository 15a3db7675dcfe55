"""Entering a number or text with the arrow keys. LEFT goes back, and gives None."""

from tocsin.compat import TYPE_CHECKING
from tocsin.panel import keys
from tocsin.panel.layout import COLUMNS
from tocsin.panel.widgets import ask, draw

if TYPE_CHECKING:
    from tocsin.panel.session import Flow, Session


def number(ui: "Session", title: str, value: int, low: int, high: int) -> "Flow[int | None]":
    step = 10 ** (len(str(high - low)) - 2) if high - low >= 100 else 0
    hints = (ui.say["change"], ui.say["add"] % step) if step else (ui.say["change"],)
    while True:
        value = min(max(value, low), high)
        key = yield from ask(ui, title, "%d\n" % value + ui.say["range"] % (low, high), *hints)
        if key in (keys.ENTER, keys.LEFT):
            return value if key == keys.ENTER else None
        if key == keys.RIGHT and step:
            value = value + step if value < high else low
        value += (key == keys.UP) - (key == keys.DOWN)


def spell(
    ui: "Session", title: str, text: str, alphabet: str, length: int, masked: bool = False
) -> "Flow[str | None]":
    """Edit text a character at a time. If it is masked, ENTER steps through every character."""
    letters, at = list(text + alphabet[0] * (length - len(text))), 0
    hints = (ui.say["digit" if masked else "change"], ui.say["back" if masked else "move"])
    since = ui.box.clock.uptime
    while True:
        first = max(at - COLUMNS + 1, 0)
        row = "*" * at + letters[at] + "_" * (length - at - 1) if masked else "".join(letters)
        rows, key = (row[first : first + COLUMNS], " " * (at - first) + "^"), 0
        while not key:
            draw(ui, title, rows, hints, since)
            key = yield
        if key <= keys.DOWN:
            step = 1 if key == keys.UP else -1
            letters[at] = alphabet[(alphabet.find(letters[at]) + step) % len(alphabet)]
        elif key == keys.LEFT:
            if not at:
                return None
            at -= 1
        elif key == keys.ENTER and not (masked and at < length - 1):
            return "".join(letters).strip()
        elif key in (keys.RIGHT, keys.ENTER):
            at = min(at + 1, length - 1)
