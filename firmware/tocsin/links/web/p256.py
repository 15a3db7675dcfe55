"""Just enough ECDSA on the P-256 curve (FIPS 186) to sign the box's own certificate, once.

MicroPython's TLS can use a key but cannot make one. The TLS library does every other signature.
"""

from hashlib import sha256

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    Point = tuple[int, int, int]  # Jacobian: (X / Z², Y / Z³)

_PRIME = 2**256 - 2**224 + 2**192 + 2**96 - 1
_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
_BASE_X = 0x6B17D1F2E12C4247F8BCE6E563A440F277037D812DEB33A0F4A13945D898C296
_BASE_Y = 0x4FE342E2FE1A7F9B8EE7EB4A7C0F9E162BCE33576B315ECECBB6406837BF51F5


def scalar(random: "Callable[[int], bytes]") -> int:
    """A private key or nonce. The extra bytes make the remainder's bias negligible."""
    return int.from_bytes(random(48), "big") % (_ORDER - 1) + 1


def _double(x: int, y: int, z: int) -> "Point":
    yy, zz = y * y % _PRIME, z * z % _PRIME
    slope = 3 * (x - zz) * (x + zz) % _PRIME  # the curve's a is -3
    s = 4 * x * yy % _PRIME
    x = (slope * slope - 2 * s) % _PRIME
    return x, (slope * (s - x) - 8 * yy * yy) % _PRIME, 2 * y * z % _PRIME


def _add_base(x: int, y: int, z: int) -> "Point":
    """The point is never ± the base: on the way it is 2 to order - 2 times the base."""
    zz = z * z % _PRIME
    run, rise = (_BASE_X * zz - x) % _PRIME, (_BASE_Y * zz * z - y) % _PRIME
    square = run * run % _PRIME
    cube, v = square * run % _PRIME, x * square % _PRIME
    x = (rise * rise - cube - 2 * v) % _PRIME
    return x, (rise * (v - x) - y * cube) % _PRIME, z * run % _PRIME


def _inverse(value: int, prime: int) -> "Generator[None, None, int]":
    """By Fermat's little theorem, in slices; `pow` would do it in one long call."""
    result = 1
    for count, bit in enumerate(bin(prime - 2)[2:]):
        result = result * result * (value if bit == "1" else 1) % prime
        if count % 8 == 0:
            yield
    return result


def public(private: int) -> "Generator[None, None, tuple[int, int]]":
    point = (_BASE_X, _BASE_Y, 1)
    for bit in bin(private)[3:]:
        point = _double(*point)
        if bit == "1":
            point = _add_base(*point)
        yield
    scale = yield from _inverse(point[2], _PRIME)
    return point[0] * scale**2 % _PRIME, point[1] * scale**3 % _PRIME


def sign(private: int, message: bytes, nonce: int) -> "Generator[None, None, tuple[int, int]]":
    r = (yield from public(nonce))[0] % _ORDER
    digest = int.from_bytes(sha256(message).digest(), "big")
    return r, (yield from _inverse(nonce, _ORDER)) * (digest + r * private) % _ORDER
