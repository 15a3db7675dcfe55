"""RSA signature checks (PKCS #1 v1.5, RFC 8017), one multiplication at a time."""

from binascii import unhexlify

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator

_FEWEST_BYTES = const(128)
_MOST_BYTES = const(512)

# The DER that names the hash, by the length of its digest: SHA-1 and SHA-256.
_DIGEST_INFO = {
    20: "3021300906052b0e03021a05000414",
    32: "3031300d060960864801650304020105000420",
}


class PublicKey:
    """Raises ValueError for a key that is too weak to trust or too large to check in time."""

    def __init__(self, modulus: bytes, exponent: bytes) -> None:
        self._modulus = modulus.lstrip(b"\0")
        self._exponent = int.from_bytes(exponent, "big")
        if not _FEWEST_BYTES <= len(self._modulus) <= _MOST_BYTES:
            raise ValueError("the RSA key is not 1,024 to 4,096 bits long")
        if not 3 <= self._exponent < 1 << 32 or not self._exponent & 1:
            raise ValueError("the RSA key's exponent is unusable")

    def verifies(self, signature: bytes, digest: bytes) -> "Generator[None, None, bool]":
        modulus = int.from_bytes(self._modulus, "big")
        base = int.from_bytes(signature, "big")
        if len(signature) > len(self._modulus) or base >= modulus:
            return False
        power = base
        for bit in bin(self._exponent)[3:]:
            yield
            power = power * power % modulus
            if bit == "1":
                yield
                power = power * base % modulus
        # Build the one right block and compare. Parsing the signer's block invites forgeries.
        tail = b"\0" + unhexlify(_DIGEST_INFO[len(digest)]) + digest
        block = b"\1" + b"\xff" * (len(self._modulus) - 2 - len(tail)) + tail
        return power == int.from_bytes(block, "big")
