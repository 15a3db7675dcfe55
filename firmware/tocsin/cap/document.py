"""Finds the alerts in a document: a lone alert, a wrapper of many, or an Atom feed of links."""

from tocsin.cap.message import NAMESPACES, Message
from tocsin.cap.xml import Element, Handler, Parser, XmlError
from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

_ATOM = b"http://www.w3.org/2005/Atom"
_MOST_ENTRIES = const(500)
_LONGEST_VALUE = const(512)


class Entry:
    """An Atom entry that links to an alert."""

    def __init__(self) -> None:
        self.link = ""
        self.updated = ""
        self.event = ""
        self.states: list[str] = []  # two digits each, and "00" for the nation


class Document(Handler):
    """`feed` and `close` raise XmlError. Take each alert from `messages` as it turns up there."""

    def __init__(
        self, languages: "Sequence[str]" = ("en",), new_clip: "Callable[[], Any] | None" = None
    ) -> None:
        self.messages: list[Message] = []
        self.entries: list[Entry] = []
        self.updated = ""  # of an Atom feed
        self._languages = languages
        self._new_clip = new_clip
        self._parser = Parser(self)
        self._message = Message(languages, new_clip)
        self._depth = 0
        self._alert_depth = 0  # of the open alert, if any
        self._root = b""
        self._lone = False
        self._found = False
        self._entry: Entry | None = None
        self._text: bytes | None = None

    def feed(self, data: bytes) -> None:
        self._parser.feed(data)

    def close(self) -> None:
        self._parser.close()
        if self._lone:
            self.messages.append(self._message)
        elif not self._found and self._root not in (b"feed", b"alerts"):
            raise XmlError("<%s> is not a CAP 1.1 or 1.2 alert" % self._root.decode()[:40])

    def start(self, element: Element) -> None:
        self._depth += 1
        self._root = self._root or element.local
        if not self._alert_depth and element.local == b"alert" and element.namespace in NAMESPACES:
            self._alert_depth = self._depth
            self._found, self._lone = True, self._depth == 1
            if not self._lone:
                self._message = Message(self._languages, self._new_clip)
                self._entry = None  # it holds its alert, so there is nothing to fetch
        if self._alert_depth:
            self._message.signature.start(element)
            self._message.start(element)
        elif element.namespace == _ATOM:
            self._start_atom(element)

    def _start_atom(self, element: Element) -> None:
        entry = self._entry
        if element.local == b"entry":
            self._entry = Entry()
        elif element.local == b"updated":
            self._text = b""
        elif entry and element.local == b"link":
            if b"cap" in (element.get(b"type") or b"") or (
                not entry.link and element.get(b"rel") in (None, b"alternate")
            ):
                entry.link = (element.get(b"href") or b"").strip().decode()[:_LONGEST_VALUE]
        elif entry and element.local == b"category":
            term = (element.get(b"term") or b"").decode()
            if element.get(b"label") == b"event":
                entry.event = term[:3]
            elif element.get(b"label") == b"statefips" and len(entry.states) < 100:
                entry.states += term[:300].replace(",", " ").split()

    def end(self, element: Element) -> None:
        if self._alert_depth:
            self._message.signature.end(element)
            self._message.end(element)
            if self._depth == self._alert_depth:
                self._alert_depth = 0
                if not self._lone:
                    self.messages.append(self._message)
        elif self._text is not None:
            if self._entry:
                self._entry.updated = self._text.strip().decode()[:40]
            elif self._depth == 2:
                self.updated = self._text.strip().decode()[:40]
            self._text = None
        elif self._entry and element.local == b"entry":
            if len(self.entries) == _MOST_ENTRIES:
                raise XmlError("the feed has more than %d entries" % _MOST_ENTRIES)
            if self._entry.link:
                self.entries.append(self._entry)
            self._entry = None
        self._depth -= 1

    def text(self, piece: bytes) -> None:
        if self._alert_depth:
            self._message.signature.text(piece)
            self._message.text(piece)
        elif self._text is not None and len(self._text) < _LONGEST_VALUE:
            self._text += piece

    def comment(self, piece: bytes) -> None:
        if self._alert_depth:
            self._message.signature.comment(piece)

    def instruction(self, canonical: bytes) -> None:
        # The signature of a lone alert also covers the instructions before and after it.
        if self._alert_depth:
            self._message.signature.instruction(canonical)
        elif not self._root:
            self._message.signature.instruction(canonical + b"\n")
        elif self._lone:
            self._message.signature.instruction(b"\n" + canonical)
