"""Asks a time server for the time (SNTP, RFC 4330). micropython-lib's `ntptime` would wait."""

import os
import struct

from tocsin.cap.net import WAITING, within
from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from tocsin.cap.net import Network, Task

_PORT = const(123)
_LOOKUP_SECONDS = const(30)
_REPLY_SECONDS = const(2)  # a later reply would be too stale to set a clock by
_FROM_1900 = 2208988800


def ask(network: "Network", server: str, uptime: "Callable[[], int]") -> "Task[int]":
    """Unix seconds. `server` is a host, or host:port."""
    host, colon, port = server.partition(":")
    opening = network.datagrams(host, int(port) if colon else _PORT)
    connection = yield from within(_LOOKUP_SECONDS, uptime, opening)
    deadline = uptime() + _REPLY_SECONDS
    try:
        # The server echoes the transmit time, so a random one shuts out blind forgeries.
        token = os.urandom(8)
        connection.send(b"\x23" + bytes(39) + token)
        while True:
            reply = connection.receive(128)
            if reply and len(reply) >= 48 and reply[24:32] == token and reply[0] & 7 == 4:
                break
            if uptime() >= deadline:
                raise OSError("no answer")
            yield WAITING
    finally:
        connection.close()
    if reply[0] >> 6 == 3 or not 0 < reply[1] < 16:
        raise OSError("the server does not know the time")
    seconds, fraction = struct.unpack_from("!IB", reply, 40)
    if seconds < 1 << 31:  # the count starts again in 2036
        seconds += 1 << 32
    return int(seconds - _FROM_1900 + (fraction >> 7))
