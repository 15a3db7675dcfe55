"""Events and retained status over MQTT 3.1.1, with micropython-lib's client.

That client blocks on its socket, which would stop the audio. But each call that we need writes one
packet and reads a reply of four bytes. So it runs twice on a stand-in socket: once to write the
packet, and again, when the real socket has the reply, to check that.
"""

import json
import sys

from tocsin.cap.net import WAITING, within
from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.fleet.link import Link

try:
    from umqtt.simple import MQTTClient, MQTTException
except ImportError:  # pip cannot install micropython-lib's package; this one carries its client
    from mha.umqtt import MQTTClient, MQTTException

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tocsin.cap.net import Task

_REPLY_BYTES = const(4)  # of CONNACK and of PUBACK
_PUBACK = b"\x40\x02"
_ANSWER_SECONDS = const(20)
_STATUS_SECONDS = const(30)  # status doubles as the keep-alive
_KEEPALIVE_SECONDS = const(60)
_NEWS = ("online", "faults", "on_air", "waiting", "mode", "clock_set")  # published at once
_REFUSALS = {2: "refuses the station's name", 4: "refuses the password", 5: "refuses the login"}


class _NotYet(Exception):
    """The client wants to read. Not an OSError, or it would reconnect by itself."""


class _StandIn:
    """Plays the `socket` module and its socket: keeps what is written, and gives out `reply`."""

    def __init__(self) -> None:
        self.written = b""
        self.reply = b""

    def socket(self) -> "_StandIn":
        return self

    def getaddrinfo(self, host: str, port: int) -> list[tuple[str]]:
        return [(host,)]

    def write(self, data: bytes, count: int | None = None) -> None:
        self.written += bytes(data)[:count]

    def read(self, count: int) -> bytes:
        if len(self.reply) < count:
            raise _NotYet
        data, self.reply = self.reply[:count], self.reply[count:]
        return data

    def close(self, *_: object) -> None:
        pass

    send, recv = write, read
    connect = settimeout = setblocking = close


class Mqtt(Link):
    status: "dict[str, Any] | None" = None  # None while the box does not answer

    def _session(self) -> "Task[None]":
        options, seconds = self.options, self._clock.seconds
        topic = "%s/%s/" % (options.get("prefix", "tocsin"), self.station)
        user = options.get("username", "").encode() or None
        self._wire = _StandIn()
        self._client = client = MQTTClient(
            topic[:-1].replace("/", "-").encode(),
            options["host"],
            user=user,
            password=options.get("password", "").encode(),
            keepalive=_KEEPALIVE_SECONDS,
        )
        # We never say goodbye, so the broker announces this however the connection ends.
        will = json.dumps({"online": False, "station": self.station}).encode()
        client.set_last_will((topic + "status").encode(), will, True, 1)
        secure = options.get("tls", False)
        yield from within(_ANSWER_SECONDS, seconds, self._connect(8883 if secure else 1883, secure))
        yield from within(2 * _ANSWER_SECONDS, seconds, self._exchange(client.connect))

        told, due = None, 0
        while True:
            status = dict(self.status or {}, online=self.status is not None, station=self.station)
            news = [status.get(key) for key in _NEWS]
            if news != told or seconds() >= due:
                yield from self._publish(topic + "status", status, True)
                told, due = news, seconds() + _STATUS_SECONDS
                self.connected, self.fault = True, ""
            if self.queue:
                yield from self._publish(topic + "event", self.queue[0], False)
                self.queue.pop(0)
            elif self._receive(1):
                raise OSError("the broker sent what was not asked for")
            else:
                yield WAITING

    def _publish(self, topic: str, message: "dict[str, Any]", retain: bool) -> "Task[None]":
        """Returns once the broker has the message."""
        payload, client = json.dumps(message).encode(), self._client
        last_id = client.pid % 0xFFFF  # the client would count past 16 bits

        def publish() -> None:
            client.pid = last_id
            client.publish(topic.encode(), payload, retain, 1)

        yield from within(_ANSWER_SECONDS, self._clock.seconds, self._exchange(publish, _PUBACK))

    def _exchange(self, call: "Callable[[], object]", opening: bytes = b"") -> "Task[None]":
        self._run(call, b"")
        yield from self._send(self._wire.written)
        reply = self._receive(_REPLY_BYTES)
        while len(reply) < _REPLY_BYTES:
            yield WAITING
            reply += self._receive(_REPLY_BYTES - len(reply))
        if not (reply.startswith(opening) and self._run(call, reply)):
            raise OSError("the answer is not MQTT")

    def _run(self, call: "Callable[[], object]", reply: bytes) -> bool:
        """Whether `reply` satisfied the client."""
        self._wire.written, self._wire.reply = b"", reply
        module: "Any" = sys.modules[MQTTClient.__module__]
        real, module.socket = module.socket, self._wire
        try:
            call()
        except (_NotYet, AssertionError):
            return False
        except MQTTException as error:
            raise OSError("the broker " + _REFUSALS.get(error.args[0], "is unavailable"))
        finally:
            module.socket = real
        return True
