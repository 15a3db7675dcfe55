"""Time, counted in blocks of samples and corrected from the battery clock.

Nothing here reads a tick counter, so none can wrap.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.timing import BLOCK_US

if TYPE_CHECKING:
    from tocsin.peripherals import BatteryClock

_UNSET = 946684800  # 2000-01-01, which nobody will take for the real date
_CHECK_SECONDS = const(60)


class Clock:
    def __init__(self, rtc: "BatteryClock") -> None:
        self._rtc = rtc
        self._us = 0
        self.blocks = 0  # since boot
        self.uptime = 0  # seconds since boot; setting the clock does not move it
        self.now = _UNSET  # Unix seconds
        self.known = False  # whether `now` is the real time
        self._check()

    def _check(self) -> None:
        seconds = self._rtc.read()
        # The two clocks tick at different moments, so one second apart is agreement.
        if seconds is not None and (not self.known or abs(seconds - self.now) > 1):
            self.now = seconds
            self.known = True

    def tick(self) -> bool:
        """Count a block. True if a new second has begun."""
        self.blocks += 1
        self._us += BLOCK_US
        if self._us < 1_000_000:
            return False
        self._us -= 1_000_000
        self.uptime += 1
        self.now += 1
        if self.uptime % _CHECK_SECONDS == 0:
            self._check()
        return True

    def set(self, seconds: int) -> None:
        self.now = seconds
        self.known = True
        self._rtc.write(seconds)
