"""Puts off writes to flash until they can do no harm.

An erase stops the processor for up to 400 ms, which would break audio on air or hold up a national
message. So callers keep their data in memory and leave a function here, and the box runs it at a
quiet moment.
"""

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from tocsin.station.clock import Clock

_RETRY_SECONDS = const(60)


class Flash:
    def __init__(self, clock: "Clock") -> None:
        self._clock = clock
        self._failed: list[Callable[[], object]] = []
        self._retry_at = 0
        self.pending: list[Callable[[], object]] = []
        self.since = 0  # the uptime at which the oldest pending write was asked for
        self.fault: str | None = None

    def later(self, write: "Callable[[], object]") -> None:
        """Have `write` called once, however often it is asked for until then.

        If it raises, it is tried again each minute, so it must keep its data until it succeeds.
        """
        if write not in self.pending:
            if not self.pending:
                self.since = self._clock.uptime
            self.pending.append(write)

    def retry(self) -> None:
        if self._failed and self._clock.uptime >= self._retry_at:
            for write in self._failed:
                self.later(write)

    def run_one(self) -> None:
        write = self.pending.pop(0)
        if write in self._failed:
            self._failed.remove(write)
        try:
            write()
        except Exception as error:
            self._failed.append(write)
            self._retry_at = self._clock.uptime + _RETRY_SECONDS
            full = isinstance(error, OSError) and error.errno == 28
            self.fault = "the filesystem is full" if full else "cannot write: %r" % error
        if not self._failed:
            self.fault = None
