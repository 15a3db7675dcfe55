"""The parts of an X.509 certificate (RFC 5280) that a signer's chain depends on."""

import hashlib
from binascii import a2b_base64, b2a_base64, hexlify

from tocsin.cap.rsa import PublicKey
from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.dates import to_seconds

if TYPE_CHECKING:
    from collections.abc import Generator

_RSA = b"\x2a\x86\x48\x86\xf7\x0d\x01\x01\x01"
_SHA256_WITH_RSA = b"\x2a\x86\x48\x86\xf7\x0d\x01\x01\x0b"
_COMMON_NAME, _ORGANIZATION = b"\x55\x04\x03", b"\x55\x04\x0a"
_KEY_USAGE, _BASIC_CONSTRAINTS = b"\x55\x1d\x0f", b"\x55\x1d\x13"
# Alternative names, policies and extended key usage: none of them limits the signing of XML.
_HARMLESS = (b"\x55\x1d\x11", b"\x55\x1d\x20", b"\x55\x1d\x25")
_SIGNS_DATA = const(0xC0)  # digitalSignature or nonRepudiation
_SIGNS_CERTIFICATES = const(0x04)
_BEGIN, _END = b"-----BEGIN CERTIFICATE-----", b"-----END CERTIFICATE-----"


def _items(der: bytes) -> list[tuple[int, bytes, int]]:
    """(tag, content, where it ends) for each of the values that lie side by side in `der`."""
    items = []
    at = 0
    while at < len(der):
        tag, size = der[at], der[at + 1]
        at += 2
        if size & 0x80:
            count = size & 0x7F
            size = int.from_bytes(der[at : at + count], "big") if 0 < count < 4 else len(der)
            at += count
        if at + size > len(der):
            raise ValueError
        items.append((tag, der[at : at + size], at + size))
        at += size
    return items


def _contents(der: bytes) -> list[bytes]:
    return [item[1] for item in _items(der)]


def _time(tag: int, text: bytes) -> int:
    if tag == 0x17:  # UTCTime has no century
        text = (b"19" if text >= b"50" else b"20") + text
    if len(text) != 15 or not text[:14].isdigit() or not b"01" <= text[4:6] <= b"12":
        raise ValueError
    digits = text[:14].decode()
    return to_seconds(int(digits[:4]), *[int(digits[at : at + 2]) for at in range(4, 14, 2)])


def _label(name: bytes) -> str:
    parts = {}
    for group in _contents(name):
        for pair in _contents(group):
            kind, value = _contents(pair)
            parts[kind] = value
    value = parts.get(_COMMON_NAME) or parts.get(_ORGANIZATION) or b"unnamed"
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in value[:64] if byte)


class Certificate:
    """`Certificate(der)` raises ValueError for anything else."""

    def __init__(self, der: bytes) -> None:
        self.der = der
        self.key: PublicKey | None = None  # None unless it is a usable RSA key
        self.authority = False
        self.path_length = 99  # how many authorities may stand below this one
        self.understood = True  # no critical extension is unknown
        self._usage = 0xFF
        try:
            self._parse()
        except (IndexError, ValueError):
            raise ValueError("not an X.509 certificate")

    def _parse(self) -> None:
        (whole,) = _contents(self.der)
        body, algorithm, signature = _items(whole)
        self._digest = hashlib.sha256(whole[: body[2]]).digest()
        self._algorithm = _contents(algorithm[1])[0]
        self._signature = signature[1][1:]
        fields = _items(body[1])
        if fields[0][0] == 0xA0:  # the version
            fields.pop(0)
        self.issuer, self.subject = fields[2][1], fields[4][1]
        self.name, self.issuer_name = _label(self.subject), _label(self.issuer)
        self.begins, self.expires = [_time(tag, text) for tag, text, _ in _items(fields[3][1])]
        kind, key = _contents(fields[5][1])
        if _contents(kind)[0] == _RSA:
            modulus, exponent = _contents(_contents(key[1:])[0])
            try:
                self.key = PublicKey(modulus, exponent)
            except ValueError:
                pass  # it may still serve as a TLS root, which the TLS library judges
        if fields[-1][0] == 0xA3:
            for extension in _contents(_contents(fields[-1][1])[0]):
                self._extend(_contents(extension))

    def _extend(self, extension: list[bytes]) -> None:
        if extension[0] == _KEY_USAGE:
            self._usage = _contents(extension[-1])[0][1]
        elif extension[0] == _BASIC_CONSTRAINTS:
            for tag, value, _ in _items(_contents(extension[-1])[0]):
                if tag == 1:
                    self.authority = value != b"\0"
                else:
                    self.path_length = int.from_bytes(value, "big")
        elif len(extension) == 3 and extension[1] != b"\0" and extension[0] not in _HARMLESS:
            self.understood = False

    @property
    def fingerprint(self) -> str:
        """SHA-256, in hexadecimal."""
        return hexlify(hashlib.sha256(self.der).digest()).decode()

    @property
    def signs_data(self) -> bool:
        return bool(self._usage & _SIGNS_DATA)

    def issued(self, other: "Certificate") -> "Generator[None, None, bool]":
        """Whether this is an authority and its key signed `other`."""
        if not (self.key and self.authority and self._usage & _SIGNS_CERTIFICATES):
            return False
        if other.issuer != self.subject or other._algorithm != _SHA256_WITH_RSA:
            return False
        return (yield from self.key.verifies(other._signature, other._digest))

    def pem(self) -> bytes:
        lines = [b2a_base64(self.der[at : at + 48]) for at in range(0, len(self.der), 48)]
        return _BEGIN + b"\n" + b"".join(lines) + _END + b"\n"


def read(data: bytes) -> list[Certificate]:
    """The certificates in a PEM, DER or PKCS #7 (.p7b, .p7c) file. ValueError if it has none."""
    try:
        if data[:2] == b"\x30\x82":
            found = _from_der(data)
        else:
            found = []
            for block in data.replace(b"\0", b"").split(b"-----BEGIN ")[1:]:  # UTF-16 too
                label, text, _ = block.split(b"-----")[:3]
                if label in (b"CERTIFICATE", b"PKCS7"):
                    found += _from_der(a2b_base64(text))
    except (IndexError, ValueError):
        raise ValueError("a certificate in it is damaged")
    if not found:
        raise ValueError("it holds no certificate in PEM, DER or PKCS #7 form")
    return found


def _from_der(der: bytes) -> list[Certificate]:
    parts = _items(_contents(der)[0])
    if parts[0][0] != 6:  # PKCS #7 starts with an object identifier
        return [Certificate(der)]
    found = []
    for tag, bundle, _ in _items(_contents(parts[1][1])[0]):
        start = 0
        for _, _, end in _items(bundle) if tag == 0xA0 else ():
            found.append(Certificate(bundle[start:end]))
            start = end
    return found
