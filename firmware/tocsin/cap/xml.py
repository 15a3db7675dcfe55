"""A streaming XML 1.0 parser with namespaces, whose memory does not grow with the document.

Bytes go in by `feed`, in pieces of any size, and events go out to a handler. Names and text are
UTF-8 `bytes`, ready to be hashed. Text, CDATA and comments of any length come out in pieces; only
a tag is held whole. There is no DTD, so there are no entities but XML's own five.
"""

from tocsin.cap.charset import Decoder, XmlError, encode
from tocsin.compat import const

__all__ = ["MAX_BYTES", "TOO_LARGE", "XML_NAMESPACE", "Element", "Handler", "Parser", "XmlError"]

MAX_BYTES = const(8 * 1024 * 1024)
TOO_LARGE = "the document is larger than 8 MB"
XML_NAMESPACE = b"http://www.w3.org/XML/1998/namespace"
_MAX_DEPTH = const(32)
_MAX_TAG = const(4096)
_MAX_OPEN = const(16384)  # the tags of all open elements together
_MAX_NAMES = const(64)  # attributes on one element, and namespaces in scope

_SPACE = b" \t\n"
_DIGITS = b"0123456789"
_NAME = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_-." + _DIGITS
_NAME += bytes(range(128, 256))
_ENTITIES = {b"amp": b"&", b"lt": b"<", b"gt": b">", b"quot": b'"', b"apos": b"'"}


class Element:
    """A start tag. Each attribute is (namespace, local name, name as written, value)."""

    def __init__(self, name: bytes, scope: dict[bytes, bytes]) -> None:
        self.name = name
        self.prefix, self.local = _split(name)
        self.namespace = b""
        self.scope = scope  # prefix to namespace; the default's prefix is b""
        self.declared: list[bytes] = []  # the prefixes bound on this element
        self.attributes: list[tuple[bytes, bytes, bytes, bytes]] = []

    def get(self, name: bytes) -> bytes | None:
        for attribute in self.attributes:
            if attribute[2] == name:
                return attribute[3]
        return None


class Handler:
    """Receives the parser's events. This one ignores them."""

    def start(self, element: Element) -> None:
        pass

    def end(self, element: Element) -> None:
        pass

    def text(self, piece: bytes) -> None:
        pass

    def comment(self, piece: bytes) -> None:
        """The pieces include `<!--` and `-->`."""

    def instruction(self, canonical: bytes) -> None:
        """A whole processing instruction, from `<?` to `?>`."""


def _shown(name: bytes) -> str:
    return name.decode()[:40]


def _split(name: bytes) -> tuple[bytes, bytes]:
    parts = name.split(b":")
    for part in parts:
        if len(parts) > 2 or not part or part.strip(_NAME) or part[:1] in b"-.0123456789":
            raise XmlError("'%s' is not a name" % _shown(name))
    return (parts[0], parts[1]) if len(parts) == 2 else (b"", name)


def _expand(text: bytes) -> bytes:
    if b"&" not in text:
        return text
    parts = text.split(b"&")
    for index in range(1, len(parts)):
        name, semicolon, after = parts[index].partition(b";")
        value = _ENTITIES.get(name)
        if not semicolon:
            raise XmlError("a bare & must be written &amp;")
        if value is None:
            base = 16 if name.startswith(b"#x") else 10
            digits = name[2:] if base == 16 else name[1:]
            allowed = _DIGITS + b"abcdefABCDEF" if base == 16 else _DIGITS
            if name[:1] != b"#" or not 0 < len(digits) < 32 or digits.strip(allowed):
                raise XmlError("&%s; is not an XML entity" % _shown(name))
            value = encode(int(digits.decode(), base))
        parts[index] = value + after
    return b"".join(parts)


def _tag_end(data: bytes, at: int) -> int:
    """Where the tag's `>` is, or -1. One inside quotes does not count."""
    while True:
        end = data.find(b">", at)
        if end < 0:
            return -1
        double, single = data.find(b'"', at, end), data.find(b"'", at, end)
        quote = min(double, single) if double >= 0 and single >= 0 else max(double, single)
        if quote < 0:
            return end
        at = data.find(data[quote : quote + 1], quote + 1) + 1
        if not at:
            return -1


