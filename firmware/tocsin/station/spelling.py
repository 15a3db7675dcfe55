"""Compares words as people type them, and finds the one that a slip was meant to be."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable

_ACCENTED = "áéíóúüñÁÉÍÓÚÜÑ"
_PLAIN = "aeiouunaeiouun"


def fold(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    plain = text.lower().replace(" ", "")
    if plain.isalpha() and len(plain) == len(plain.encode()):
        return plain  # most names, and far quicker
    letters = []
    for character in plain:
        if "a" <= character <= "z" or "0" <= character <= "9":
            letters.append(character)
        elif character in _ACCENTED:
            letters.append(_PLAIN[_ACCENTED.index(character)])
        elif "\uff10" <= character <= "\uff5a":  # the full-width forms of ASCII
            letters.append(fold(chr(ord(character) - 0xFEE0)))
    return "".join(letters)


def quoted(value: object) -> str:
    """A value as an error message shows it: short, and with no control characters."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    shown = "".join("?" if c < " " or "\x7f" <= c <= "\x9f" else c for c in text[:40])
    return "'%s%s'" % (shown, "..." if len(text) > 40 else "")


def _slips(a: str, b: str) -> int:
    """How many letters must be added, dropped, changed or swapped to turn `a` into `b`."""
    before: list[int] = []
    above = list(range(len(b) + 1))
    for i, x in enumerate(a):
        row = [i + 1]
        for j, y in enumerate(b):
            cost = min(above[j] + (x != y), above[j + 1] + 1, row[j] + 1)
            if i and j and x == b[j - 1] and y == a[i - 1]:
                cost = min(cost, before[j - 1] + 1)
            row.append(cost)
        before, above = above, row
    return above[-1]


def nearest(word: str, options: "Iterable[str]") -> "str | None":
    """The option that `word` most resembles, if any is close."""
    word = fold(word[:60])
    best, fewest = None, 2.0 + len(word) // 4
    for option in options:
        folded = fold(option)
        if sorted(word) == sorted(folded):
            slips = 0.5 * (word != folded)
        elif min(len(word), len(folded)) > 3 and (word in folded or folded in word):
            slips = 1 + abs(len(word) - len(folded)) / 100
        elif abs(len(word) - len(folded)) < fewest:
            slips = _slips(word, folded)
        else:
            continue
        if slips < fewest:
            best, fewest = option, slips
    return best


def hint(word: str, options: "Iterable[str]", otherwise: str = "") -> str:
    """The end of an error message: a suggestion, or failing that `otherwise`."""
    guess = nearest(word, options)
    if guess:
        return "; did you mean '%s'?" % guess
    return otherwise and "; " + otherwise
