"""One person's visit to the menus: what it has loaded, and when it must end.

A menu is a generator. Each `yield` waits for the next block and gives the key pressed, or 0, so a
menu reads from top to bottom and is sliced wherever it yields. Closing it runs its `finally`
clauses, which stop any tone, speaker or recording that it started.
"""

import gc
import sys

from tocsin.compat import MICROPYTHON, TYPE_CHECKING, const, unload
from tocsin.panel import keys
from tocsin.panel.words import Words
from tocsin.station import events
from tocsin.station.alert import DONE

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, TypeAlias, TypeVar

    from tocsin.panel.panel import Panel

    T = TypeVar("T")
    Flow: TypeAlias = Generator[None, int, T]

TIMEOUT_SECONDS = const(60)
_ALERT_TIMEOUT_SECONDS = const(15)  # while an alert is hidden behind the menu
_SPARE_BYTES = const(14000)  # a module's worth, and enough left to relay an alert
_MEMORY_TRIES = const(8)  # half a second apart
_ARRIVALS = (events.RECEIVED, events.RECOVERED, events.CONFIRMED, events.SENDING)


def _short_of_memory() -> bool:
    return MICROPYTHON and gc.mem_free() < _SPARE_BYTES  # type: ignore[attr-defined]


class Session:
    def __init__(self, panel: "Panel", key: int, by: str, role: str) -> None:
        self.panel = panel
        self.box = panel.box
        self.by = by
        self.role = role
        self.in_front = True
        self.private = False  # a code is on the screen
        self.unlocked = False
        self.takes_send = False  # the screen asks for a hold of SEND
        self._loaded: list[str] = []
        self.keep_awake()
        self._flows: list[Flow[Any]] = [self._visit(key)]
        next(self._flows[0])

    def _visit(self, key: int) -> "Flow[None]":
        yield
        yield from self.load("panel.layout", keep=True)
        yield from self.speak()
        yield from self.load("panel.widgets")
        yield from self.call("panel.menu", "run", key)

    def words(self, group: str) -> Words:
        return Words(group, self.box.settings.language)

    def speak(self, group: str = "") -> "Flow[None]":
        """Have `say` hold the words that all menus share, and those of `group`."""
        self.say = self.words("common")
        yield
        if group:
            self.say = Words(group, self.box.settings.language, self.say)

    def keep_awake(self) -> None:
        self._active = self.box.clock.uptime

    def load(self, name: str, keep: bool = False) -> "Flow[Any]":
        """Import a module of the firmware in a poll of its own. It goes when the `call` in
        progress ends, unless it was there already."""
        name = "tocsin." + name
        if name not in sys.modules:
            tries = 0
            while _short_of_memory():  # perhaps only while the log or the settings are written
                if tries == _MEMORY_TRIES:
                    raise MemoryError
                for _ in range(8 if tries else 1):
                    yield
                gc.collect()
                tries += 1
            yield
            if not keep:
                self._loaded.append(name)
            __import__(name)
            module = sys.modules[name]
            yield
            return module
        return sys.modules[name]

    def call(self, name: str, function: str, *arguments: "Any") -> "Flow[Any]":
        """Run `function(session, *arguments)` from a module that is loaded just for that."""
        mark = len(self._loaded)
        try:
            module = yield from self.load(name)
            # Not `yield from`: a dozen of those, one inside another, overflow the RP2040's stack.
            self._flows.append(getattr(module, function)(self, *arguments))
            return (yield)
        finally:
            self._unload(mark)

    def use(self, name: str, function: str, *arguments: "Any") -> "Flow[Any]":
        """The same for a plain function, which is not given the session."""
        mark = len(self._loaded)
        try:
            return getattr((yield from self.load(name)), function)(*arguments)
        finally:
            self._unload(mark)

    def _unload(self, mark: int) -> None:
        unload(*self._loaded[mark:])
        del self._loaded[mark:]

    def work(self, job: "Generator[Any, None, T]", slices: int = 1) -> "Flow[T]":
        """Run a sliced function, so many slices a poll. Someone is waiting, so it is not left to
        the box's background work, which a busy core puts off."""
        try:
            while True:
                for _ in range(slices):
                    next(job)
                self.panel.show(3, self.say["wait"])
                self.keep_awake()
                yield
        except StopIteration as done:
            return done.value  # type: ignore[no-any-return]
        finally:
            job.close()

    def make_room(self, news: "list[events.Event]") -> None:
        """An alert ends the visit. One that is only logged covers the menu until it is read."""
        station = self.box.station
        for event in news:
            if event.alert and event.kind in _ARRIVALS:
                self.panel.displaced()
                if event.alert.state != DONE or station.alerts or station.on_air:
                    self.close()
                    return
                self.in_front = False
                self.panel.changed()

    def poll(self, key: int, by: str) -> None:
        box = self.box
        if key or not self.in_front:
            self.in_front = True
            self.keep_awake()
        hidden = box.station.alerts or box.station.on_air
        limit = box.settings.section("panel").get("timeout_seconds", TIMEOUT_SECONDS)
        if (
            box.clock.uptime - self._active > (_ALERT_TIMEOUT_SECONDS if hidden else limit)
            or key & keys.ABORT
            or (key and by != self.by)
            or (key & keys.SEND and hidden and not self.takes_send)
        ):
            self.close()
            return
        self._advance(key)

    def _advance(self, value: "Any") -> None:
        """Run the innermost flow until it waits. When one ends, its caller gets the outcome."""
        flows, error = self._flows, None
        while flows:
            flow = flows[-1]
            try:
                flow.throw(error) if error else flow.send(value)
                if flow is flows[-1]:
                    return
                value = error = None
            except StopIteration as done:
                flows.pop()
                value, error = done.value, None
            except Exception as raised:
                flows.pop()
                error = raised
        self.close()
        if error:  # not raised, since the alert screen must not rest because a menu failed
            self.box.failed("menu", error)

    def close(self) -> None:
        self.panel.menu = None
        try:
            while self._flows:
                self._flows.pop().close()
        finally:
            self._unload(0)
            self.panel.release()
