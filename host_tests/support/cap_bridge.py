"""`tocsin bridge` and an RP2040 box, in step with each other over a line that may be bad."""

import random

from host_tests.support import cap_documents as cap
from host_tests.support.cap_network import FEED, Internet
from host_tests.support.rig import ORLANDO, START, Rig
from tocsin.station import schema
from tocsin.station.settings import Settings
from tocsin_tools.bridge.host import Host
from tocsin_tools.bridge.to_box import BoxBridge


def computer(folder, poll_seconds=5, speak=False, trusted=None, **values):
    table = {"feed": [{"url": FEED}], "poll_seconds": poll_seconds}
    cap.store(*[cap.authority()] if trusted is None else trusted, root=folder)
    host = Host(Settings(schema.check({**ORLANDO, **values, "cap": table})), folder, speak)
    host.network = Internet(lambda: host.clock.uptime)
    return host


class Bridged(Rig):
    """`flaws` is the share of bytes that the line spoils, each way."""

    def __init__(self, folder, flaws=0, poll_seconds=5, start=START, trusted=None, **settings):
        super().__init__(folder / "box", start, inputs=1, serial=[{"format": "bridge"}], **settings)
        self.flaws, self._random, self.reports = flaws, random.Random(1), []
        self.host = computer(folder, poll_seconds, trusted=trusted, **settings)
        self.ipaws = self.host.network.ipaws
        self.bridge = BoxBridge(self.host, self, self.reports.append)
        self.on_block.append(lambda air: self.bridge.tick())

    def _carried(self, data):
        if self.flaws == 1:
            return b""
        data = bytearray(data)
        while data and self._random.random() < min(self.flaws * len(data), 0.9):
            at = self._random.randrange(len(data))
            data[at : at + 1] = self._random.choice([b"", b"\xa5", bytes([data[at] ^ 4])])
        return bytes(data)

    def read(self):
        data, self.board.serial[0].sent = self.board.serial[0].sent, b""
        return self._carried(data)

    def write(self, data):
        self.board.serial[0].incoming += self._carried(data)
