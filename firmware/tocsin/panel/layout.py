"""Fitting text of any length, and the progress of a held key, into rows of 20 characters."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.panel.keys import HOLD

if TYPE_CHECKING:
    from collections.abc import Sequence

COLUMNS = const(20)
_PAGE_BLOCKS = const(41)  # 2.5 s for two rows: about 160 words a minute
_PAUSE_BLOCKS = const(163)  # 10 s, after someone has turned a page by hand


class Pages:
    """Text wrapped at spaces and shown two rows at a time, turning by itself."""

    def __init__(self, text: str = "") -> None:
        self.lines = [""]
        self.read = False  # every page has been shown
        self._top = 0
        self._turn_at = -1
        self.add(text)

    def add(self, text: str) -> None:
        """Append whole words. A line feed starts a new row."""
        lines = self.lines
        for number, paragraph in enumerate(text.split("\n")):
            if number and lines[-1]:
                lines.append("")
            unsafe = paragraph and min(paragraph.encode()) < 32
            for word in paragraph.split():
                if unsafe:
                    word = "".join(c if c > " " else "?" for c in word)
                if lines[-1] and len(lines[-1]) + len(word) < COLUMNS:
                    lines[-1] += " " + word
                    continue
                for at in range(0, len(word), COLUMNS):
                    if lines[-1]:
                        lines.append("")
                    lines[-1] = word[at : at + COLUMNS]

    def _move(self, rows: int) -> None:
        self._top += rows
        if self._top >= len(self.lines):
            self._top, self.read = 0, True
        elif self._top < 0:
            self._top = (len(self.lines) - 1) // 2 * 2

    def turn(self, forward: bool, now: int) -> None:
        self._move(2 if forward else -2)
        self._turn_at = now + _PAUSE_BLOCKS

    def rows(self, now: int) -> tuple[str, str]:
        """The page to show in block `now`."""
        if now >= self._turn_at:
            if 0 <= self._turn_at > now - _PAGE_BLOCKS:  # else it has been out of sight
                self._move(2)
            self._turn_at = now + _PAGE_BLOCKS
        lines, top = self.lines, self._top
        return lines[top], lines[top + 1] if top + 1 < len(lines) else ""


def in_turn(hints: "Sequence[str]", seconds: int) -> str:
    """Each hint has the row for two seconds."""
    return hints[seconds // 2 % len(hints)]


def hold_row(blocks: int, keep: str, let_go: str) -> str:
    """A bar that fills while a key is held, and then what letting go will do."""
    if blocks >= HOLD:
        return let_go
    room = COLUMNS - len(keep) - 1
    filled = (blocks + 1) * room // (HOLD + 1)
    return keep + " " + "█" * filled + "_" * (room - filled)


def duration(seconds: int) -> str:
    """At most five characters: 14:59, or 2h05 from an hour up."""
    seconds = max(seconds, 0)
    if seconds < 3600:
        return "%d:%02d" % divmod(seconds, 60)
    return "%dh%02d" % divmod(seconds // 60, 60)
