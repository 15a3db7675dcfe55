"""The panel's words. They stay in `data/panel.txt`, and each screen reads its own group."""

from tocsin import data


def load(group: str, language: str) -> dict[str, str]:
    """A group's words by key, in English or Spanish."""
    column = 3 if language == "es" else 2
    words = {}
    with open(data.FOLDER + "panel.txt", "rb") as file:
        row = data.find(file, group)
        while row and row[0] == group:
            words[row[1]] = row[column]
            row = file.readline().decode().rstrip().split("|")
    return words


def spread(left: str, right: str) -> str:
    """A row with one text at each end."""
    return left + " " * (20 - len(left) - len(right)) + right
