"""A header in words: originator, event, places and valid period, in local time (§11.51(d))."""

from tocsin.compat import TYPE_CHECKING, unload
from tocsin.same import codes
from tocsin.same.dates import civil
from tocsin.station import places
from tocsin.station.zones import local

if TYPE_CHECKING:
    from collections.abc import Iterator

    from tocsin.same.header import Header
    from tocsin.station.settings import Settings

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
_MONTHS_ES = (
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
)
_NATIONAL_TEST = (  # §11.51(d)(3)(iii) gives the English word for word
    "This is a nationwide test of the Emergency Alert System, issued by the Federal Emergency "
    "Management Agency, covering the United States from %s until %s. This is only a test. "
    "No action is required by the public.",
    "Esta es una prueba nacional del Sistema de Alerta de Emergencia, emitida por la Agencia "
    "Federal para el Manejo de Emergencias, que cubre los Estados Unidos desde %s hasta %s. "
    "Esto es solo una prueba. No se requiere ninguna acción por parte del público.",
)


def _moment(seconds: int, settings: "Settings", spanish: bool) -> tuple[str, str]:
    """("8:01 AM EDT", " on May 3, 2026")."""
    seconds, zone = local(seconds, settings.zone)
    year, month, day, hour, minute, _, _ = civil(seconds)
    clock = "%d:%02d" % (hour % 12 or 12, minute)
    if not spanish:
        time = "%s %s %s" % (clock, "AM" if hour < 12 else "PM", zone)
        return time, " on %s %d, %d" % (_MONTHS.split()[month - 1], day, year)
    article = "la" if hour % 12 == 1 else "las"
    time = "%s %s %s %s" % (article, clock, "a. m." if hour < 12 else "p. m.", zone)
    return time, " del %d de %s de %d" % (day, _MONTHS_ES.split()[month - 1], year)


def _issuer(originator: str, spanish: bool) -> str:
    if originator == "CIV":
        return "Una autoridad civil" if spanish else "A civil authority"
    name = codes.originator_name(originator, "es" if spanish else "en")
    if originator in ("WXR", "PEP", "EAN"):
        return (("La " if originator == "EAN" else "El ") if spanish else "The ") + name
    if originator != "EAS" or spanish:
        name = name[0].lower() + name[1:]
    return ("Un " if spanish else "An ") + name


def _event(code: str, spanish: bool) -> str:
    name = codes.event_name(code, "es" if spanish else "en")
    if spanish:
        masculine = name.split()[0] in ("Aviso", "Mensaje", "Comunicado", "Evento")
        return ("un " if masculine else "una ") + name
    if code in ("MEP", "NIC"):
        name += " message"
    return ("an " if name[0] in "AEIOU" and name[:3] != "Uni" else "a ") + name


def pieces(
    header: "Header", now: int, settings: "Settings", language: "str | None" = None
) -> "Iterator[str]":
    """The text a piece at a time, with one look-up on flash between two pieces."""
    language = language or settings.language
    spanish = language == "es"
    issued = header.issued(now)
    start, day = _moment(issued, settings, spanish)
    end, last_day = _moment(issued + 60 * header.minutes, settings, spanish)
    start += day
    if last_day != day:
        end += last_day
    locations = header.locations
    if header.event == "NPT" and "000000" in locations:
        yield _NATIONAL_TEST[spanish] % (start, end)
        return
    yield _issuer(header.originator, spanish) + (" ha emitido " if spanish else " has issued ")
    yield _event(header.event, spanish)
    yield " para las siguientes áreas: " if spanish else " for the following counties/areas: "
    for name in places.names(locations, language, settings.root):
        yield name + "; "
    yield ("a %s, vigente hasta %s." if spanish else "at %s, effective until %s.") % (start, end)


def describe(
    header: "Header", now: int, settings: "Settings", language: "str | None" = None
) -> str:
    """The whole text, in the station's language unless another is given."""
    return "".join(pieces(header, now, settings, language))


def release() -> None:
    """Give back the heap that writing text took."""
    unload("tocsin.station.text", "tocsin.station.places")
