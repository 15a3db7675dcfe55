"""Tells a station group's monitoring what the box does: MQTT, syslog and Prometheus."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from tocsin.box import Box
    from tocsin.links.fleet.service import Fleet


def start(box: "Box") -> "Fleet | None":
    if not (box.settings.section("mqtt") or box.settings.section("syslog")):
        return None
    from tocsin.links.fleet.service import Fleet

    return Fleet(box)
