"""The console's TLS key and certificate. None ships in the firmware: each box makes its own."""

from binascii import a2b_base64, b2a_base64, unhexlify

from tocsin.cap import x509
from tocsin.compat import MICROPYTHON, TYPE_CHECKING
from tocsin.links import addresses
from tocsin.links.web import p256

if MICROPYTHON and not TYPE_CHECKING:
    import tls
else:
    import ssl
    import tempfile

if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

_SEQUENCE, _SET, _INTEGER, _BITS, _OCTETS, _UTF8 = 0x30, 0x31, 2, 3, 4, 12
_P256 = unhexlify("06082a8648ce3d030107")
_EC_KEY = unhexlify("06072a8648ce3d0201")
_ECDSA_SHA256 = unhexlify("300a06082a8648ce3d040302")
_COMMON_NAME = unhexlify("0603550403")
_ALTERNATIVE_NAMES = unhexlify("0603551d11")
_NO_AUTHORITY = unhexlify("300c0603551d130101ff04023000")
_FOR_SERVERS = unhexlify("30130603551d25040c300a06082b06010505070301")
# The clock may be unset at first start, and nobody is there to renew: RFC 5280's "no expiry".
_VALIDITY = b"\x17\x0d200101000000Z\x18\x0f99991231235959Z"


def _der(tag: int, *parts: bytes) -> bytes:
    content = b"".join(parts)
    size = len(content).to_bytes(2, "big").lstrip(b"\0")
    long = bytes([0x80 + len(size)]) if len(content) > 127 else b""
    return bytes([tag]) + long + size + content


def _integer(value: int) -> bytes:
    digits = value.to_bytes(33, "big").lstrip(b"\0")
    return _der(_INTEGER, b"\0" if digits[0] & 0x80 else b"", digits)


def _alternative(name: str) -> bytes:
    try:
        return _der(0x87, addresses.number(name).to_bytes(4, "big"))
    except ValueError:
        return _der(0x82, name.encode())


def _pem(label: bytes, der: bytes) -> bytes:
    lines = b"".join(b2a_base64(der[at : at + 48]) for at in range(0, len(der), 48))
    return b"-----BEGIN " + label + b"-----\n" + lines + b"-----END " + label + b"-----\n"


def make(names: list[str], random: "Callable[[int], bytes]") -> "Generator[None, None, bytes]":
    """A new key and its self-signed certificate for these names and addresses, as PEM."""
    private = p256.scalar(random)
    x, y = yield from p256.public(private)
    point = _der(_BITS, b"\0\4", x.to_bytes(32, "big"), y.to_bytes(32, "big"))
    serial = int.from_bytes(random(16), "big") + 1
    # Browsers mix up certificates of one name, so each box's differs.
    title = ("Tocsin %08x" % (serial & 0xFFFFFFFF)).encode()
    name = _der(_SEQUENCE, _der(_SET, _der(_SEQUENCE, _COMMON_NAME, _der(_UTF8, title))))
    listed = _der(_OCTETS, _der(_SEQUENCE, *[_alternative(other) for other in names]))
    extensions = _der(_SEQUENCE, _ALTERNATIVE_NAMES, listed) + _NO_AUTHORITY + _FOR_SERVERS
    body = _der(
        _SEQUENCE,
        _der(0xA0, _integer(2)),
        _integer(serial),
        _ECDSA_SHA256,
        name,
        _der(_SEQUENCE, _VALIDITY),
        name,
        _der(_SEQUENCE, _der(_SEQUENCE, _EC_KEY, _P256), point),
        _der(0xA3, _der(_SEQUENCE, extensions)),
    )
    r, s = yield from p256.sign(private, body, p256.scalar(random))
    signature = _der(_BITS, b"\0", _der(_SEQUENCE, _integer(r), _integer(s)))
    secret = _der(_OCTETS, private.to_bytes(32, "big"))
    key = _der(_SEQUENCE, _integer(1), secret, _der(0xA0, _P256), _der(0xA1, point))
    whole = _der(_SEQUENCE, body, _ECDSA_SHA256, signature)
    return _pem(b"EC PRIVATE KEY", key) + _pem(b"CERTIFICATE", whole)


class Identity:
    """A key and its certificates, from one PEM text. Raises ValueError."""

    def __init__(self, pem: bytes) -> None:
        chain = x509.read(pem)
        label, key = _private_key(pem)
        # Mbed TLS takes a key that is not the certificate's, and then nobody can connect. A key
        # file holds its public half, which is longer than anything else that the two could share.
        if not any(key[at : at + 48] in chain[0].der for at in range(0, len(key) - 47, 16)):
            raise ValueError("the key is not the first certificate's, or is not RSA or ECDSA")
        self.certificate = chain[0]
        certificates = b"".join(certificate.pem() for certificate in chain)
        self.pem = _pem(label, key) + certificates
        try:
            if MICROPYTHON and not TYPE_CHECKING:
                self.context = tls.SSLContext(tls.PROTOCOL_TLS_SERVER)
                # DER holds one certificate, and not every port reads PEM.
                self.context.load_cert_chain(certificates if chain[1:] else chain[0].der, key)
            else:
                self.context: "Any" = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                with tempfile.TemporaryDirectory() as folder:
                    with open(folder + "/identity.pem", "wb") as file:
                        file.write(self.pem)
                    self.context.load_cert_chain(file.name, password="")
        except (OSError, ValueError):
            raise ValueError("the TLS library cannot use that key and certificate")


def _private_key(pem: bytes) -> tuple[bytes, bytes]:
    for block in pem.split(b"-----BEGIN ")[1:]:
        label, text = (block.split(b"-----") + [b""])[:2]
        if label.endswith(b"PRIVATE KEY"):
            if b"ENCRYPTED" in label + text:
                raise ValueError("the key must not be encrypted")
            return label, a2b_base64(text)
    raise ValueError("it holds no private key in PEM form")
