"""CAP as a service of the box. A change to `signers` or `servers` is in force within a second."""

from tocsin.cap.client import Client
from tocsin.cap.net import Network
from tocsin.cap.trust import SERVERS, SIGNERS, TrustStore
from tocsin.cap.voice import Player
from tocsin.compat import TYPE_CHECKING
from tocsin.links.stalls import Stalls
from tocsin.station import cap_handover
from tocsin.station.cap_copy import CapCopies

if TYPE_CHECKING:
    from array import array

    from tocsin.box import Box
    from tocsin.cap.voice import CapVoice
    from tocsin.same.header import Header
    from tocsin.station.alert import Alert


class Service:
    def __init__(self, box: "Box") -> None:
        self._box = box
        board = box.board
        self.signers = TrustStore(board.root, SIGNERS)
        self.servers = TrustStore(board.root, SERVERS)
        # A board may bring sockets of its own, as the simulated one does.
        self.network: Network = getattr(board, "cap_network", Network)(self.servers)
        self._copies = CapCopies(box, self._ask)
        player = Player(board.mp3, board.oversample, self._may_decode, box.monitor.pool)
        self._client = Client(box, self, self.network, self.signers, player, Stalls(box).allowed)
        self._client.poll()

    def _may_decode(self, block: "array[int]") -> bool:
        return block is self._box.playout.synth.block or not self._box.playout.has_air

    def _ask(self, alert: "Alert") -> bool:
        if self._client.feeds:
            self._box.spawn(
                self._client.cap_first(alert.header, lambda: self._copies.release(alert.number))
            )
        return bool(self._client.feeds)

    def offer(self, header: "Header", voice: "CapVoice | None", text: str) -> None:
        cap_handover.offer(self._copies, header, voice, text)

    def withdraw(self, header: "Header", reason: str, cancelled: bool) -> None:
        cap_handover.withdraw(self._copies, header, reason, cancelled)

    def poll(self) -> None:
        self._client.poll()
        self._copies.poll()

    def feeds(self) -> list[dict[str, object]]:
        return [feed.state() for feed in self._client.feeds]


def start(box: "Box") -> Service:
    return Service(box)
