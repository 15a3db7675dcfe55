"""TOML as people type it, and the line that each value is on.

`tomllib` does the parsing, but it keeps no line numbers and forgives nothing. This walks the text
first, noting lines and mending what has only one possible meaning: letter case in keys, curly
quotes, no-break spaces, and values without quotes such as `012095`, `WXYZ-FM` or `True`.
"""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from tocsin.station.schema import spelled

KeyPath = tuple[str | int, ...]

_DEEPEST = 8
_SPACE = re.compile(r"[^\S\n]*")
_GAP = re.compile(r"(?:\s+|#.*|```\w*)*")  # a fence comes with text pasted from a page
_STRING = re.compile(
    r'"""(?:\\[\s\S]|[^\\])*?"{3,5}|\'\'\'[\s\S]*?\'{3,5}|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\''
)
_CURLY = re.compile(
    '[\u201c\u201d\u201e"]([^\u201c\u201d"\n]*)[\u201c\u201d"]|[\u2018\u2019](.*?)[\u2018\u2019](?!\\w)'
)
_QUOTES = "\"'\u2018\u2019\u201c\u201d\u201e"
_KEY = re.compile(r"""(?:"[^"\n]*"|'[^'\n]*'|[\w.\-]|[^\S\n])+""")
_KEY_PART = re.compile(r"""(?:"[^"]*"|'[^']*'|[^.])+""")
_BARE = re.compile(r"[^#\n]*")
_BARE_ITEM = re.compile(r"[^#\n,\]}]*")
_NATIVE = re.compile(r"true|false|[+-]?(?:0|[1-9][0-9]{0,17}(?:_[0-9]{3}){0,3})(?:\.[0-9]+)?")


class TomlError(ValueError):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(problem)
        self.line = line


class _Walk:
    def __init__(self, text: str) -> None:
        self._text, self._at, self._line = text, 0, 1
        self._tables: Counter[KeyPath] = Counter()  # how many of each [[table]] so far
        self.mended: list[str] = []
        self.lines: dict[KeyPath, int] = {}

    def _take(self, pattern: re.Pattern[str]) -> str:
        match = pattern.match(self._text, self._at)
        taken = match[0] if match else ""
        self._at += len(taken)
        self._line += taken.count("\n")
        return taken

    def _skip(self, pattern: re.Pattern[str]) -> None:
        self.mended.append("\n" * self._take(pattern).count("\n"))

    def _accept(self, mark: str) -> bool:
        found = self._text.startswith(mark, self._at)
        if found:
            self._at += len(mark)
            self.mended.append(mark)
        return found

    def _fail(self, problem: str) -> TomlError:
        return TomlError(self._line, problem)

    def _note(self, path: KeyPath) -> None:
        if path in self.lines:
            raise self._fail(f"'{path[-1]}' is given twice, first on line {self.lines[path]}")
        self.lines[path] = self._line

    def _key(self) -> list[str]:
        parts = [part.strip().strip("\"'") for part in _KEY_PART.findall(self._take(_KEY).strip())]
        keys = [spelled(" ".join(part.split())) for part in parts]
        self.mended.append(".".join(json.dumps(key, ensure_ascii=False) for key in keys))
        return keys

    def _header(self) -> KeyPath:
        many = self._accept("[")
        keys = self._key()
        if not keys or len(keys) > _DEEPEST or not self._accept("]]" if many else "]"):
            raise self._fail("a table's name is written as [cap] or [[filter]]")
        path: KeyPath = ()
        for key in keys[:-1]:
            path += (key,)
            path += (self._tables[path] - 1,) if self._tables[path] else ()
        path += (keys[-1],)
        if path in self.lines and not self._tables[path] and not many:
            twice = f"[{keys[-1]}] is given twice, first on line {self.lines[path]}"
            raise self._fail(f"{twice}; a table that repeats is written [[{keys[-1]}]]")
        self.lines.setdefault(path, self._line)
        if many:
            self._tables[path] += 1
            path += (self._tables[path] - 1,)
            self._note(path)
        return path

    def _pair(self, table: KeyPath, nested: bool) -> None:
        keys = self._key()
        if not keys or not self._accept("="):
            raise self._fail('expected key = "value"; a comment starts with #')
        path = table + tuple(keys)
        self._note(path)
        self._skip(_SPACE)
        self._value(path, nested)

    def _items(self, path: KeyPath, closer: str) -> None:
        first, index = self._line, 0
        while True:
            # TOML allows a list to run over several lines, but not an inline table.
            self._skip(_GAP if closer == "]" else _SPACE)
            if self._accept(closer):
                return
            if closer == "}":
                self._pair(path, nested=True)
            else:
                self._note((*path, index))
                self._value((*path, index), nested=True)
            index, last = index + 1, self._line
            self._skip(_GAP if closer == "]" else _SPACE)
            if not self._accept(",") and not self._text.startswith(closer, self._at):
                since = "" if first == last else f" for the list that starts on line {first}"
                raise TomlError(last, f"a comma or {closer} is missing{since}")

    def _value(self, path: KeyPath, nested: bool) -> None:
        if len(path) > _DEEPEST:
            raise self._fail("lists and tables are nested too deeply")
        if self._accept("["):
            self._items(path, "]")
        elif self._accept("{"):
            self._items(path, "}")
        elif string := self._take(_STRING):
            self.mended.append(string)
        elif string := self._take(_CURLY):
            self.mended.append(json.dumps(string[1:-1], ensure_ascii=False))
        else:
            self._bare(self._take(_BARE_ITEM if nested else _BARE), nested)

    def _bare(self, typed: str, nested: bool) -> None:
        text = typed.strip()
        if nested and (not text or "=" in text):
            raise self._fail("a value or a closing bracket is missing here or just above")
        if not text:
            raise self._fail("the value after = is missing")
        if text[0] in _QUOTES or '"' in text:
            raise self._fail("a quotation mark is missing")
        if _NATIVE.fullmatch(text):
            self.mended.append(text)
        elif self._text.startswith("#", self._at) and typed == typed.rstrip():
            raise self._fail("put quotation marks round a value that has # in it")
        else:
            self.mended.append(json.dumps(text, ensure_ascii=False))

    def document(self) -> None:
        table: KeyPath = ()
        self._skip(_GAP)
        while self._at < len(self._text):
            if self._accept("["):
                table = self._header()
            else:
                self._pair(table, nested=False)
            if rest := self._take(_BARE).strip():
                advice = "a list is written in [brackets]" if rest[0] == "," else "remove it"
                raise self._fail(f"there is more after the value; {advice}")
            self._skip(_GAP)


def parse(text: str) -> tuple[dict[str, Any], dict[KeyPath, int]]:
    """The values, and the line of each key, table and list item. Raises TomlError."""
    walk = _Walk(text)
    walk.document()
    try:
        return tomllib.loads("".join(walk.mended)), walk.lines
    except tomllib.TOMLDecodeError as error:
        problem, _, place = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", place)
        if "\\" in problem or "hex" in problem:
            problem = "write a backslash twice, or put the text in 'single quotes'"
        raise TomlError(int(line[1]) if line else text.count("\n") + 1, problem) from None
