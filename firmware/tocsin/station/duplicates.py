"""The headers already heard or sent, kept across a restart (§11.33(a)(3)(ii)).

`headers.json` holds `version`, `on_air` (the header whose end of message is still owed, or "") and
`headers`: a list of [header without its station ID, expiry in Unix seconds, state]. The expiry is
0 if the clock was not set.
"""

import json
import os

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    from tocsin.same.header import Header
    from tocsin.station.clock import Clock
    from tocsin.station.flash import Flash

# When the list is full, the oldest in the lowest state goes.
HEARD = const(0)
WAITING = const(1)
SENT = const(2)
_MOST = const(32)
_LONGEST_PERIOD = const(100 * 3600)
_VERSION = const(1)


class Duplicates:
    def __init__(self, root: str, clock: "Clock", flash: "Flash") -> None:
        self._path = root + "/headers.json"
        self._clock = clock
        self._flash = flash
        self._entries: list[list[Any]] = []
        self.on_air = ""
        self.fault = ""

    def load(self) -> list[str]:
        """Read what was saved, and return the alerts that were still waiting.

        The restart lost those, so they are forgotten: the next copy heard must be able to air.
        """
        try:
            with open(self._path) as file:
                saved = json.load(file)
            entries = [[str(text), int(end), int(state)] for text, end, state in saved["headers"]]
            self.on_air = str(saved["on_air"])
        except OSError as error:
            if error.errno != 2:
                self.fault = "the list of recent headers cannot be read: %r" % error
            return []
        except (ValueError, KeyError, TypeError):
            self.fault = "the list of recent headers is damaged"
            return []
        self._entries = [entry for entry in entries if entry[2] != WAITING]
        if len(self._entries) < len(entries):
            self._flash.later(self._save)
        return [str(entry[0]) for entry in entries if entry[2] == WAITING]

    def _save(self) -> None:
        with open(self._path + ".new", "w") as file:
            json.dump({"version": _VERSION, "on_air": self.on_air, "headers": self._entries}, file)
        getattr(os, "replace", os.rename)(self._path + ".new", self._path)

    def state(self, header: "Header") -> int | None:
        """What became of an earlier copy of this header, or None if there was none."""
        identity = header.identity
        for text, expires, state in self._entries:
            if text == identity and (expires > self._clock.now or not expires):
                return int(state)
        return None

    def note(self, header: "Header", state: int) -> None:
        """Remember a header until it expires. Once sent, it stays sent."""
        if self.state(header) in (SENT, state):
            return
        now, identity = self._clock.now, header.identity
        known = self._clock.known
        for entry in self._entries:
            if known and not entry[1]:
                entry[1] = now + _LONGEST_PERIOD
        entries = [e for e in self._entries if not 0 < e[1] <= now and e[0] != identity]
        if len(entries) >= _MOST:
            entries.remove(min(entries[:-10], key=lambda entry: entry[2]))
        entries.append([identity, header.expires(now) if known else 0, state])
        self._entries = entries
        self._flash.later(self._save)

    def forget(self, header: "Header") -> None:
        """Let another copy take this header's place, unless it has been sent."""
        if self.state(header) not in (None, SENT):
            self._entries = [entry for entry in self._entries if entry[0] != header.identity]
            self._flash.later(self._save)

    def set_on_air(self, text: str) -> None:
        if text != self.on_air:
            self.on_air = text
            self._flash.later(self._save)
