"""The alert screen: one alert in front, in full (§11.33(a)(4)), and the keys that act on it.

In front by default is a national message, else the most urgent alert that needs a decision, else
the one on air. An alert that is over, or was only logged, stays until all its text has been shown.
"""

from tocsin.compat import TYPE_CHECKING, const, unload
from tocsin.panel import keys, words
from tocsin.panel.layout import Pages, duration, hold_row, in_turn
from tocsin.same.codes import event_name
from tocsin.station import events, playout
from tocsin.station.alert import DONE, ON_AIR, QUEUED, WAITING
from tocsin.station.recording import Recording

if TYPE_CHECKING:
    from collections.abc import Iterator

    from tocsin.panel.panel import Panel
    from tocsin.station.alert import Alert

_MOST_OVER = const(4)
_OVER_SECONDS = const(20)
_ANSWER_SECONDS = const(3)
_PHASES = (playout.HEADER, playout.ATTENTION, playout.VOICE, playout.ENDING)
_UNWRITTEN = (None, None, None)
_CLAIM_POLLS = const(100)
_CHUNK = const(100)  # characters of CAP text wrapped in one poll


def _is_live(alert: "Alert") -> bool:
    """Whether its voice is the operator's, who has yet to finish."""
    return alert.state == ON_AIR and getattr(alert.voice, "over", True) is False


class _Entry:
    def __init__(self, alert: "Alert") -> None:
        self.alert = alert
        self.outcome = "logged"
        self.until = 0  # the uptime from which it may go, once it is over and has been read
        self.read = False


