"""What the station has wired to the box: relays, contact inputs and serial ports.

Each kind is loaded only if the settings use it.
"""

from tocsin.compat import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from typing import Any

    from tocsin.box import Box
    from tocsin.station.events import Event

_SECTIONS = (("relay", "number"), ("contact", "number"), ("serial", "port"))


def _link(
    box: "Box", section: str, number: int, table: "dict[str, Any]", holders: set[str]
) -> "Any":
    if "off" in (table.get("when"), table.get("action"), table.get("format")):
        return None
    if section == "relay":
        from tocsin.links.relays import Relay

        return Relay(box, number, table)
    if section == "contact":
        from tocsin.links.contacts import Contact

        return Contact(box, number, table, holders)
    port = box.board.serial[number - 1]
    if table["format"] == "bridge":
        from tocsin.links.bridge import Bridge

        port.configure(115200)
        return Bridge(box, port)
    port.configure(table.get("baud", 9600))
    if table["format"] == "raw":
        from tocsin.links.raw_port import RawPort

        return RawPort(box, port, table)
    from tocsin.links.text_port import TextPort

    return TextPort(box, port, number, table)


class Wiring:
    """A link has `poll` and `close`, and `note` if it wants events."""

    def __init__(self, box: "Box") -> None:
        self._box = box
        self._settings: object = None
        self._made: dict[str, tuple[Any, Any]] = {}  # each link and its table, by name
        self._links: list[Any] = []
        self._holders: set[str] = set()
        self._configure()
        box.events.subscribe("wiring", self._note)

    def _configure(self) -> None:
        """Make the links that the settings ask for. One whose table is unchanged carries on."""
        box = self._box
        self._settings = box.settings
        wanted = {
            "%s %d" % (section, table.get(key, place + 1)): table
            for section, key in _SECTIONS
            for place, table in enumerate(box.settings.section(section))
        }
        for name, (link, table) in list(self._made.items()):
            if wanted.get(name) != table:
                del self._made[name]
                box.fault(name, None)
                if link:
                    link.close()
        for name in wanted:
            if name not in self._made:
                section, number = name.split()
                try:
                    link = _link(box, section, int(number), wanted[name], self._holders)
                except Exception as error:
                    link = None
                    box.fault(name, "did not start: %r" % error)
                self._made[name] = (link, wanted[name])
        self._links = [self._made[name][0] for name in sorted(wanted) if self._made[name][0]]

    @property
    def relays(self) -> int:
        """The relays that are energised, from bit 0."""
        links = [self._made.get("relay %d" % (bit + 1), (None,))[0] for bit in range(3)]
        return sum(1 << bit for bit, link in enumerate(links) if link and link.closed)

    def _note(self, event: "Event") -> None:
        for link in self._links:
            if hasattr(link, "note"):
                link.note(event)

    def poll(self) -> None:
        if self._box.settings is not self._settings:
            self._configure()
        for link in self._links:
            try:
                link.poll()
            except Exception as error:  # a bad byte on one port must not freeze the relays
                self._box.failed("port", error)


def start(box: "Box") -> Wiring | None:
    if any(box.settings.section(name) for name, _ in _SECTIONS):
        return Wiring(box)
    unload("tocsin.links.wiring")
    return None
