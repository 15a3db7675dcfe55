"""The settings of the network, the web console and the fleet links. See `station.schema`."""

from tocsin.compat import TYPE_CHECKING
from tocsin.links import addresses
from tocsin.station.fields import BOOL, CHOICE, INT, TEXT, Field, SettingsError, Table
from tocsin.station.spelling import quoted

if TYPE_CHECKING:
    from typing import Any

_NAME_CHARACTERS = "abcdefghijklmnopqrstuvwxyz0123456789-"


def _address(text: str) -> str:
    if text:
        addresses.number(text)
    return text


def _network(text: str) -> str:
    prefix = addresses.network(text)[1]
    address = text.partition("/")[0].replace(" ", "")
    return address if prefix == 32 else "%s/%d" % (address, prefix)


def _own_address(text: str) -> str:
    if text.lower() in ("", "dhcp"):
        return ""
    if not 0 < addresses.network(text)[1] < 32:
        raise ValueError("give the network's size too, as in 192.168.1.20/24")
    return _network(text)


def _host(text: str) -> str:
    host = text.lower().rstrip(".")
    if any(c not in _NAME_CHARACTERS + "._" for c in host):
        raise ValueError(
            "%s is not a host name or IPv4 address; give no scheme or port" % quoted(text)
        )
    return host


def _hostname(text: str) -> str:
    name = text.lower()
    if name != name.strip("-") or any(c not in _NAME_CHARACTERS for c in name):
        raise ValueError("must be letters, digits and dashes, with no dots")
    return name


def _topic(text: str) -> str:
    if "#" in text or "+" in text or text.startswith("$") or not text.strip("/"):
        raise ValueError("a topic cannot be empty, hold # or +, or start with $")
    return text.strip("/")


def _station(text: str) -> str:
    if any(c not in _NAME_CHARACTERS + "._" for c in text.lower()):
        raise ValueError("must be letters, digits, dots, dashes and underscores")
    return text


def _check_network(values: "dict[str, Any]") -> None:
    own = values.get("address")
    for key in ("gateway", "dns"):
        if values.get(key) and not own:
            raise SettingsError("needs a fixed 'address'; DHCP supplies its own", (key,))
    if own and values.get("gateway") and not addresses.within(values["gateway"], [own]):
        raise SettingsError("is not on the network of %s" % own, ("gateway",))


def _check_web(values: "dict[str, Any]") -> None:
    port = values.get("port", 443 if values.get("https", True) else 80)
    if values.get("rivendell_port") == port:
        raise SettingsError("must differ from the console's port", ("rivendell_port",))


def _check_mqtt(values: "dict[str, Any]") -> None:
    if values.get("password") and not values.get("username"):
        raise SettingsError("needs a 'username'", ("password",))


# fmt: off
TABLES = (
    Table("network", ("Network", "Red"), (
        Field("hostname", TEXT, ("Host name", "Nombre del equipo"), "tocsin",
              low=1, high=32, convert=_hostname),
        Field("address", TEXT, ("Fixed address", "Dirección fija"), "",
              high=40, convert=_own_address),
        Field("gateway", TEXT, ("Gateway", "Puerta de enlace"), "", high=15, convert=_address),
        Field("dns", TEXT, ("Name server", "Servidor DNS"), "", high=15, convert=_address),
    ), check=_check_network),
    Table("web", ("Web console", "Consola web"), (
        Field("enabled", BOOL, ("Enabled", "Activada"), True),
        Field("https", BOOL, ("HTTPS", "HTTPS")),
        Field("port", INT, ("Port", "Puerto"), low=1, high=65535),
        Field("allow", TEXT, ("Allowed addresses", "Direcc. permitidas"), (),
              high=40, many=True, most=32, convert=_network),
        Field("names", TEXT, ("DNS names", "Nombres DNS"), (),
              high=100, many=True, most=8, convert=_host),
        Field("session_minutes", INT, ("Sign out after (min)", "Salir tras (min)"), 720,
              low=5, high=10080),
        Field("rivendell_port", INT, ("Rivendell HTTP port", "Puerto de Rivendell"),
              low=1, high=65535),
        Field("metrics_token", TEXT, ("Metrics token", "Clave de métricas"), "",
              low=24, high=100, secret=True),
    ), check=_check_web),
    Table("mqtt", ("MQTT", "MQTT"), (
        Field("host", TEXT, ("Broker", "Servidor"), high=100, required=True, convert=_host),
        Field("port", INT, ("Port", "Puerto"), low=1, high=65535),
        Field("tls", BOOL, ("TLS", "TLS"), False),
        Field("username", TEXT, ("User name", "Usuario"), "", high=100),
        Field("password", TEXT, ("Password", "Contraseña"), "", secret=True),
        Field("prefix", TEXT, ("Topic prefix", "Prefijo del tema"), "tocsin",
              high=100, convert=_topic),
        Field("station", TEXT, ("Name in topics", "Nombre en los temas"), "",
              high=32, convert=_station),
    ), check=_check_mqtt),
    Table("syslog", ("Syslog", "Syslog"), (
        Field("host", TEXT, ("Server", "Servidor"), high=100, required=True, convert=_host),
        Field("port", INT, ("Port", "Puerto"), low=1, high=65535),
        Field("transport", CHOICE, ("Transport", "Transporte"), "udp",
              choices=(("udp", "UDP", "UDP"), ("tcp", "TCP", "TCP"), ("tls", "TLS", "TLS"))),
        Field("facility", CHOICE, ("Facility", "Categoría"), "local0",
              choices=["local%d" % n for n in range(8)]),
    )),
)
# fmt: on
