"""Which passwords are strong enough, and how they are kept: PBKDF2-HMAC-SHA-256 (RFC 8018)."""

from hashlib import sha256

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

ROUNDS = const(10_000)  # stored with each password, so that it can rise
_ROUNDS_A_SLICE = const(20)
_SHORTEST = const(15)  # §11.35(d)(1)(i)
_LONGEST = const(128)
_LEAST_SURPRISE = const(10)  # characters, counting a common word or a run as one

_RUNS = (
    "01234567890",
    "abcdefghijklmnopqrstuvwxyz",
    "qwertyuiopasdfghjklzxcvbnm",
    "1qaz2wsx3edc4rfv5tgb6yhn",
    "1q2w3e4r5t6y7u8i9o0p",
    "!@#$%^&*()_+",
)
# Longest first, so that a word is not mistaken for a shorter one inside it.
_COMMON_WORDS = (
    "administrator broadcasting engineering transmitter contraseña contrasena television "
    "basketball broadcast emergency baseball changeme engineer football iloveyou operator password "
    "princess superman sunshine trustno default letmein station tornado warning weather welcome "
    "console dasdec dragon master monkey secret spring studio summer system tocsin winter admin "
    "alert clave endec guest login radio pass root sage user eas"
)
_LOOKALIKES = {"0": "o", "1": "i", "3": "e", "4": "a", "5": "s", "7": "t", "@": "a", "$": "s"}


def _surprise(password: str, own_words: "Sequence[str]") -> "Generator[None, None, int]":
    """Its length, with each common word or run counted as one and each repetition as nothing."""
    text = password.lower()
    letters = "".join(_LOOKALIKES.get(c, c) for c in text)
    words = [word.lower() for word in own_words if len(word) > 2] + _COMMON_WORDS.split()
    runs = " ".join(_RUNS + tuple("".join(reversed(run)) for run in _RUNS))
    at = count = 0
    while at < len(text):
        rest, plain = text[at:], letters[at:]
        known = max([len(w) for w in words if rest.startswith(w) or plain.startswith(w)] + [0])
        run = echo = 0
        while run < len(rest) and rest[run] != " " and rest[: run + 1] in runs:
            run += 1
        while echo < len(rest) and text.find(rest[: echo + 1]) < at:
            echo += 1
        step = max(known, run, echo)
        count += step < 3 or step > echo
        at += step if step >= 3 else 1
        yield
    return count


def weakness(password: str, own_words: "Sequence[str]") -> "Generator[None, None, str]":
    """Why a password will not do, or "". `own_words` are the user's and the station's names.

    The rule also bars dictionary words. A box holds no dictionary, so this finds only the worst.
    """
    if len(password.strip()) < _SHORTEST:
        return "a password needs at least %d characters" % _SHORTEST
    if len(password) > _LONGEST:
        return "a password may have at most %d characters" % _LONGEST
    if len(set(password)) < 6 or (yield from _surprise(password, own_words)) < _LEAST_SURPRISE:
        return "that password is mostly common words, names, runs of keys or repetition"
    return ""


def stretch(password: str, salt: bytes, rounds: int) -> "Generator[None, None, bytes]":
    key = password.encode()
    key = sha256(key).digest() if len(key) > 64 else key
    key += bytes(64 - len(key))
    inner, outer = bytes(b ^ 0x36 for b in key), bytes(b ^ 0x5C for b in key)
    block, total = salt + b"\0\0\0\1", 0
    for count in range(rounds):
        block = sha256(outer + sha256(inner + block).digest()).digest()
        total ^= int.from_bytes(block, "big")
        if count % _ROUNDS_A_SLICE == 0:
            yield
    return total.to_bytes(32, "big")


def same(one: str, other: str) -> bool:
    """Compare secrets. Hashing first keeps the time taken from telling how much was right."""
    return sha256(one.encode()).digest() == sha256(other.encode()).digest()