def _attributes(text: bytes) -> dict[bytes, bytes]:
    """`text` is what follows a tag's name, with all white space turned into spaces."""
    found: dict[bytes, bytes] = {}
    text = text.rstrip(b" ")
    while text:
        name, _, rest = text.partition(b"=")
        name, rest = name.strip(b" "), rest.lstrip(b" ")
        end = rest.find(rest[:1], 1) if rest[:1] in (b'"', b"'") else -1
        if text[0] != 32 or end < 0 or name in found or b"<" in rest[:end]:
            raise XmlError("attribute '%s' is malformed or repeated" % _shown(name))
        if len(found) == _MAX_NAMES:
            raise XmlError("an element has more than %d attributes" % _MAX_NAMES)
        found[name] = _expand(rest[1:end])
        text = rest[end + 1 :]
    return found


def _namespace(element: Element, prefix: bytes) -> bytes:
    if prefix not in element.scope:
        raise XmlError("prefix '%s' is not declared" % _shown(prefix))
    return element.scope[prefix]


def _element(tag: bytes, scope: dict[bytes, bytes]) -> Element:
    tag = tag.replace(b"\n", b" ").replace(b"\t", b" ")
    name = tag.partition(b" ")[0]
    element = Element(name, scope)
    plain = []
    for written, value in _attributes(tag[len(name) :]).items():
        prefix, local = _split(written)
        if b"xmlns" not in (prefix, written):
            plain.append((prefix, local, written, value))
            continue
        bound = local if prefix else b""
        reserved = bound == b"xmlns" or (bound == b"xml") != (value == XML_NAMESPACE)
        if reserved or (bound and not value):
            raise XmlError("'%s' cannot be bound to that namespace" % _shown(written))
        if not element.declared:
            element.scope = scope.copy()
        element.scope[bound] = value
        element.declared.append(bound)
    if len(element.scope) > _MAX_NAMES:
        raise XmlError("more than %d namespaces are in scope" % _MAX_NAMES)
    element.namespace = _namespace(element, element.prefix)
    for prefix, local, written, value in plain:
        namespace = _namespace(element, prefix) if prefix else b""
        if any(other[:2] == (namespace, local) for other in element.attributes):
            raise XmlError("attribute '%s' is repeated" % _shown(written))
        element.attributes.append((namespace, local, written, value))
    return element


