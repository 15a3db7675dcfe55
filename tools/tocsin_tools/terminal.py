"""Outside text on its way to a terminal."""


def printable(text: str, stand_in: str = "?") -> str:
    """The text with `stand_in` for each character that a terminal would obey."""
    return "".join(c if c.isprintable() else stand_in for c in text)
