"""Real time, for waiting on other computers. The box's own clock counts samples."""

import time

from tocsin.compat import MICROPYTHON, TYPE_CHECKING


class Stopwatch:
    """Milliseconds since it was made. The tick counter wraps, so read it at least once a day."""

    def __init__(self) -> None:
        self._ms = 0
        self._mark = _ticks()

    def ms(self) -> int:
        now = _ticks()
        if MICROPYTHON and not TYPE_CHECKING:
            self._ms += time.ticks_diff(now, self._mark)
        else:
            self._ms += now - self._mark
        self._mark = now
        return self._ms

    def seconds(self) -> int:
        return self.ms() // 1000


def _ticks() -> int:
    if MICROPYTHON and not TYPE_CHECKING:
        return time.ticks_ms()
    return time.monotonic_ns() // 1_000_000
