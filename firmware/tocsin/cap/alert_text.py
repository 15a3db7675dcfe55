"""The text of a CAP alert: at most 1,800 characters in each language (ECIG 3.6)."""

from tocsin.cap.message import MAX_TEXT, Info
from tocsin.compat import const

_CUT = "***"
_LONGEST_SENDER = const(200)  # so that a name cannot crowd out the instructions
_MESSAGE_FROM = {"en": "Message from ", "es": "Mensaje de "}


def _fit(text: str, room: int) -> str:
    if len(text) <= room:
        return text
    return text[: room - len(_CUT)] + _CUT if room >= len(_CUT) else ""


def build(required: str, info: Info) -> str:
    """`required` is the sentence that §11.51(d) asks for, in the block's language."""
    parts = [required]
    if info.fields.get("EASTEXT"):
        parts.append(info.fields["EASTEXT"])
    else:
        sender = _fit(info.fields.get("senderName", ""), _LONGEST_SENDER)
        if sender:
            opening = _MESSAGE_FROM.get(info.language, _MESSAGE_FROM["en"])
            parts.append(opening + sender + ("" if sender.endswith(".") else "."))
        description = info.fields.get("description", "")
        instruction = info.fields.get("instruction", "")
        room = MAX_TEXT - len(" ".join(parts)) - bool(description) - bool(instruction)
        # Each gets half, and what the other leaves of its half (ECIG 3.6.4.4).
        description = _fit(description, max(room // 2, room - len(instruction)))
        parts += [description, _fit(instruction, room - len(description))]
    return _fit(" ".join(part for part in parts if part), MAX_TEXT)
