"""Reads the terminal's keys as they are typed, without waiting."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_NAMES = {"A": "up", "B": "down", "C": "right", "D": "left"}
_WINDOWS_ARROWS = {"H": "A", "P": "B", "M": "C", "K": "D"}
# An escape sequence, the start of one that has yet to arrive whole, or one character.
_TOKEN = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|O.)|(\x1b(?:\[[0-?]*[ -/]*|O)?$)|.", re.DOTALL)


def split(typed: str) -> tuple[list[str], str]:
    """(keys, what must wait for more). A key is an arrow's name, "enter" or a character."""
    keys: list[str] = []
    for token in _TOKEN.finditer(typed):
        text = token[0]
        if token[1]:
            return keys, text
        if len(text) > 1:
            keys.append(_NAMES.get(text[-1], ""))
        else:
            keys.append("enter" if text in "\r\n" else text)
    return keys, ""


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def _characters() -> Iterator[Callable[[], str]]:
        def read() -> str:
            typed = ""
            while msvcrt.kbhit():
                character = msvcrt.getwch()
                if character in "\x00\xe0":
                    character = "\x1b[" + _WINDOWS_ARROWS.get(msvcrt.getwch(), "~")
                typed += character
            return typed

        yield read

else:
    import select
    import termios
    import tty

    @contextmanager
    def _characters() -> Iterator[Callable[[], str]]:
        terminal = sys.stdin.fileno()

        def read() -> str:
            if not select.select([terminal], [], [], 0)[0]:
                return ""
            return os.read(terminal, 256).decode("latin-1") or "q"  # the terminal has gone

        before = termios.tcgetattr(terminal)
        try:
            tty.setcbreak(terminal)
            yield read
        finally:
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)


@contextmanager
def reading() -> Iterator[Callable[[], list[str]]]:
    """Gives a function that returns the keys typed since it was last called."""
    with _characters() as read:
        rest = ""

        def typed() -> list[str]:
            nonlocal rest
            more = read()
            keys, rest = split(rest + more) if more else ([], "")
            return keys

        yield typed
