"""The simulated board's network: a CAP feed in memory, and real sockets where they are wanted.

The feed speaks HTTP to the firmware's own client without a socket, so a run gives the same result
every time. Real sockets reach only this machine unless the settings name a host elsewhere, so an
alert from a file never makes the simulator fetch the audio address in it from the internet.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from tocsin.cap.net import WAITING, Connection, Network
from tocsin.cap.trust import TrustStore
from tocsin.cap.url import Url
from tocsin_tools.simulator.mp3 import Mp3Decoder

if TYPE_CHECKING:
    from tocsin.cap.net import Task
    from tocsin_tools.simulator.simulation import Simulation

_HOST = "feed.invalid"
_FEED = {"name": "simulated feed", "url": f"https://{_HOST}/rest", "poll_seconds": 2}
_MOST_LISTED = 200
# Simulated time would outrun any real server, so a block waits this long for one.
_PATIENCE_SECONDS = 0.03


class MemoryFeed:
    """Serves what was published in the manner of IPAWS."""

    def __init__(self) -> None:
        self.feeds: list[dict[str, Any]] = []  # for `Network.feeds`
        self._documents: list[bytes] = []

    def switch_on(self) -> None:
        self.feeds[:] = [_FEED]

    def publish(self, document: bytes) -> None:
        self.switch_on()
        self._documents.append(document)

    def reply(self, path: str) -> bytes:
        name = path.rpartition("/")[2]
        count = len(self._documents)
        if name.isdecimal() and int(name) < count:
            body = self._documents[int(name)]
        else:
            listed = range(max(count - _MOST_LISTED, 0), count) if name == "feed" else ()
            entry = '<entry><link href="eas/{0}"/><updated>{0:09}</updated></entry>'
            entries = "".join(map(entry.format, listed))
            atom = '<feed xmlns="http://www.w3.org/2005/Atom"><updated>{}</updated>{}</feed>'
            body = atom.format(count, entries).encode()
        return b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body)


class MemorySocket:
    """Answers each request with `reply(path)`."""

    def __init__(self, reply: Callable[[str], bytes]) -> None:
        self._reply = reply
        self._unread = memoryview(b"")

    def send(self, request: bytes) -> int:
        self._unread = memoryview(self._reply(request.split()[1].decode()))
        return len(request)

    def recv(self, count: int) -> bytes:
        data, self._unread = bytes(self._unread[:count]), self._unread[count:]
        return data

    def close(self) -> None:
        self._unread = memoryview(b"")


def _names_other_hosts(options: dict[str, Any]) -> bool:
    addresses = [feed["url"] for feed in options.get("feed", ())]
    if options.get("ntp_server"):
        addresses.append("http://" + options["ntp_server"])
    return bool(options.get("ipaws")) or not all(Url(text).loopback for text in addresses)


class SimulatedNetwork(Network):
    def __init__(
        self,
        feed: MemoryFeed,
        options: Callable[[], dict[str, Any]],
        blocks: Callable[[], int] | None,
        servers: TrustStore,
    ) -> None:
        """`options` gives the `[cap]` table. `blocks` gives the time, if it is simulated."""
        super().__init__(servers)
        self.feeds = feed.feeds
        self._feed = feed
        self._options = options
        self._blocks = blocks
        self._deadline = (-1, 0.0)

    def _wait(self) -> bool:
        """Let a moment of real time pass. False once this block has waited enough."""
        if not self._blocks:
            return False
        if self._deadline[0] != self._blocks():
            self._deadline = (self._blocks(), time.monotonic() + _PATIENCE_SECONDS)
        if time.monotonic() >= self._deadline[1]:
            return False
        time.sleep(0.001)
        return True

    def _real(self, host: str, opening: "Task[Connection]") -> "Task[Connection]":
        try:
            if not (Url("http://" + host).loopback or _names_other_hosts(self._options())):
                raise OSError(f"{host} is not contacted, as the settings name no outside feed")
            while True:
                try:
                    next(opening)
                except StopIteration as stop:
                    return _PatientConnection(stop.value, self._wait)
                if not self._wait():
                    yield WAITING
        finally:
            opening.close()

    def connect(self, host: str, port: int, secure: bool) -> "Task[Connection]":
        if host == _HOST:
            return Connection(MemorySocket(self._feed.reply))
        return (yield from self._real(host, super().connect(host, port, secure)))

    def datagrams(self, host: str, port: int) -> "Task[Connection]":
        return (yield from self._real(host, super().datagrams(host, port)))


class _PatientConnection(Connection):
    def __init__(self, inner: Connection, wait: Callable[[], bool]) -> None:
        self._inner = inner
        self._wait = wait

    def send(self, data: bytes) -> int:
        while not (count := self._inner.send(data)) and self._wait():
            pass
        return count

    def receive(self, count: int) -> bytes | None:
        while (data := self._inner.receive(count)) is None and self._wait():
            pass
        return data

    def close(self) -> None:
        self._inner.close()


def attach(simulation: "Simulation", documents: list[tuple[bytes, float]]) -> MemoryFeed:
    """Give the board its network and MP3 decoder. Each document appears at its second.

    With no documents there is no simulated feed until `simulation.cap_feed.publish` is called.
    """
    feed, board, box = MemoryFeed(), simulation.board, simulation.box
    if documents:
        feed.switch_on()
    for document, seconds in documents:
        simulation.at(seconds, partial(feed.publish, document))
    board.mp3 = Mp3Decoder(board.oversample)
    network = partial(
        SimulatedNetwork, feed, lambda: box.settings.section("cap"), lambda: board.timeline.blocks
    )
    vars(board)["cap_network"] = network
    vars(simulation)["cap_feed"] = feed
    return feed
