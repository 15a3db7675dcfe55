"""Limits how fast passwords can be guessed, without letting a guesser lock the staff out."""

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

_MOST_ADDRESSES = const(64)


class Allowance:
    """`burst` tries at once, and then one every `seconds`."""

    def __init__(self, burst: int, seconds: int, uptime: "Callable[[], int]") -> None:
        self._credit = (burst - 1) * seconds
        self._seconds = seconds
        self._uptime = uptime
        self.clear_at = 0  # when everything spent has come back

    def wait(self) -> int:
        """Seconds until the next try."""
        return max(0, self.clear_at - self._credit - self._uptime())

    def spend(self) -> None:
        self.clear_at = max(self.clear_at, self._uptime()) + self._seconds


class Throttle:
    """Each address may fail five times and then once a minute. Strangers together may fail twenty
    times and then twice a minute; an address that has signed in before is no stranger."""

    def __init__(self, uptime: "Callable[[], int]") -> None:
        self._uptime = uptime
        self._each: dict[str, Allowance] = {}
        self._strangers = Allowance(20, 30, uptime)
        self._familiar: list[str] = []

    def wait(self, address: str) -> int:
        own = self._each[address].wait() if address in self._each else 0
        return own if address in self._familiar else max(own, self._strangers.wait())

    def failed(self, address: str) -> None:
        if address not in self._each:
            if len(self._each) >= _MOST_ADDRESSES:
                del self._each[min(self._each, key=lambda other: self._each[other].clear_at)]
            self._each[address] = Allowance(5, 60, self._uptime)
        self._each[address].spend()
        if address not in self._familiar:
            self._strangers.spend()

    def succeeded(self, address: str) -> None:
        others = [other for other in self._familiar if other != address]
        self._familiar = others[1 - _MOST_ADDRESSES :] + [address]
