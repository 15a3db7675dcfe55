"""Hands CAP alerts to a Tocsin box over the serial link, and follows what the box does.

The box judges, queues and logs them as it would its own. It gets the header at once and the voice
as fast as the line allows, which is faster than it plays.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tocsin.cap.voice import CapVoice, Player
from tocsin.same.header import Header
from tocsin.same.pcm import zeros
from tocsin.same.timing import BLOCK, blocks
from tocsin.station import events, filters
from tocsin.station.cap_copy import SOURCE
from tocsin_tools.bridge.channel import LONGEST_PAYLOAD, TEXT, VOICE, Channel, Port
from tocsin_tools.bridge.host import Host
from tocsin_tools.simulator.mp3 import Mp3Decoder
from tocsin_tools.terminal import printable

if TYPE_CHECKING:
    from array import array

_STATUS_BLOCKS = blocks(5000)
_SILENT_BLOCKS = blocks(15000)
_LONGEST_REASON_BYTES = 280  # beside the longest header, in one frame


def compress(block: "array[int]") -> bytes:
    """G.711 µ-law."""
    samples = np.frombuffer(block, np.int16).astype(np.int32)
    biased = np.minimum(np.abs(samples) + 132, 32767)
    segment = np.log2(biased).astype(np.int32) - 7
    codes = (samples < 0) << 7 | segment << 4 | biased >> segment + 3 & 15
    return bytes((codes ^ 255).astype(np.uint8))


def _short(text: str) -> str:
    plain = text.replace('"', "'").replace("\\", "/")
    return printable(plain, " ").encode()[:_LONGEST_REASON_BYTES].decode(errors="ignore")


@dataclass
class _Transfer:
    slot: int
    identity: str
    priority: int
    voice: CapVoice
    fill: Callable[["array[int]"], bool]
    block: "array[int]"
    next_at: int  # the block before which a live stream has nothing new


class BoxBridge:
    """Call `tick` once a block, and `pump` as often as convenient in between."""

    def __init__(self, host: Host, port: Port, report: Callable[[dict[str, Any]], None]) -> None:
        """`report` gets each of the box's events, and what the bridge has to say about the link."""
        self.status: dict[str, Any] | None = None  # None while the box does not answer
        self.channel = Channel(port, lambda: host.clock.blocks, self._begin, self._take)
        self._host = host
        self._report = report
        self._transfers: list[_Transfer] = []
        self._slots = itertools.cycle(range(1, 256))
        self._on_air = ""
        self._ask_at = 0
        self._lost = 0
        self._started = False
        host.events.subscribe("box", self._forward)

    def _begin(self) -> None:
        for transfer in self._transfers:
            transfer.voice.release()
        self._transfers, self._started, self._ask_at = [], False, 0
        self._host.stop_client()

    def _forward(self, event: events.Event) -> None:
        """What the CAP client says goes into the box's log, and is reported when it comes back."""
        if event.source in ("box", "fleet"):
            return
        if event.source == "clock":
            self.channel.command("clock", event.time, event.by)
        elif event.kind in (events.FAULT, events.CLEARED) and not event.source.endswith("task"):
            reason = _short(event.reason) if event.kind == events.FAULT else None
            self.channel.command("fault", event.source, reason)
        else:
            self.channel.command("log", event.kind, _short(event.reason), event.header)

    def _take(self, message: list[Any]) -> None:
        kind, *values = message
        if kind == "event":
            event = values[0]
            if event["kind"] == events.SENDING and event.get("header"):
                self._on_air = Header(event["header"]).identity
            self._report(event)
        elif kind == "status":
            self._take_status(*values[:3])
        elif kind == "heard":
            release = partial(self.channel.command, "release", values[0])
            client = self._host.client
            if client and client.feeds:
                self._host.spawn(client.cap_first(Header(values[1]), release))
            else:
                release()
        elif kind == "closed":
            for transfer in self._transfers[:]:
                if transfer.slot == values[0]:
                    self._finish(transfer)

    def _take_status(self, now: int | None, lost: int, status: dict[str, Any]) -> None:
        host = self._host
        if now is not None:  # certificates and expiry are judged by the box's clock
            host.clock.set(now)
        if lost > self._lost:
            reason = f"{lost - self._lost} of its events were not passed on; its own log has them"
            host.events.emit(events.FAULT, reason, source="box")
        self._lost = lost
        if not self._started:
            self._started = True
            for part in status.get("faults", ()):  # left by an earlier run of the bridge
                if part == "ntp" or part.startswith(SOURCE + " "):
                    self.channel.command("fault", part, None)
            host.start_client(self, 1)
        assert host.client
        host.client.poll()  # a new one has no feeds until then
        self.status = {**status, "feeds": [feed.state() for feed in host.client.feeds]}

    def offer(self, header: Header, voice: CapVoice | None, text: str) -> None:
        data = text.encode()
        for at in range(0, len(data), LONGEST_PAYLOAD):
            self.channel.send(TEXT, data[at : at + LONGEST_PAYLOAD])
        slot = 0
        if voice and voice.spoken:
            slot = next(self._slots)
            # Several voices may be on their way at once, so each has a decoder of its own.
            voice.player = Player(Mp3Decoder(1), 1, lambda block: True)
            voice.stream()
            if voice.sequel:
                voice.remark("the second language did not fit in two minutes")
            priority = filters.decide(header, self._host.settings).priority
            fill, now = voice.reader().fill, self._host.clock.blocks
            self._transfers.append(
                _Transfer(slot, header.identity, priority, voice, fill, zeros(BLOCK), now)
            )
        self.channel.command("offer", header.text, slot, _short(voice.note) if voice else "")

    def withdraw(self, header: Header, reason: str, cancelled: bool) -> None:
        self.channel.command("withdraw", header.text, _short(reason), cancelled)

    def _finish(self, transfer: _Transfer) -> None:
        self._transfers.remove(transfer)
        transfer.voice.release()

    def _send_voice(self) -> bool:
        """One block of the voice that is needed soonest. False if none is ready."""
        ready = [t for t in self._transfers if t.next_at <= self._host.clock.blocks]
        if not ready:
            return False
        transfer = min(
            ready, key=lambda t: (t.priority > 0, t.identity != self._on_air, t.priority)
        )
        if transfer.fill(transfer.block):
            self.channel.send(VOICE, bytes([transfer.slot]) + compress(transfer.block))
            # An EAN or a stream goes at the pace of the air, or it would outrun its source.
            transfer.next_at += transfer.voice.endless or transfer.voice.arriving
        else:
            self.channel.command("end", transfer.slot)
            self._finish(transfer)
        return True

    def pump(self) -> None:
        self.channel.receive()
        if self.channel.hungry and self._host.clock.blocks >= self._ask_at:
            self._ask_at = self._host.clock.blocks + _STATUS_BLOCKS
            self.channel.command("status")
        while self.channel.hungry and self._send_voice():
            pass
        self.channel.transmit()

    def tick(self) -> None:
        self._host.tick()
        self.pump()
        silent = self._host.clock.blocks - self.channel.heard > _SILENT_BLOCKS
        self._host.fault("box", "no answer on the serial link" if silent else None)
        if silent:
            self.status = None
