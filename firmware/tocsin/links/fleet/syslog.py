"""Events as RFC 5424 syslog messages: over UDP, or with RFC 6587 octet counts over TCP or TLS."""

import json

from tocsin.cap.net import WAITING, within
from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.fleet.link import Link

if TYPE_CHECKING:
    from typing import Any

    from tocsin.cap.net import Task

_ANSWER_SECONDS = const(40)
_LOCAL0 = const(16)
_ERROR, _WARNING, _NOTICE, _INFORMATION = 3, 4, 5, 6
_SEVERITIES = (
    (_ERROR, ("fault",)),
    (_WARNING, ("refused", "dropped", "reset", "recovered", "missed")),
    (_NOTICE, ("received", "confirmed", "sending", "sent", "aborted", "started", "changed")),
)


def message(event: "dict[str, Any]", station: str, facility: str) -> bytes:
    """The message's text is the event as JSON, so nothing in it can forge a line. CAP's long
    `text` is left out, to stay inside what one datagram holds."""
    kind = "".join(c for c in str(event.get("kind", "")) if "!" <= c <= "~")[:32] or "-"
    severity = min([level for level, kinds in _SEVERITIES if kind in kinds] + [_INFORMATION])
    priority = 8 * (_LOCAL0 + int(facility[-1])) + severity
    time = "".join(c for c in str(event.get("time", "")) if c in "0123456789-:TZ") or "-"
    text = json.dumps({key: value for key, value in event.items() if key != "text"})
    return ("<%d>1 %s %s tocsin - %s - %s" % (priority, time, station, kind, text)).encode()


class Syslog(Link):
    def _session(self) -> "Task[None]":
        options, seconds = self.options, self._clock.seconds
        transport = options.get("transport", "udp")
        if transport == "udp":
            opening = self._network.datagrams(options["host"], options.get("port", 514))
            self._connection = yield from within(_ANSWER_SECONDS, seconds, opening)
            self._handshaking = False
        else:
            secure = transport == "tls"
            yield from within(
                _ANSWER_SECONDS, seconds, self._connect(6514 if secure else 514, secure)
            )
        while True:
            # Syslog has no replies. Reading finds a closed connection before an event is lost.
            if transport != "udp" and not self._handshaking:
                self._receive(64)
            if not (self.queue or self._handshaking):
                self.connected, self.fault = True, ""
            if not self.queue:
                yield WAITING
                continue
            data = message(self.queue[0], self.station, options.get("facility", "local0"))
            if transport != "udp":
                data = ("%d " % len(data)).encode() + data
            yield from within(_ANSWER_SECONDS, seconds, self._send(data))
            self.queue.pop(0)
            self.connected, self.fault = True, ""