class AlertScreen:
    def __init__(self, panel: "Panel") -> None:
        self._panel = panel
        self._box = panel.box
        self._language = self._box.settings.language
        self._say = words.Words("alert", self._language)
        self._entries: list[_Entry] = []  # in the order for showing
        self._front: _Entry | None = None
        self._pages = Pages()
        self._writer: Iterator[None] | None = None
        self._written: tuple[object, ...] = _UNWRITTEN  # what the pages were made from
        self._previewed: object = None
        self._since = 0  # the second from which the hints take turns
        self._answer, self._answer_until = "", 0
        self._drawn, self._phase = -1, ""  # the second and the phase that the rows show
        self.pending = False  # a valid header that this station selected is not yet dealt with

    @property
    def alert(self) -> "Alert | None":
        """The one in front."""
        return self._front.alert if self._front else None

    def _entry(self, alert: "Alert") -> _Entry:
        for entry in self._entries:
            if entry.alert is alert:
                return entry
        self._entries.append(_Entry(alert))
        return self._entries[-1]

    def update(self, news: "list[events.Event]") -> bool:
        """Take in what has happened. False once there is nothing left to show."""
        box, front = self._box, self._front
        now = box.clock.uptime
        if self._language != box.settings.language:
            self._language = box.settings.language
            self._say = words.Words("alert", self._language)
        if front and front.alert.state == DONE and not news and front.read and now >= front.until:
            self._entries.remove(front)
            self._arrange(True)
        elif news or not front:
            menu, urgent = self._panel.menu, False
            if menu:
                menu.make_room(news)
            while news:
                urgent |= self._note(news.pop(0), now)
            self._arrange(urgent or not front or front.alert.state == DONE)
        if self._previewed and not (self.alert and self._previewed is self.alert.voice):
            self._stop_preview()
        if self._entries:
            menu = self._panel.menu
            if self._writer and menu and menu.in_front:  # it must not keep its claim meanwhile
                self._written = _UNWRITTEN
                self._drop_text()
            return True
        self._drop_text()
        return False

    def _note(self, event: events.Event, now: int) -> bool:
        """True if it is reason to choose afresh what is in front."""
        alert, kind = event.alert, event.kind
        if not alert or kind in (events.DUPLICATE, events.REFUSED, events.RESET):
            return False
        if kind in (events.RECEIVED, events.RECOVERED, events.CONFIRMED, events.SENDING):
            self._entry(alert).until = now + _OVER_SECONDS
            return alert.state != DONE
        if kind in (events.SENT, events.DROPPED, events.ABORTED):
            entry = self._entry(alert)
            if kind == events.ABORTED:
                entry.outcome, entry.read = kind, True
            elif entry.outcome != events.ABORTED:
                entry.outcome = kind
            entry.until = now + (_ANSWER_SECONDS if entry.read else _OVER_SECONDS)
            return entry is self._front
        return False

    def _arrange(self, choose: bool) -> None:
        station, now = self._box.station, self._box.clock.uptime
        live = ([station.on_air] if station.on_air else []) + station.alerts
        first = [a for a in live if (a.national and a.state != WAITING) or _is_live(a)]
        first += [a for a in live if a.state == WAITING]
        over = [e for e in self._entries if e.alert not in live]
        over = [e for e in over if not e.read or (now < e.until and not live)][-_MOST_OVER:]
        self._entries = [self._entry(a) for a in first + [a for a in live if a not in first]] + over
        self.pending = any(a.source != "local" and not a.recovered for a in live)
        if choose or self._front not in self._entries:
            before = self._front
            self._bring(self._entries[0] if self._entries else None)
            hidden = self._panel.menu and self._panel.menu.in_front
            if before and self._front and before is not self._front and not hidden:
                self._panel.displaced()
        self._drawn = -1

    def _bring(self, entry: _Entry | None) -> None:
        if entry is not self._front:
            self._front, self._written, self._since = entry, _UNWRITTEN, self._box.clock.uptime
            if not (self._panel.menu and self._panel.menu.in_front):
                self._panel.changed()

    def _drop_text(self) -> None:
        if self._writer:
            self._writer.close()  # type: ignore[attr-defined]
        self._writer, self._pages = None, Pages()

    def _write(self, alert: "Alert") -> "Iterator[None]":
        """Fill the pages, with at most one look-up on flash in each poll."""
        pages = self._pages
        pages.add(event_name(alert.header.event, self._language).upper() + "\n")
        if alert.recovered:
            pages.add(self._say["recovered_text"] + "\n")
        yield
        rest = alert.text
        while rest:
            end = len(rest) if len(rest) <= _CHUNK else rest.rfind(" ", 0, _CHUNK) + 1 or _CHUNK
            pages.add(rest[:end])
            rest = rest[end:]
            yield
        if not alert.text:
            yield from self._describe(alert)
        source = alert.source.replace("input", self._say["input"])
        source = self._say["from_" + source] if source in ("data", "cap", "local") else source
        pages.add("\n" + self._say["from_text"] % (alert.header.sender.strip(), source))

    def _describe(self, alert: "Alert") -> "Iterator[None]":
        box, pieces = self._box, None
        try:
            for _ in range(_CLAIM_POLLS):  # so as not to be in memory beside the log's writer
                if box.claim(self):
                    break
                yield
            __import__("tocsin.station.places")
            yield
            from tocsin.station import text

            pieces = text.pieces(alert.header, box.clock.now, box.settings)
            yield
            for piece in pieces:
                self._pages.add(piece)
                yield
        finally:
            box.release(self)
            if pieces:
                pieces.close()  # type: ignore[attr-defined]
            unload("tocsin.station.text", "tocsin.station.places")

    def redraw(self) -> None:
        self._drawn = -1

    def poll(self, key: int, by: str, role: str) -> None:
        if key and self._front:
            self._press(self._front, key, by, role)
            self._drawn = -1
        entry = self._front
        if not entry:
            return
        alert = entry.alert
        header, text, say = self._written
        if not (header is alert.header and text is alert.text and say is self._say):
            self._drop_text()
            self._written, self._writer = (alert.header, alert.text, self._say), self._write(alert)
        if self._writer and (self._box.board.spare() or self._box.clock.blocks % 4 == 0):
            try:
                next(self._writer)
            except StopIteration:
                self._writer = None
            except (OSError, MemoryError):  # the header itself says it all, to those who know
                self._writer = None
                self._pages.add("\n" + alert.header.text.replace("-", "- "))
        self._draw(entry)

    def _press(self, entry: _Entry, key: int, by: str, role: str) -> None:
        box, alert, entries = self._box, entry.alert, self._entries
        if key <= keys.DOWN:
            self._pages.turn(key == keys.DOWN, box.clock.blocks)
        elif key <= keys.RIGHT:
            step = 1 if key == keys.RIGHT else -1
            self._bring(entries[(entries.index(entry) + step) % len(entries)])
        elif key == keys.LISTEN:
            self._preview(alert)
        elif alert.state == DONE:
            if key == keys.ENTER:
                entry.read, entry.until = True, 0
        elif key == keys.ENTER and _is_live(alert):
            if box.playout.phase == playout.VOICE:
                alert.voice.finish()  # type: ignore[union-attr]
        elif key == keys.ENTER:
            self._stop_preview()
            self._panel.open_menu(key, by, role)
        elif not self._offers(alert, key & ~keys.HELD):
            self._tell("cannot_stop" if key & keys.ABORT else "already")
        elif key == keys.SEND | keys.HELD:
            self._tell("will_air" if box.station.send(alert, by) else "too_late", alert)
        elif key == keys.ABORT | keys.HELD:
            on_air = alert.state == ON_AIR
            if box.station.abort(alert, by):
                self._tell("ended" if on_air else "discarded", alert)
        else:
            self._tell("hold_longer")  # seen only if the key is let go too soon

    def _offers(self, alert: "Alert", key: int) -> bool:
        if key == keys.SEND:
            return alert.state == WAITING or (alert.state == QUEUED and not alert.by)
        if key != keys.ABORT or alert.state == DONE:
            return False
        if alert.state == ON_AIR:
            return self._box.playout.phase != playout.ENDING
        return not (alert.national and alert.state == QUEUED)

    def _tell(self, key: str, alert: "Alert | None" = None) -> None:
        self._answer = self._say[key] % alert.header.event if alert else self._say[key]
        self._answer_until = self._box.clock.uptime + _ANSWER_SECONDS

    def _may_preview(self, alert: "Alert") -> bool:
        voice = alert.voice
        if not voice or voice.spoken is False or alert.state == ON_AIR or hasattr(voice, "over"):
            return False
        if alert.overrides and alert.state != WAITING:
            return False  # its voice can be read only once
        # The one MP3 decoder feeds the air too.
        return isinstance(voice, Recording) or not (self._box.playout.busy or alert.state == DONE)

    def _preview(self, alert: "Alert") -> None:
        if self._box.speaker.previewing:
            self._stop_preview()
        elif alert.voice and self._may_preview(alert):
            self._box.speaker.preview(alert.voice)
            self._previewed = alert.voice
        else:
            self._tell("on_speaker" if alert.state == ON_AIR else "no_voice")

    def _stop_preview(self) -> None:
        self._previewed = None
        if self._box.speaker.previewing:
            self._box.speaker.stop()

    def _status(self, entry: _Entry) -> str:
        alert, box, say = entry.alert, self._box, self._say
        if alert.state == DONE:
            return say[entry.outcome]
        if _is_live(alert) and box.playout.phase == playout.VOICE:
            return say["mic_open"]
        if alert.state == ON_AIR:
            return say[box.playout.phase if box.playout.phase in _PHASES else "on_air"]
        if alert.state == QUEUED:
            if box.station.hold_off and not (alert.by or alert.national):
                return say["held"] % duration(alert.latest - box.clock.uptime)
            return say["queued"]
        if alert.due is None:
            return say["uncertain" if alert.recovered else "waits"]
        left = duration(alert.due - box.clock.uptime)
        return say["airs_in" if alert.airs_when_due else "drops_in"] % left

    def _hint(self, entry: _Entry) -> str:
        alert, box, say, held = entry.alert, self._box, self._say, self._panel.keys
        ends = alert.state == ON_AIR
        if self._offers(alert, held.key):
            let_go = "let_send" if held.key == keys.SEND else "let_end" if ends else "let_discard"
            return hold_row(held.blocks, say["keep"], say[let_go])
        if box.clock.uptime < self._answer_until:
            too_long = self._answer == say["hold_longer"] and held.blocks > keys.LONGEST_HOLD
            return say["too_long"] if too_long else self._answer
        if _is_live(alert):
            speaking = box.playout.phase == playout.VOICE
            cues = (say["speak"], say["spoken"]) if speaking else (say["stand_by"], say["end"])
            return in_turn(cues, box.clock.uptime - self._since)
        hints, lesser = [], []
        if self._offers(alert, keys.SEND):
            hints.append(say["send"])
        if self._offers(alert, keys.ABORT):
            hints.append(say["end" if ends else "discard"])
        if len(self._entries) > 1:
            lesser.append(say["others"] % (self._entries.index(entry) + 1, len(self._entries)))
        if box.speaker.previewing:
            lesser.append(say["hush"])
        elif self._may_preview(alert):
            lesser.append(say["listen"])
        lesser += [say["clear" if alert.state == DONE else "menu"], say["scroll"]]
        # The keys that decide come round every time, and one of the others with them.
        seconds = box.clock.uptime - self._since
        hints.append(in_turn(lesser, seconds // (len(hints) + 1)))
        return in_turn(hints, seconds)

    def _draw(self, entry: _Entry) -> None:
        """Making a string is slow on the chip, so a row is made only when it may have changed."""
        panel, clock, phase = self._panel, self._box.clock, self._box.playout.phase
        first, second = self._pages.rows(clock.blocks)
        panel.show(1, first)
        panel.show(2, second)
        if self._writer:
            self._pages.read = False  # there is more to come
        entry.read |= self._pages.read
        held = panel.keys.key
        if self._drawn == clock.uptime and self._phase is phase and not held:
            return
        self._drawn, self._phase = -1 if held else clock.uptime, phase
        others = len(self._entries) - 1
        more = "" if not others else "+%d" % others if others < 10 else "++"
        panel.show(0, words.spread(entry.alert.header.event + " " + self._status(entry), more))
        if held or clock.uptime < self._answer_until:
            panel.show(3, self._hint(entry))
        else:
            panel.hint(self._hint(entry))
