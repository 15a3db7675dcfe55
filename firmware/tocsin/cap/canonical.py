"""Canonical XML 1.0, inclusive and exclusive, written as the parser's events arrive.

The two forms differ in where they declare a namespace: the exclusive form only where a name uses
it, the inclusive form also where the document declared it. What was declared outside the first
element counts only if it is used. That is the form of an alert cut out of its feed's wrapper.
"""

from tocsin.cap.xml import Element, Handler
from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence


def _quoted(value: bytes) -> bytes:
    value = value.replace(b"&", b"&amp;").replace(b"<", b"&lt;").replace(b'"', b"&quot;")
    value = value.replace(b"\t", b"&#x9;").replace(b"\n", b"&#xA;").replace(b"\r", b"&#xD;")
    return b'="' + value + b'"'


class Canonical(Handler):
    """`always` lists prefixes to declare wherever they are in scope, used or not."""

    def __init__(
        self,
        write: "Callable[[bytes], object]",
        exclusive: bool,
        comments: bool = False,
        always: "Sequence[bytes]" = (),
    ) -> None:
        self._write = write
        self._exclusive = exclusive
        self._comments = comments
        self._always = always
        self._written = [{b"": b""}]  # the bindings in force in the output, for each open element

    def start(self, element: Element) -> None:
        prefixes = [element.prefix]
        prefixes += [a[2].partition(b":")[0] for a in element.attributes if a[0]]
        prefixes += [prefix for prefix in self._always if prefix in element.scope]
        if not self._exclusive:
            prefixes += element.declared
        written = self._written[-1]
        tag = b"<" + element.name
        for prefix in sorted(prefixes):
            namespace = element.scope[prefix]
            if prefix != b"xml" and written.get(prefix) != namespace:
                if written is self._written[-1]:
                    written = written.copy()
                written[prefix] = namespace
                tag += (b" xmlns:" + prefix if prefix else b" xmlns") + _quoted(namespace)
        self._written.append(written)
        for _, _, name, value in sorted(element.attributes):
            tag += b" " + name + _quoted(value)
        self._write(tag + b">")

    def end(self, element: Element) -> None:
        self._written.pop()
        self._write(b"</" + element.name + b">")

    def text(self, piece: bytes) -> None:
        piece = piece.replace(b"&", b"&amp;").replace(b"<", b"&lt;")
        self._write(piece.replace(b">", b"&gt;").replace(b"\r", b"&#xD;"))

    def comment(self, piece: bytes) -> None:
        if self._comments:
            self._write(piece)

    def instruction(self, canonical: bytes) -> None:
        self._write(canonical)
