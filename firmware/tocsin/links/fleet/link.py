"""What MQTT and syslog share: events wait in order, and a lost connection is tried again."""

from tocsin.cap.net import WAITING, explain
from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.stopwatch import Stopwatch

if TYPE_CHECKING:
    from typing import Any

    from tocsin.cap.net import Connection, Network, Task
    from tocsin.links.stalls import Stalls

    Record = dict[str, Any]

MOST_EVENTS = const(500)
_LONGEST_REST = const(30)  # seconds between attempts
_FAULT_SECONDS = const(60)  # a shorter outage is no alarm
# When the queue is full these go first, so that noise cannot push an alert out.
_LESSER_KINDS = ("access", "eom", "duplicate", "refused")


class Link:
    """A subclass has `_session`, which connects and then sends until it raises OSError."""

    def __init__(self, network: "Network", stalls: "Stalls") -> None:
        self.options: "Record" = {}
        self.station = ""
        self.queue: "list[Record]" = []
        self.dropped = 0
        self.connected = False
        self.fault = ""
        self._network = network
        self._stalls = stalls
        self._clock = Stopwatch()
        self._connection: "Connection | None" = None
        self._handshaking = False
        self._work: "Task[None] | None" = None

    def configure(self, options: "Record", station: str) -> None:
        """Empty options turn the link off. Waiting events go to the new server."""
        if (options, station) != (self.options, self.station):
            self.close()
            self.options, self.station, self.fault = options, station, ""
        if not options:
            self.queue = []

    def add(self, event: "Record") -> None:
        if not self.options:
            return
        self.queue.append(event)
        if len(self.queue) > MOST_EVENTS:
            at = 1  # the first may be on its way
            while at < MOST_EVENTS and self.queue[at].get("kind") not in _LESSER_KINDS:
                at += 1
            lesser = self.queue[at].get("kind") in _LESSER_KINDS
            self.queue.pop(at if lesser else 1)
            self.dropped += 1

    def step(self) -> bool:
        """Do a slice of work. False if there was none to do."""
        if not self.options:
            return False
        # A generator that raises is finished, so only one that came back is kept.
        work, self._work = self._work or self._keep_trying(), None
        busy = next(work) is not WAITING
        self._work = work
        return busy

    def close(self) -> None:
        if self._work:
            self._work.close()
        self._work = None
        self._hang_up()

    def _hang_up(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection, self.connected = None, False

    def _keep_trying(self) -> "Task[None]":
        seconds = self._clock.seconds
        rest, since = 1, seconds()
        while True:
            self._hang_up()
            try:
                yield from self._session()
            except OSError as error:
                if self.connected:
                    rest, since = 1, seconds()
                if not self.fault and seconds() - since >= _FAULT_SECONDS:
                    self.fault = "%s: %s" % (self.options["host"], explain(error))
            self._hang_up()
            until = self._clock.ms() + 1000 * rest
            rest = min(2 * rest, _LONGEST_REST)
            while self._clock.ms() < until:
                yield WAITING

    def _session(self) -> "Task[None]":
        raise NotImplementedError

    def _connect(self, port: int, secure: bool) -> "Task[None]":
        host, port = self.options["host"], self.options.get("port", port)
        self._connection = yield from self._network.connect(host, port, secure)
        self._handshaking = secure

    def _send(self, data: bytes) -> "Task[None]":
        assert self._connection
        while data:
            held = self._handshaking and not self._stalls.allowed()
            taken = 0 if held else self._connection.send(data)
            data = data[taken:]
            self._handshaking = self._handshaking and not taken
            yield None if taken else WAITING

    def _receive(self, count: int) -> bytes:
        """Whatever has arrived, which may be nothing."""
        assert self._connection
        data = self._connection.receive(count)
        if data == b"":
            raise OSError("the server closed the connection")
        return data or b""
