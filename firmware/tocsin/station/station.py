"""The queue of alerts: which are valid, which wait, and which has the air.

Every source of alerts ends here: monitor inputs, the data port, CAP and the operator.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.dates import iso
from tocsin.same.header import Header, HeaderError
from tocsin.same.tones import amplitude
from tocsin.station import duplicates, events, filters
from tocsin.station.alert import DONE, ON_AIR, QUEUED, WAITING, Alert

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from tocsin.box import Box
    from tocsin.same.heard import Quality
    from tocsin.station.voice import Voice

_EARLY_SECONDS = const(900)
_LONGEST_DELAY = const(900)  # §11.51(n)
_MONTHLY_TEST_DELAY = const(3600)  # §11.51(m)(2)
_START_SECONDS = const(5)  # a message must start this long before a limit
_EXPIRY_SECONDS = const(30)  # and this long before it expires, to be valid at the next station
_MESSAGE_SECONDS = const(150)  # two minutes of voice, with its codes and tones
_GATE_SECONDS = const(150)  # the least time that `gate` gets with an alert sent by hand
_MOST_ALERTS = const(16)


class Station:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._clock = box.clock
        self._emit = box.events.emit
        self._playout = box.playout
        self._clock_known = box.clock.known
        self._count = 0
        self._cut_short = ""
        self._cut_by_restart = ""  # the identity of a message that was on air then
        self.duplicates = duplicates.Duplicates(box.board.root, box.clock, box.flash)
        self.alerts: list[Alert] = []  # waiting or queued, most urgent first
        self.on_air: Alert | None = None
        self.last: Alert | None = None  # the latest valid header, for the display
        self.hold_off = False  # automation asks for the air to be left alone
        # Asked before an alert airs; True holds it back for now. Never asked about a national one.
        self.gate: Callable[[Alert], bool] | None = None

    def resume(self) -> None:
        """After a restart, finish what was on air and account for what was waiting."""
        for identity in self.duplicates.load():
            self._emit(events.DROPPED, "lost in a restart while it waited", identity)
        if self.duplicates.on_air:
            self._cut_by_restart = self.duplicates.on_air[:-9]
            self._playout.synth.level = amplitude(self._box.settings.tone_level_db)
            self._playout.end_message()

    def time_fault(self, header: Header) -> str:
        """Why a header is not valid now, or "" (§11.33(a)(10))."""
        now = self._clock.now
        issued = header.issued(now)
        if not header.minutes:
            return "its valid period is zero"
        if issued - now > _EARLY_SECONDS:
            return "issued in the future, at " + iso(issued)
        if issued + 60 * header.minutes <= now:
            return "expired at " + iso(issued + 60 * header.minutes)
        return ""

    def receive(
        self,
        text: str,
        source: str,
        voice: "Voice | None" = None,
        words: str = "",
        quality: "Quality | None" = None,
        recovered: bool = False,
        barred: str = "",
    ) -> Alert | None:
        """Judge a header. Returns the alert if it now waits or is queued, else releases `voice`.

        `words` is CAP's text. `barred` is a reason to log the header and do no more.
        """
        try:
            alert = Alert(Header(text), source, voice, words)
        except HeaderError as error:
            self._emit(events.REFUSED, "malformed: %s" % error, text, source, quality=quality)
            if voice:
                voice.release()
            return None
        alert.recovered = recovered
        kind, reason = self._judge(alert, barred)
        if alert.state == DONE and voice:
            voice.release()
        self._emit(kind, reason, quality=quality, alert=alert)
        self._trim()
        return None if alert.state == DONE else alert

    def _judge(self, alert: Alert, barred: str) -> tuple[str, str]:
        header = alert.header
        decision = filters.decide(header, self._box.settings)
        alert.codes_only = decision.codes_only
        alert.selected, alert.show, alert.log = decision.selected, decision.show, decision.log
        fault = self.time_fault(header) if self._clock.known else ""
        if fault:
            return events.REFUSED, fault
        earlier, known = self.find(header), self.duplicates.state(header) is not None
        doubt = "" if self._clock.known else "the clock is not set"
        if alert.recovered:
            doubt = "no two bursts match"
        if header.identity == self._cut_by_restart and not alert.recovered:
            doubt, self._cut_by_restart = "duplicate of a message that a restart cut short", ""
        elif known or (earlier and (alert.recovered or not earlier.recovered)):
            return events.DUPLICATE, "duplicate of an alert already heard or sent"
        elif earlier:
            self.drop(earlier, "a valid copy takes its place")

        action, reason = decision.action, decision.reason
        if barred:
            action, reason = filters.LOG_ONLY, barred
        elif doubt and action != filters.LOG_ONLY:
            action = filters.MANUAL
            reason = doubt + ", so it airs only if the operator confirms"
        self.last = alert
        if action != filters.LOG_ONLY:
            self._enqueue(alert, action, decision)
        # A header that is in doubt, or was not allowed its chance, must not bar a good copy.
        if self._clock.known and not (alert.recovered or barred):
            waiting = action != filters.LOG_ONLY
            self.duplicates.note(header, duplicates.WAITING if waiting else duplicates.HEARD)
        return events.RECOVERED if alert.recovered else events.RECEIVED, reason

    def _enqueue(self, alert: Alert, action: str, decision: filters.Decision) -> None:
        clock, header = self._clock, alert.header
        self._count += 1
        alert.number = self._count
        alert.received = clock.uptime
        left = header.expires(clock.now) - clock.now if clock.known else 60 * header.minutes
        alert.expires = clock.uptime + left
        alert.priority, delay = decision.priority, decision.delay
        limit = _MONTHLY_TEST_DELAY if header.event == "RMT" else _LONGEST_DELAY
        # Another message may have the air just then, so leave room for one before it expires,
        # and keep clear of the times of others that will air.
        margin = max(_EXPIRY_SECONDS, min(left // 2, _EXPIRY_SECONDS + _MESSAGE_SECONDS))
        alert.latest = clock.uptime + min(limit - _START_SECONDS, left - margin)
        for other in sorted(self.alerts, key=lambda other: -other.latest):
            if other.will_air and abs(other.latest - alert.latest) < _MESSAGE_SECONDS:
                alert.latest = other.latest - _MESSAGE_SECONDS
        alert.state = QUEUED if action == filters.RELAY else WAITING
        if action == filters.TIMED_RELAY:
            alert.due, alert.airs_when_due = min(clock.uptime + delay, alert.latest), True
        elif action == filters.TIMED_IGNORE:
            alert.due = clock.uptime + delay
        self._insert(alert)

    def _insert(self, alert: Alert) -> None:
        self.alerts.append(alert)
        self.alerts.sort(key=lambda a: (not a.overrides, not a.national, a.priority, a.number))

    def _trim(self) -> None:
        if len(self.alerts) > _MOST_ALERTS:
            # What would not air by itself goes before what would.
            unsure = [a for a in self.alerts if not a.will_air]
            self.drop((unsure or self.alerts)[-1], "more than %d alerts wait" % _MOST_ALERTS)

    def find(self, header: Header) -> Alert | None:
        """The copy of this header that waits or is on air."""
        for alert in self.alerts + [self.on_air]:
            if alert and alert.header.identity == header.identity:
                return alert
        return None

    def give_voice(self, alert: Alert, voice: "Voice") -> None:
        """Replace an alert's voice. On air, the new one plays unless the ending has begun."""
        if alert.voice:
            alert.voice.release()
        alert.voice = voice
        if alert is self.on_air:
            self._playout.voice = voice
            if alert.overrides:
                voice.stream()

    def originate(
        self, header: Header, by: str, voice: "Voice | None" = None, opening: "Voice | None" = None
    ) -> Alert:
        """Queue a message of the station's own."""
        alert = Alert(header, "local", voice)
        alert.opening, alert.by = opening, by
        self._enqueue(alert, filters.RELAY, filters.decide(header, self._box.settings))
        self._emit(events.CONFIRMED, "originated", by=by, alert=alert)
        self._trim()
        return alert

    def send(self, alert: Alert, by: str) -> bool:
        """Air a waiting alert on someone's word, hold-off or not. False if it no longer waits."""
        if alert not in self.alerts:
            return False
        alert.state, alert.by, alert.due = QUEUED, by, None
        soon = min(self._clock.uptime + _GATE_SECONDS, alert.expires - _EXPIRY_SECONDS)
        alert.latest = max(alert.latest, soon)
        self._emit(events.CONFIRMED, by=by, alert=alert)
        return True

    def abort(self, alert: Alert, by: str) -> bool:
        """Discard a waiting alert, or end the one on air. False if it is neither.

        A national alert that is about to air cannot be discarded, only ended once it is on air.
        """
        if alert is self.on_air and not self._cut_short:
            self._emit(events.ABORTED, "ended on air", by=by, alert=alert)
            self._interrupt("ended by " + by)
        elif alert in self.alerts and not (alert.national and alert.state == QUEUED):
            self.drop(alert, "", events.ABORTED, by)
        else:
            return False
        return True

    def drop(self, alert: Alert, reason: str, kind: str = events.DROPPED, by: str = "") -> None:
        """Take an alert out of the queue unsent."""
        self.alerts.remove(alert)
        self._retire(alert)
        self._emit(kind, reason, by=by, alert=alert)

    def _retire(self, alert: Alert) -> None:
        alert.state = DONE
        if self.duplicates.state(alert.header) == duplicates.WAITING:
            self.duplicates.note(alert.header, duplicates.HEARD)
        for voice in (alert.voice, alert.opening):
            if voice:
                voice.release()

    def poll(self) -> None:
        """Once a block: end countdowns, and give the air to the most urgent alert that is ready."""
        if not self._playout.busy and (self.on_air or self.duplicates.on_air):
            self._finish()
        if self._clock.known and not self._clock_known:
            self._clock_known = True
            self._box.spawn(self.reconsider("clock_was_set"))
        if self.alerts:
            ready = self._most_urgent()
            if ready:
                self._offer(ready)

    def reconsider(self, cause: str) -> "Iterator[None]":
        """A job that runs the function of this name in `second_thoughts`."""
        if self.alerts:
            from tocsin.station import second_thoughts

            getattr(second_thoughts, cause)(self._box)
        yield

    def _most_urgent(self) -> Alert | None:
        now = self._clock.uptime
        ready = None
        for alert in self.alerts[:]:
            if alert.due is not None and now >= alert.due:
                alert.due = None
                if not alert.airs_when_due:
                    self.drop(alert, "nobody sent it in time")
                    continue
                alert.state = QUEUED
            if now >= alert.expires and alert.received < now:
                self.drop(alert, "expired before it could air")
            elif alert.state == QUEUED and not ready and not self._held(alert):
                ready = alert if alert.state == QUEUED else None  # the gate may have dropped it
        return ready

    def _held(self, alert: Alert) -> bool:
        if self._box.settings.decoder_only and alert.voice and alert.voice.spoken is None:
            return True  # with no codes to send, there is nothing to air yet
        if alert.national or self._clock.uptime >= alert.latest:
            return False
        try:
            gated = self.gate is not None and self.gate(alert)
        except Exception as error:
            self._box.failed("gate", error)
            gated = False
        return gated or (self.hold_off and not alert.by)

    def _offer(self, alert: Alert) -> None:
        current = self.on_air
        if alert.overrides and not (current and current.overrides):
            if alert.voice:
                alert.voice.stream()
            if current and not self._cut_short:
                self._interrupt("interrupted by a national emergency message")
                if not self._playout.busy:
                    self._finish()
        if not self._playout.busy:
            self._start(alert)

    def _interrupt(self, reason: str) -> None:
        if self._playout.stop():
            self._cut_short = reason

    def _start(self, alert: Alert) -> None:
        settings = self._box.settings
        voice = None if alert.codes_only else alert.voice
        if not (settings.call_sign or alert.national):
            self.drop(alert, "no call sign is set")
            return
        if settings.decoder_only and not (voice and voice.spoken):
            self.drop(alert, "a decoder-only station sends no codes, and it has no voice")
            return
        header = "" if settings.decoder_only else alert.header.sent_by(settings.call_sign).text
        self._playout.synth.level = amplitude(settings.tone_level_db)
        self._playout.start(header, voice, alert.opening)
        self.alerts.remove(alert)
        self.on_air, alert.state = alert, ON_AIR
        self.duplicates.note(alert.header, duplicates.SENT)
        self.duplicates.set_on_air(header)
        self._emit(events.SENDING, header=header, by=alert.by, alert=alert)

    def _finish(self) -> None:
        alert, header, reason = self.on_air, self.duplicates.on_air, self._cut_short
        self.on_air, self._cut_short = None, ""
        self.duplicates.set_on_air("")
        if not alert:
            self._emit(events.SENT, "cut short by a restart; end of message sent", header)
            return
        interrupted = reason.startswith("interrupted")
        if reason and header and not self._playout.header_begun:
            if interrupted:  # nobody heard any of it, so it just waits its turn
                alert.state = QUEUED
                self._insert(alert)
            else:
                self._retire(alert)
            return
        if interrupted:  # the operator may want it heard in full afterwards
            alert.state, alert.airs_when_due = WAITING, False
            self._insert(alert)
        else:
            self._retire(alert)
        note = "codes only" if alert.codes_only else alert.voice.note if alert.voice else ""
        reason = reason + "; " + note if reason and note else reason or note
        self._emit(events.SENT, reason, header, by=alert.by, alert=alert)
