"""The settings for wiring, monitored sources, tests, templates and alarms. See `schema`."""

from tocsin.compat import TYPE_CHECKING
from tocsin.same.codes import may_originate
from tocsin.same.header import MAX_LOCATIONS, round_period
from tocsin.station.fields import (
    BOOL,
    CHOICE,
    EVENT,
    INT,
    NUMBER,
    ORIGINATOR,
    PLACE,
    TEXT,
    TIME,
    Field,
    SettingsError,
    Table,
)

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# fmt: off
_FORMATS = (
    ("off", "Off", "Apagado"),
    ("character-generator", "Character generator", "Gen. de caracteres"),
    ("news-feed", "News feed", "Canal de noticias"),
    ("decoder-status", "Decoder status", "Estado del decodif."),
    ("raw", "Raw", "Datos sin formato"),
    ("bridge", "CAP bridge", "Puente CAP"),
)
_CLOSINGS = (
    ("off", "Off", "Apagado"),
    ("sending", "While sending", "Al transmitir"),
    ("waiting", "While an alert waits", "Alerta en espera"),
    ("attention", "Attention signal", "Señal de atención"),
    ("start", "Pulse at the start", "Pulso al inicio"),
    ("end", "Pulse at the end", "Pulso al final"),
    ("alarm", "During an alarm", "Durante una alarma"),
)
_ACTIONS = (
    ("off", "Off", "Apagado"),
    ("hold-off", "Hold off", "Retener"),
    ("send", "Send", "Enviar"),
    ("abort", "Abort", "Cancelar"),
    ("rwt", "Weekly test", "Prueba semanal"),
)
_DAYS = (
    ("sun", "Sunday", "Domingo"), ("mon", "Monday", "Lunes"), ("tue", "Tuesday", "Martes"),
    ("wed", "Wednesday", "Miércoles"), ("thu", "Thursday", "Jueves"), ("fri", "Friday", "Viernes"),
    ("sat", "Saturday", "Sábado"),
)
_VOICES = (
    ("none", "None", "Ninguna"), ("recorded", "Recorded", "Grabada"), ("live", "Live", "En vivo"),
)
# fmt: on


def _serial(values: "dict[str, Any]") -> None:
    for key in ("receive", "copies", "voice_input"):
        if key in values and values["format"] not in ("raw", "off"):
            raise SettingsError("goes only with the raw format", (key,))
    if values["format"] == "bridge" and values.get("baud", 115200) != 115200:
        raise SettingsError("must be 115200 for the bridge", ("baud",))


def _tests(values: "dict[str, Any]") -> None:
    if values.get("earliest", "09:00") == values.get("latest", "17:00"):
        raise ValueError("'earliest' and 'latest' are the same, which leaves no time for a test")
    if values.get("days") == []:
        raise SettingsError("needs a day; to send no test, set automatic = false", ("days",))
    if ("latitude" in values) != ("longitude" in values):
        raise ValueError("needs both 'latitude' and 'longitude', or neither")
    if 0 < values.get("longitude", 0) < 130:
        raise SettingsError("is not in the United States: west is negative", ("longitude",))


def _template(values: "dict[str, Any]") -> None:
    if not may_originate(values["event"]):
        raise SettingsError("%s may no longer be originated" % values["event"], ("event",))
    if values.get("originator") == "EAN":
        raise SettingsError("the originator code EAN has been withdrawn", ("originator",))


def _period(minutes: int) -> int:
    if minutes != round_period(minutes):
        raise ValueError("a header cannot state %d; try %d" % (minutes, round_period(minutes)))
    return minutes


def _numbered(noun: str, key: str = "number") -> "Callable[[int, dict[str, Any]], str]":
    return lambda index, values: "%s %d" % (noun, values.get(key, index + 1))


def _named(index: int, values: "dict[str, Any]") -> str:
    return "the name " + str(values.get("name") or values["event"]).upper()


def _number(most: int) -> Field:
    return Field("number", INT, ("Number", "Número"), low=1, high=most)


