"""Checks an alert's enveloped XML signature in one pass.

The signature comes last and only then names its digest and canonical form, so the alert is hashed
in all four ways as it streams by. Only a signature over the whole alert counts: one Reference,
with an empty URI and no transform that could leave anything out.
"""

import hashlib
from binascii import a2b_base64

from tocsin.cap.canonical import Canonical
from tocsin.cap.rsa import PublicKey
from tocsin.cap.x509 import Certificate
from tocsin.cap.xml import XML_NAMESPACE, Element, Handler
from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

VALID, INVALID, ABSENT = "valid", "invalid", "absent"
BASE64 = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

_W3 = b"http://www.w3.org/"
_DSIG = _W3 + b"2000/09/xmldsig#"
_EXCLUSIVE = _W3 + b"2001/10/xml-exc-c14n#"
_FORMS = (_W3 + b"TR/2001/REC-xml-c14n-20010315", _EXCLUSIVE, _W3 + b"2006/12/xml-c14n11")
_DIGESTS = (_DSIG + b"sha1", _W3 + b"2001/04/xmlenc#sha256")
_METHODS = (_DSIG + b"rsa-sha1", _W3 + b"2001/04/xmldsig-more#rsa-sha256")
_HASHES = (hashlib.sha1, hashlib.sha256)
_MOST_BYTES = const(20000)  # of SignedInfo, value and keys: room for four certificates
_MOST_CERTIFICATES = const(4)

_FORM = b"/SignedInfo/CanonicalizationMethod"
_REFERENCE = b"/SignedInfo/Reference"
_TRANSFORM = _REFERENCE + b"/Transforms/Transform"
_PREFIXES = b"/InclusiveNamespaces"
_CERTIFICATE = b"/KeyInfo/X509Data/X509Certificate"
_KEY = b"/KeyInfo/KeyValue/RSAKeyValue/"
_VALUES = (
    _REFERENCE + b"/DigestValue",
    b"/SignatureValue",
    _CERTIFICATE,
    _KEY + b"Modulus",
    _KEY + b"Exponent",
)


class _Digests:
    """One canonical form of the alert, under both hashes."""

    def __init__(self, exclusive: bool) -> None:
        self.hashes = [new() for new in _HASHES]
        self.canonical = Canonical(self.update, exclusive)

    def update(self, data: bytes) -> None:
        for state in self.hashes:
            state.update(data)


def _choice(algorithm: bytes | None, known: tuple[bytes, ...]) -> int:
    if algorithm not in known:
        raise ValueError("algorithm '%s' is not supported" % (algorithm or b"").decode()[:80])
    return known.index(algorithm)


def _form(element: Element) -> tuple[bool, bool]:
    """(exclusive, with comments)."""
    algorithm = element.get(b"Algorithm") or b""
    comments = algorithm.endswith(b"WithComments")
    if comments:
        algorithm = algorithm[:-12] if algorithm.startswith(_EXCLUSIVE) else algorithm[:-13]
    return _choice(algorithm, _FORMS) == 1, comments


