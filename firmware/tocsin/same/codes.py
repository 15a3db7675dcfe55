"""Originator and event codes (§11.31(d), (e)). Event names stay on flash.

An unknown code is never an error here: it gets a name that shows the code.
"""

from tocsin import data
from tocsin.compat import const

# Severities, numbered as a character generator takes them. Statements count as watches.
WARNING = const(1)
WATCH = const(2)
TEST = const(3)

ORIGINATORS = ("EAS", "CIV", "WXR", "PEP", "EAN")
_ORIGINATOR_NAMES = (
    ("EAS Participant", "Participante del EAS"),
    ("Civil authorities", "Autoridades civiles"),
    ("National Weather Service", "Servicio Nacional de Meteorología"),
    ("United States Government", "Gobierno de los Estados Unidos"),
    ("Emergency Action Notification Network", "Red de Notificación de Acción de Emergencia"),
)


def events() -> list[str]:
    """Every event code that has a name, sorted."""
    return [row[0] for row in data.rows("events.txt")]


def is_event(code: str) -> bool:
    return data.lookup("events.txt", code) is not None


def event_name(code: str, language: str = "en") -> str:
    row = data.lookup("events.txt", code)
    if language == "es":
        return row[3] if row else "Evento desconocido (%s)" % code
    return row[2] if row else "Unknown Event (%s)" % code


def originator_name(code: str, language: str = "en") -> str:
    if code in ORIGINATORS:
        return _ORIGINATOR_NAMES[ORIGINATORS.index(code)][language == "es"]
    return ("Emisor desconocido (%s)" if language == "es" else "Unknown originator (%s)") % code


def severity(code: str) -> int:
    """WARNING, WATCH or TEST, without reading flash.

    A new code ends in A for a watch and S for a statement. Any other counts as a warning.
    """
    if code in "DMO NPT RMT RWT":
        return TEST
    return WATCH if code[2:] in ("A", "S") or code in "ADR EAT NIC NMN" else WARNING


def may_originate(event: str, originator: str = "EAS") -> bool:
    """Whether Part 11 authorises both codes today. EAT, NIC and originator EAN have been
    withdrawn, and only the Weather Service uses SQW."""
    return originator in ORIGINATORS[:4] and event not in "EAT NIC SQW" and is_event(event)
