"""Feeds the publishers from a running box."""

from tocsin.cap.net import Network
from tocsin.cap.trust import SERVERS, TrustStore
from tocsin.compat import TYPE_CHECKING
from tocsin.links import status
from tocsin.links.fleet.publishers import Publishers
from tocsin.links.stalls import Stalls
from tocsin.station.event_json import as_dict

if TYPE_CHECKING:
    from tocsin.box import Box
    from tocsin.cap.net import Task
    from tocsin.station.events import Event


class Fleet:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._settings = box.settings
        self._second = -1
        self._job: object = None
        cap, root = box.services.get("cap"), box.board.root
        network = Network(cap.servers if cap else TrustStore(root, SERVERS))
        self.publishers = Publishers(
            box.settings.values, network, root, box.flash.later, Stalls(box)
        )
        box.events.subscribe("fleet", self._note)

    def _note(self, event: "Event") -> None:
        record = as_dict(event)
        if event.alert and event.alert.text:
            record["text"] = event.alert.text
        self.publishers.event(record)

    def poll(self) -> None:
        box = self._box
        if box.clock.uptime == self._second:
            return
        self._second = box.clock.uptime
        if box.settings is not self._settings:
            self._settings = box.settings
            self.publishers.configure(box.settings.values)
        self.publishers.status = status.snapshot(box)
        for name in ("mqtt", "syslog"):
            box.fault(name, self.publishers.faults.get(name))
        if not self._job:
            self._job = job = self._work()
            box.spawn(job)

    def _work(self) -> "Task[None]":
        try:
            yield from self.publishers.run()
        finally:
            self._job = None  # so that a crash is followed by a fresh start