class Signature(Handler):
    """Takes every event of one alert. After `verify`, `state` and `fault` hold the result."""

    def __init__(self) -> None:
        self.state = ABSENT
        self.fault = ""
        self.signer: Certificate | None = None  # None for a bare key
        self.certificates: list[Certificate] = []
        self._digests = (_Digests(False), _Digests(True))
        self._above: list[Element] = []  # the alert and its Signature
        self._depth = 0
        self._paths: list[bytes] = []  # of the open elements within the Signature
        self._size = 0
        self._signed: list[tuple[str, Any]] = []  # SignedInfo's events, to be replayed
        self._elements: dict[bytes, list[Element]] = {}
        self._values: dict[bytes, list[bytes]] = {}

    def start(self, element: Element) -> None:
        self._depth += 1
        if self._paths:
            known = element.namespace in (_DSIG, _EXCLUSIVE)
            path = self._paths[-1] + b"/" + (element.local if known else b"?")
            self._paths.append(path)
            size = 200 + sum(len(a[2]) + len(a[3]) for a in element.attributes)
            size += sum(len(prefix) + len(element.scope[prefix]) for prefix in element.declared)
            if self._keep("start", element, size):
                self._elements.setdefault(path, []).append(element)
            if path in _VALUES and self._room(100):
                self._values.setdefault(path, []).append(b"")
        elif (
            self._depth == 2
            and self.state == ABSENT
            and (element.namespace, element.local) == (_DSIG, b"Signature")
        ):
            self.state = INVALID
            self._above.append(element)
            self._paths.append(b"")
        else:
            if self._depth == 1:
                self._above.append(element)
            for digests in self._digests:
                digests.canonical.start(element)

    def end(self, element: Element) -> None:
        self._depth -= 1
        if self._paths:
            self._keep("end", element, 0)
            self._paths.pop()
        else:
            for digests in self._digests:
                digests.canonical.end(element)

    def text(self, piece: bytes) -> None:
        if self._paths:
            self._keep("text", piece, 32 + len(piece))
            if self._paths[-1] in _VALUES and self._room(len(piece)):
                self._values[self._paths[-1]][-1] += piece
        else:
            for digests in self._digests:
                digests.canonical.text(piece)

    def comment(self, piece: bytes) -> None:
        # An empty URI leaves the alert's own comments out, whatever the canonical form.
        if self._paths:
            self._keep("comment", piece, 32 + len(piece))

    def instruction(self, canonical: bytes) -> None:
        if self._paths:
            self._keep("instruction", canonical, 32 + len(canonical))
        else:
            for digests in self._digests:
                digests.update(canonical)

    def _room(self, size: int) -> bool:
        self._size += size
        return self._size <= _MOST_BYTES

    def _keep(self, event: str, subject: Element | bytes, size: int) -> bool:
        if len(self._paths) > 1 and self._paths[1] == b"/SignedInfo" and self._room(size):
            self._signed.append((event, subject))
            return True
        return False

    def verify(self) -> "Generator[None, None, None]":
        if self.state == ABSENT:
            return
        try:
            if self._size > _MOST_BYTES:
                raise ValueError("the Signature element is too large")
            self._check_digest()
            yield from self._check_value()
            self.state = VALID
        except ValueError as error:
            self.fault = str(error)
        self._signed, self._elements, self._values = [], {}, {}

    def _one(self, path: bytes) -> Element:
        found = self._elements.get(path, [])
        if len(found) != 1:
            raise ValueError("it needs exactly one %s" % path.rpartition(b"/")[2].decode())
        return found[0]

    def _decoded(self, path: bytes, most: int = 1) -> list[bytes]:
        name = path.rpartition(b"/")[2].decode()
        found = [b"".join(text.split()) for text in self._values.get(path, [])]
        if not 1 <= len(found) <= most:
            raise ValueError("it has %s %s" % ("more than one" if found else "no", name))
        for text in found:
            if len(text) % 4 or text.rstrip(b"=").strip(BASE64):
                raise ValueError("%s is not base64" % name)
        return [a2b_base64(text) for text in found]

    def _check_digest(self) -> None:
        self._one(b"/SignedInfo")
        if self._one(_REFERENCE).get(b"URI") != b"":
            raise ValueError("it does not cover the whole alert")
        transforms = self._elements.get(_TRANSFORM, [])
        enveloped = transforms and transforms[0].get(b"Algorithm") == _DSIG + b"enveloped-signature"
        if not enveloped or len(transforms) > 2:
            raise ValueError("its transforms are not those of an enveloped signature")
        exclusive = len(transforms) == 2 and _form(transforms[1])[0]
        forms = [self._digests[exclusive]]
        if _TRANSFORM + _PREFIXES in self._elements:
            # The list came too late to apply. It gives one of the two forms if it names all or
            # none of the alert's unused prefixes, and either form covers all that is read.
            forms = list(self._digests)
        which = _choice(self._one(_REFERENCE + b"/DigestMethod").get(b"Algorithm"), _DIGESTS)
        stated = self._decoded(_REFERENCE + b"/DigestValue")[0]
        if stated not in [form.hashes[which].digest() for form in forms]:
            raise ValueError("the alert was changed after it was signed")

    def _signed_info_digest(self) -> bytes:
        method = self._one(b"/SignedInfo/SignatureMethod").get(b"Algorithm")
        state = _HASHES[_choice(method, _METHODS)]()
        exclusive, comments = _form(self._one(_FORM))
        always = []
        if exclusive:
            for element in self._elements.get(_FORM + _PREFIXES, []):
                listed = (element.get(b"PrefixList") or b"").split()
                always += [b"" if prefix == b"#default" else prefix for prefix in listed]
        else:
            # The inclusive form inherits namespaces and xml: attributes from the elements above.
            signed_info = self._one(b"/SignedInfo")
            for element in reversed(self._above):
                always += element.declared
                for attribute in element.attributes:
                    if attribute[0] == XML_NAMESPACE and signed_info.get(attribute[2]) is None:
                        signed_info.attributes.append(attribute)
        canonical = Canonical(state.update, exclusive, comments, always)
        for event, subject in self._signed:
            getattr(canonical, event)(subject)
        return state.digest()

    def _check_value(self) -> "Generator[None, None, None]":
        digest = self._signed_info_digest()
        value = self._decoded(b"/SignatureValue")[0]
        if _CERTIFICATE in self._values or _KEY + b"Modulus" not in self._values:
            for der in self._decoded(_CERTIFICATE, _MOST_CERTIFICATES):
                yield
                self.certificates.append(Certificate(der))
            for certificate in self.certificates:
                if certificate.key and (yield from certificate.key.verifies(value, digest)):
                    self.signer = certificate
                    return
        else:
            key = PublicKey(
                self._decoded(_KEY + b"Modulus")[0], self._decoded(_KEY + b"Exponent")[0]
            )
            if (yield from key.verifies(value, digest)):
                return
        raise ValueError("it was not made with the RSA key that it names")
