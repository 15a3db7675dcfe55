"""The panel's words. They stay in `data/panel.txt`, and each screen reads its own group."""

from tocsin import data


class Words:
    """One language of some groups, as one run of bytes: a dictionary takes four times the heap."""

    def __init__(self, group: str, language: str, more: "Words | None" = None) -> None:
        start, rows = group.encode() + b"|", []
        with open(data.FOLDER + "panel.txt", "rb") as file:
            data.find(file, group)  # its heading
            rest = b""
            while start.startswith(rest[: len(start)]) and (chunk := file.read(400)):
                *lines, rest = (rest + chunk).split(b"\n")
                for line in lines:
                    if line.startswith(start):
                        row = line.split(b"|")
                        rows.append(row[1] + b"=" + row[3 if language == "es" else 2])
                    else:
                        rest = b"?"
        self._rows: bytes = b"|".join([b""] + rows + [more._rows if more else b""])

    def __getitem__(self, key: str) -> str:
        """The words for a key, or else the key itself."""
        rows, wanted = self._rows, b"|" + key.encode() + b"="
        at = rows.find(wanted) + len(wanted)
        return rows[at : rows.find(b"|", at)].decode() if at >= len(wanted) else key


def spread(left: str, right: str) -> str:
    """A row with one text at each end."""
    return left + " " * (20 - len(left) - len(right)) + right
