"""The `[cap]` table of the settings. Nothing is contacted unless it is named here."""

from tocsin.cap.url import Url
from tocsin.compat import TYPE_CHECKING
from tocsin.station.fields import BOOL, INT, TEXT, Field, SettingsError, Table

if TYPE_CHECKING:
    from typing import Any


def _feed_address(text: str) -> str:
    if "@" in text.partition("://")[2].partition("/")[0].partition("?")[0]:
        raise ValueError("cannot hold a user name or password before its host")
    url = Url(text)
    if not (url.secure or url.loopback):
        raise ValueError("must start with https://, unless the feed is on this machine")
    return text


def _time_server(text: str) -> str:
    try:
        if text and Url("http://" + text).authority != text.lower():
            raise ValueError
    except ValueError:
        raise ValueError("must be a host name or address, with :port if it is not 123")
    return text


def _distinct(values: "dict[str, Any]") -> None:
    names = ["ipaws"] if values.get("ipaws") else []
    for index, feed in enumerate(values.get("feed", ())):
        name = feed.get("name", "").lower()
        if name and name in names:
            raise SettingsError("another feed has this name", ("feed", index, "name"))
        names.append(name)


_FEED = (
    Field("name", TEXT, ("Name", "Nombre"), high=20),
    Field("url", TEXT, ("Address", "Dirección"), required=True, convert=_feed_address),
)
_CAP = (
    Field("ipaws", BOOL, ("Poll IPAWS", "Consultar IPAWS"), False),
    Field("allow_unsigned", BOOL, ("Air unsigned alerts", "Emitir sin firma"), False),
    Field("poll_seconds", INT, ("Poll every (s)", "Consultar cada (s)"), 30, low=5, high=300),
    Field("audio_seconds", INT, ("Wait for audio (s)", "Esperar audio (s)"), 120, low=5, high=120),
    Field("borrow_voice", BOOL, ("Borrow SAME voice", "Usar voz de SAME"), False),
    Field("ntp_server", TEXT, ("Time server", "Servidor de hora"), convert=_time_server),
    Table("feed", ("Other feed", "Otra fuente"), _FEED, many=True, most=3),
)
TABLES = (Table("cap", ("CAP and IPAWS", "CAP e IPAWS"), _CAP, check=_distinct),)
