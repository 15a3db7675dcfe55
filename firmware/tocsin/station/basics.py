"""The top-level settings: who the station is, where it is and how it sounds."""

from tocsin.station.fields import BOOL, CHOICE, INT, ORIGINATOR, PLACE, TEXT, ZONE, Field

_DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2212"
_LANGUAGES = (("en", "English", "Inglés"), ("es", "Spanish", "Español"))


def _call_sign(text: str) -> str:
    sign = "".join("/" if c in _DASHES else c for c in text.upper())
    sign = "/".join(" ".join(part.split()) for part in sign.split("/"))
    if len(sign) > 8:
        raise ValueError("is longer than the 8 characters that a header holds")
    for character in sign:
        if not " " <= character <= "~" or character == "+":
            raise ValueError("a header cannot carry the character '%s'" % character)
    return sign


def _home(code: str) -> str:
    if code == "000000":
        raise ValueError("must be a county, not the whole nation")
    return code


def _originator(code: str) -> str:
    if code == "EAN":
        raise ValueError("the originator code EAN has been withdrawn; a station is EAS")
    return code


FIELDS = (
    Field("call_sign", TEXT, ("Call sign", "Indicativo"), "", convert=_call_sign),
    Field("time_zone", ZONE, ("Time zone", "Zona horaria"), "UTC"),
    Field("home", PLACE, ("Home county", "Condado de licencia"), "", convert=_home),
    Field("counties", PLACE, ("Service area", "Área de servicio"), (), many=True, most=128),
    Field("plan", TEXT, ("State plan", "Plan estatal"), "", high=40),
    Field(
        "mode", CHOICE, ("Mode", "Modo"), "automatic",
        choices=(("automatic", "Automatic", "Automático"), ("manual", "Manual", "Manual")),
    ),
    Field("language", CHOICE, ("Language", "Idioma"), "en", choices=_LANGUAGES),
    Field(
        "second_language", CHOICE, ("Second language", "Segundo idioma"), "",
        choices=(("", "None", "Ninguno"),) + _LANGUAGES,
    ),
    Field("originator", ORIGINATOR, ("Originator", "Emisor"), "EAS", convert=_originator),
    Field("decoder_only", BOOL, ("Decoder only", "Solo decodificador"), False),
    Field("reset_seconds", INT, ("Reset after (s)", "Reinicio tras (s)"), 120, low=120, high=900),
    Field("tone_level_db", INT, ("Tone level (dB)", "Nivel de tono (dB)"), -6, low=-40, high=0),
    Field("voice_level_db", INT, ("Voice gain (dB)", "Ganancia de voz (dB)"), 0, low=-20, high=12),
)  # fmt: skip