# fmt: off
TABLES = (
    Table("input", ("Monitor input", "Entrada de monitoreo"), (
        _number(4),
        Field("name", TEXT, ("Name", "Nombre"), "", high=30),
        Field("weekly_test", BOOL, ("Expect weekly test", "Esperar prueba sem."), True),
        Field("silence_alarm", BOOL, ("Silence alarm", "Alarma de silencio"), True),
    ), many=True, most=4, identity=_numbered("input")),
    Table("serial", ("Serial port", "Puerto serie"), (
        Field("port", INT, ("Port", "Puerto"), low=1, high=2),
        Field("format", CHOICE, ("Format", "Formato"), "off", choices=_FORMATS, required=True),
        Field("baud", CHOICE, ("Speed", "Velocidad"), 9600,
              choices=(1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)),
        Field("line_end", CHOICE, ("Line end", "Fin de línea"), "crlf",
              choices=(("crlf", "CR LF", "CR LF"), ("cr", "CR", "CR"), ("lf", "LF", "LF"))),
        Field("charset", CHOICE, ("Characters", "Caracteres"), "ascii",
              choices=("ascii", "latin-1", "utf-8")),
        Field("receive", BOOL, ("Accept headers", "Aceptar encabezados"), True),
        Field("copies", INT, ("Copies needed", "Copias necesarias"), 2, low=1, high=2),
        Field("voice_input", INT, ("Voice from input", "Voz de la entrada"), low=1, high=4),
    ), many=True, most=2, check=_serial, identity=_numbered("port", "port")),
    Table("relay", ("Relay", "Relé"), (
        _number(3),
        Field("when", CHOICE, ("Closes", "Se cierra"), "off", choices=_CLOSINGS, required=True),
        Field("events", EVENT, ("Only for events", "Solo para eventos"), (), many=True),
        Field("pulse_ms", INT, ("Pulse (ms)", "Pulso (ms)"), 1000, low=100, high=10000),
        Field("inverted", BOOL, ("Inverted", "Invertido"), False),
    ), many=True, most=3, identity=_numbered("relay")),
    Table("contact", ("Contact input", "Entrada de contacto"), (
        _number(4),
        Field("action", CHOICE, ("Action", "Acción"), "off", choices=_ACTIONS, required=True),
        Field("inverted", BOOL, ("Acts when open", "Actúa al abrirse"), False),
    ), many=True, most=4, identity=_numbered("contact")),
    Table("tests", ("Required tests", "Pruebas obligatorias"), (
        Field("automatic", BOOL, ("Send weekly test", "Enviar prueba sem."), True),
        Field("days", CHOICE, ("Allowed days", "Días permitidos"), tuple(day[0] for day in _DAYS),
              choices=_DAYS, many=True, most=7),
        Field("earliest", TIME, ("Not before", "No antes de"), "09:00"),
        Field("latest", TIME, ("Not after", "No después de"), "17:00"),
        Field("expect_cap", BOOL, ("Expect test by CAP", "Esperar prueba CAP"), False),
        Field("latitude", NUMBER, ("Latitude", "Latitud"), low=-20, high=72),
        Field("longitude", NUMBER, ("Longitude", "Longitud"), low=-180, high=180),
    ), check=_tests),
    Table("template", ("Template", "Plantilla"), (
        Field("name", TEXT, ("Name", "Nombre"), "", high=20),
        Field("event", EVENT, ("Event", "Evento"), required=True),
        Field("originator", ORIGINATOR, ("Originator code", "Código de emisor")),
        Field("locations", PLACE, ("Places", "Lugares"), (), many=True, most=MAX_LOCATIONS),
        Field("minutes", INT, ("Valid for (min)", "Vigencia (min)"), 60, low=15, high=5970,
              convert=_period),
        Field("voice", CHOICE, ("Voice", "Voz"), "none", choices=_VOICES),
        Field("opening", BOOL, ("Spoken opening", "Apertura hablada"), False),
        Field("input", INT, ("Microphone input", "Entrada de micrófono"), low=1, high=4),
    ), many=True, check=_template, identity=_named),
    Table("alarms", ("Alarms", "Alarmas"), (
        Field("silence_minutes", INT, ("Silence (min)", "Silencio (min)"), 10, low=0, high=1440),
        Field("silence_db", INT, ("Silence below (dB)", "Silencio bajo (dB)"), -45,
              low=-70, high=-10),
        Field("missed_tests", BOOL, ("Missed tests", "Pruebas omitidas"), True),
        Field("clock_minutes", INT, ("Clock error (min)", "Error de reloj (min)"), 5,
              low=0, high=60),
    )),
)
# fmt: on
