"""The web console and its API, on Microdot."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from tocsin.box import Box
    from tocsin.links.web.console import Console


def start(box: "Box") -> "Console | None":
    # The simulator opens no port unless it is asked to, and then only on the loopback address.
    loopback_port = getattr(box.board, "loopback_port", None)
    if box.board.name == "simulated" and loopback_port is None:
        return None
    if not box.settings.section("web").get("enabled", True):
        return None
    from tocsin.links.web.console import Console

    return Console(box, loopback_port)
