"""MQTT and syslog, fed with event dicts and a status dict, by a box or by `tocsin bridge`."""

import json
import os
from binascii import hexlify

from tocsin.cap.net import WAITING
from tocsin.compat import TYPE_CHECKING, const
from tocsin.links import files
from tocsin.links.fleet.mqtt import Mqtt
from tocsin.links.fleet.syslog import Syslog
from tocsin.links.stalls import Stalls
from tocsin.links.stopwatch import Stopwatch

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tocsin.cap.net import Network, Task
    from tocsin.links.fleet.link import Link

_FORMAT = const(1)
_SAVE_SECONDS = const(30)  # what has waited this long is put on flash
_MOST_SAVED = const(100)  # the latest of each link; more would stall the chip for too long
_NAME_CHARACTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"


def station_name(values: "dict[str, Any]") -> str:
    """What the station is called in topics and messages: `WXYZ-FM` for WXYZ/FM."""
    sign = "".join(c if c in _NAME_CHARACTERS else "-" for c in values.get("call_sign", ""))
    fallback = values.get("network", {}).get("hostname", "tocsin")
    return str(values.get("mqtt", {}).get("station") or sign.strip("-") or fallback)


class Publishers:
    def __init__(
        self,
        values: "dict[str, Any]",
        network: "Network",
        folder: str | None = None,
        later: "Callable[[Callable[[], object]], object] | None" = None,
        stalls: Stalls | None = None,
    ) -> None:
        """`values` are checked settings. Unsent events outlast a restart in `folder`, and are
        written when `later` says, or else at once."""
        self.status: "dict[str, Any] | None" = None  # None while the box does not answer
        stalls = stalls or Stalls()
        self._mqtt = Mqtt(network, stalls)
        self._links: "dict[str, Link]" = {"mqtt": self._mqtt, "syslog": Syslog(network, stalls)}
        self._path = folder and str(folder) + "/unsent.json"
        self._later = later
        self._run = hexlify(os.urandom(4)).decode()
        self._count = 0
        self._saved = self._marks()
        self._save_fault = ""
        self.configure(values)
        self._load()

    def configure(self, values: "dict[str, Any]") -> None:
        for name, link in self._links.items():
            link.configure(values.get(name) or {}, station_name(values))

    def event(self, event: "dict[str, Any]") -> None:
        """Queue an event. It gets an `id`, by which a reader can drop a second delivery."""
        self._count += 1
        event = dict(event, id="%s-%d" % (self._run, self._count), station=self._mqtt.station)
        for link in self._links.values():
            link.add(event)

    @property
    def faults(self) -> dict[str, str]:
        faults = {name: link.fault for name, link in self._links.items() if link.fault}
        return dict(faults, unsent=self._save_fault) if self._save_fault else faults

    def links(self) -> "dict[str, dict[str, Any]]":
        """The state of each link that is in use."""
        return {
            name: {"connected": link.connected, "waiting": len(link.queue), "dropped": link.dropped}
            for name, link in self._links.items()
            if link.options
        }

    def run(self) -> "Task[None]":
        clock, looked, stuck = Stopwatch(), 0, self._marks()
        while True:
            self._mqtt.status = self.status
            busy = False
            for link in self._links.values():
                if link.step():
                    busy = True
                    yield None
            if clock.seconds() - looked >= _SAVE_SECONDS // 2:
                # Flash is spared an event that is merely on its way.
                looked, marks = clock.seconds(), self._marks()
                if self._path and marks != self._saved and (any(stuck) or not any(marks)):
                    self._later(self._save) if self._later else self._save_now()
                stuck = marks
            if not busy:
                yield WAITING

    def close(self) -> None:
        for link in self._links.values():
            link.close()
        if self._path and self._marks() != self._saved:
            self._save_now()

    def _marks(self) -> "list[Any]":
        """Changes whenever a queue does."""
        queues = [link.queue for link in self._links.values()]
        return [(queue[0].get("id"), queue[-1].get("id")) if queue else None for queue in queues]

    def _save(self) -> None:
        unsent = {name: link.queue[-_MOST_SAVED:] for name, link in self._links.items()}
        files.replace(str(self._path), json.dumps({"format": _FORMAT, "events": unsent}).encode())
        self._saved = self._marks()

    def _save_now(self) -> None:
        try:
            self._save()
            self._save_fault = ""
        except OSError as error:
            self._save_fault = "cannot keep unsent events: %s" % error

    def _load(self) -> None:
        try:
            stored = json.loads((self._path and files.read(self._path)) or b"{}")
            if stored.get("format") == _FORMAT:
                for name, link in self._links.items():
                    for event in stored["events"].get(name, ()):
                        link.add(dict(event))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            pass  # the log still has them
        self._saved = self._marks()