class Parser:
    """`feed` and `close` raise XmlError at the first fault; the parser is then finished."""

    def __init__(self, handler: Handler) -> None:
        self._handler = handler
        self._decoder = Decoder()
        self._size = 0
        self._line = 1
        self._held = b""
        self._open: list[tuple[Element, int]] = []  # with the bytes of the tags so far
        self._until = b""  # what ends the comment or CDATA section being read
        self._fresh = True  # no markup yet
        self._rooted = False

    def feed(self, data: bytes) -> None:
        self._size += len(data)
        if self._size > MAX_BYTES:
            raise XmlError(TOO_LARGE)
        self._parse(self._decoder.decode(data))

    def close(self) -> None:
        self._parse(self._decoder.decode(b"", True))
        if self._open:
            raise XmlError("the document ends inside <%s>" % _shown(self._open[-1][0].name))
        if self._held or self._until:
            raise XmlError("the document ends inside markup")
        if not self._rooted:
            raise XmlError("the document is empty")

    def _parse(self, data: bytes) -> None:
        data = self._held + data
        at = 0
        try:
            while at < len(data):
                if self._until:
                    reached = self._section(data, at)
                elif data[at] == 60:
                    reached = self._markup(data, at)
                    if (reached if reached > at else len(data)) - at > _MAX_TAG:
                        raise XmlError("a tag is longer than %d bytes" % _MAX_TAG)
                else:
                    reached = self._text(data, at)
                if reached == at:
                    break
                at = reached
        except XmlError as error:
            raise XmlError("line %d: %s" % (self._line + data.count(b"\n", 0, at), error))
        self._line += data.count(b"\n", 0, at)
        self._held = data[at:]

    # Each of the next three returns how far it got: `at` itself if it needs more data.

    def _text(self, data: bytes, at: int) -> int:
        end = data.find(b"<", at)
        if b"]]>" in (data[at:] if end < 0 else data[at:end]):
            raise XmlError("]]> must be written ]]&gt;")
        if end < 0:
            end = len(data)
            entity = data.rfind(b"&", at)
            if entity >= 0 and end - entity < 40 and data.find(b";", entity) < 0:
                end = entity
            while end > max(at, len(data) - 2) and data[end - 1] == 93:  # may begin ]]>
                end -= 1
        if not self._open:
            if data[at:end].strip(_SPACE):
                raise XmlError("there is text outside the root element")
        elif end > at:
            self._handler.text(_expand(data[at:end]))
        return end

    def _section(self, data: bytes, at: int) -> int:
        comment = self._until == b"--"
        end = data.find(self._until, at)
        if end < 0 or end + 3 > len(data):
            end = len(data)
            while end > max(at, len(data) - 2) and data[end - 1] == self._until[0]:
                end -= 1
            reached = end
        elif data[end + 2] != 62:
            raise XmlError("a comment contains --")
        else:
            self._until = b""
            reached = end + 3
        if comment:
            self._handler.comment(data[at:reached])
        else:
            self._handler.text(data[at:end])
        return reached

    def _markup(self, data: bytes, at: int) -> int:
        kind = data[at + 1 : at + 2]
        if kind == b"!":
            start = data[at : at + 9]
            if start.startswith(b"<!--"):
                self._until, self._fresh = b"--", False
                self._handler.comment(b"<!--")
                return at + 4
            if start == b"<![CDATA[" and self._open:
                self._until = b"]]>"
                return at + 9
            if start.upper() == b"<!DOCTYPE":
                raise XmlError("a DOCTYPE is not allowed")
            if len(start) == 9:
                raise XmlError("<! starts neither a comment nor CDATA")
            return at
        end = data.find(b"?>", at + 2) if kind == b"?" else _tag_end(data, at)
        if end < 0:
            return at
        if kind == b"?":
            self._instruction(data[at + 2 : end])
            end += 1
        elif kind == b"/":
            self._end(data[at + 2 : end].rstrip(_SPACE))
        elif data[end - 1] == 47:
            self._end(self._start(data[at + 1 : end - 1]))
        else:
            self._start(data[at + 1 : end])
        self._fresh = False
        return end + 1

    def _instruction(self, inner: bytes) -> None:
        target = inner.replace(b"\n", b" ").replace(b"\t", b" ").partition(b" ")[0]
        if target == b"xml" and self._fresh:
            return
        if _split(target)[0] or target.lower() == b"xml":
            raise XmlError("<?%s is out of place" % _shown(target))
        rest = inner[len(target) :].lstrip(_SPACE)
        self._handler.instruction(b"<?" + target + (b" " + rest if rest else b"") + b"?>")

    def _start(self, tag: bytes) -> bytes:
        if self._open:
            scope, size = self._open[-1][0].scope, self._open[-1][1] + len(tag)
        elif self._rooted:
            raise XmlError("there is a second root element")
        else:
            scope, size = {b"": b"", b"xml": XML_NAMESPACE}, len(tag)
        if len(self._open) == _MAX_DEPTH:
            raise XmlError("elements are nested more than %d deep" % _MAX_DEPTH)
        if size > _MAX_OPEN:
            raise XmlError("the open tags are longer than %d bytes" % _MAX_OPEN)
        element = _element(tag, scope)
        self._rooted = True
        self._open.append((element, size))
        self._handler.start(element)
        return element.name

    def _end(self, name: bytes) -> None:
        if not self._open or self._open[-1][0].name != name:
            raise XmlError("</%s> does not match the open element" % _shown(name))
        self._handler.end(self._open.pop()[0])
