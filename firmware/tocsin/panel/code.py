"""What a panel code is, and how it is stored.

A million codes are soon tried against a hash, so the hash only keeps the code from being read off
a settings file. The lock-out is what stops guessing.
"""

from binascii import hexlify
from hashlib import sha256

from tocsin.compat import const

DIGITS = const(6)


def hashed(code: str, salt: str) -> str:
    return "sha256$%s$%s" % (salt, hexlify(sha256((salt + code).encode()).digest()).decode())


def matches(code: str, stored: str) -> bool:
    return hashed(code, (stored + "$").split("$")[1]) == stored


def is_obvious(code: str) -> bool:
    """Six presses of ENTER give 000000, so nobody may choose that or its like."""
    return code == code[0] * DIGITS or code in "0123456789 9876543210"
