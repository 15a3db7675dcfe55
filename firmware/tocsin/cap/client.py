"""The CAP client: feeds in, alerts with their voices out. The box and `tocsin bridge` both run it.

Its `host` is a Box, or what stands in for one: `settings`, `clock`, `events`, `spawn`, `fault`
and `set_clock`. Its `outlet` has `offer` and `withdraw`, as in `station.cap_handover`.
"""

from hashlib import sha256

from tocsin.cap import audio, convert, http, ntp, trust
from tocsin.cap.feed import IPAWS_URL, Feed
from tocsin.cap.net import WAITING, explain
from tocsin.cap.url import Url
from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.dates import iso
from tocsin.station import events, filters
from tocsin.station.cap_copy import SOURCE, alike

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tocsin.cap.clip import Clip
    from tocsin.cap.convert import Verdict
    from tocsin.cap.message import Message
    from tocsin.cap.net import Network, Task
    from tocsin.cap.voice import Player
    from tocsin.same.header import Header

_POLL_SECONDS = const(30)
_BEFORE_POLL_SECONDS = const(10)  # §11.55(c)(2)
_FOR_POLL_SECONDS = const(10)
_FOR_AUDIO_SECONDS = const(25)
_SIGNER_ALARM_SECONDS = const(86400)
_NTP_SECONDS = const(1024)
_NTP_RETRY_SECONDS = const(64)
_MOST_REMEMBERED = const(300)
_MOST_RECENT = const(16)
_CLOCK_STEP_SECONDS = const(10)  # more than drift, so somebody has set the clock


class _Memory:
    """A dict that forgets its oldest keys. It keeps their digests, as a key may be long."""

    def __init__(self) -> None:
        self._values: "dict[bytes, Any]" = {}
        self._order: list[bytes] = []

    def get(self, key: str) -> "Any":
        return self._values.get(sha256(key.encode()).digest())

    def put(self, key: str, value: "Any") -> None:
        digest = sha256(key.encode()).digest()
        if digest not in self._values:
            self._order.append(digest)
            if len(self._order) > _MOST_REMEMBERED:
                del self._values[self._order.pop(0)]
        self._values[digest] = value


class Client:
    def __init__(
        self,
        host: "Any",
        outlet: "Any",
        network: "Network",
        signers: trust.TrustStore,
        player: "Player",
        may_stall: "Callable[[], bool]",
    ) -> None:
        self.host = host
        self.network = network
        self.signers = signers
        self.player = player
        self.feeds: list[Feed] = []
        self.states: set[str] = set()  # whose alerts are fetched; empty for all
        # Gives WAV files of the text of an alert that has no audio. Only a computer can.
        self.speak: "Callable[[Verdict], Task[list[Clip]]] | None" = None
        self._trusted: object = (signers.certificates, network.servers.certificates)
        self._outlet = outlet
        self._may_stall = may_stall
        self._configured: "Any" = None
        self._checked = -1
        self._booted = host.clock.now - host.clock.uptime  # by the clock, so it moves when set
        self._logged = _Memory()  # so that a document that stays on a feed is logged once
        self._headers = _Memory()  # by key, of the alerts taken
        self._withdrawn = _Memory()  # by key, the Cancel or Update's verb
        self._recent: "list[tuple[str, Header]]" = []  # the keys and headers last handed over
        self._preparing: "list[Verdict]" = []  # whose audio is being fetched
        self._signer_fault = ("", 0)
        self._ntp_due = 0
        self._ntp_failures = 0

    def uptime(self) -> int:
        seconds: int = self.host.clock.uptime
        return seconds

    def new_http(self, patience_seconds: int) -> http.Client:
        return http.Client(self.network, self.uptime, self._may_stall, patience_seconds)

    def poll(self) -> None:
        """Follow the settings, and once a second the alarms and the time."""
        now = self.uptime()
        if now == self._checked:
            return
        self._checked = now
        host = self.host
        if self._configured != (host.settings, len(self.network.feeds)):
            self._configure()
        for feed in self.feeds:
            host.fault("cap " + feed.name, feed.fault)
        trusted = (self.signers.certificates, self.network.servers.certificates)
        booted, self._booted = self._booted, host.clock.now - now
        if trusted != self._trusted or abs(self._booted - booted) > _CLOCK_STEP_SECONDS:
            self._trusted = trusted
            self._judge_again()
        elif now % 60 == 0:
            self._check_stores()
        server = host.settings.section("cap").get("ntp_server")
        if server and now >= self._ntp_due:
            self._ntp_due = now + _NTP_RETRY_SECONDS
            host.spawn(self._set_clock(server))

    def stop(self) -> None:
        for feed in self.feeds:
            feed.stopped = True
            self.host.fault("cap " + feed.name, None)

    def _configure(self) -> None:
        host = self.host
        settings = host.settings
        self._configured = (settings, len(self.network.feeds))
        options = settings.section("cap")
        self.stop()
        tables = [{"name": "IPAWS", "url": IPAWS_URL}] if options.get("ipaws") else []
        self.feeds = []
        for table in tables + options.get("feed", []) + self.network.feeds:
            seconds = table.get("poll_seconds") or options.get("poll_seconds", _POLL_SECONDS)
            name = table.get("name") or Url(table["url"]).host
            if any(name == feed.name for feed in self.feeds):
                name += " %d" % (len(self.feeds) + 1)
            self.feeds.append(Feed(self, name, table["url"], seconds))
            host.spawn(self.feeds[-1].run())
        places = list(settings.counties)
        for row in settings.filters:
            if isinstance(row[3], list):
                places += row[3]
            elif row[3] != filters.SERVICE_AREA and row[4] != filters.LOG_ONLY:
                places.append("000000")
        self.states = set() if "000000" in places else {place[1:3] for place in places}
        self._ntp_due = self._ntp_failures = 0
        host.fault("ntp", None)
        self._check_stores()

    def _check_stores(self) -> None:
        warnings = []
        if self.feeds:
            now = self.host.clock.now
            warnings = self.signers.warnings(now) + self.network.servers.warnings(now)
            if self.signers.empty:
                warnings.append("signers are not checked: the trust store is empty")
        self.host.fault("cap trust", "; ".join(warnings))
        fault, until = self._signer_fault
        self.host.fault("cap signer", fault if self.uptime() < until else None)

    def _judge_again(self) -> None:
        """What was refused by the old trust store, or by the old time, may now be good."""
        self._signer_fault = ("", 0)
        self._check_stores()
        for feed in self.feeds:
            feed.reread()

    def _set_clock(self, server: str) -> "Task[None]":
        host = self.host
        try:
            seconds = yield from ntp.ask(self.network, server, self.uptime)
        except OSError as error:
            self._ntp_failures += 1
            if self._ntp_failures == 3:
                host.fault("ntp", "no time from %s: %s" % (server, explain(error)))
            return
        self._ntp_failures, self._ntp_due = 0, self.uptime() + _NTP_SECONDS
        host.fault("ntp", None)
        if not host.clock.known or abs(seconds - host.clock.now) > 1:
            host.set_clock(seconds, "NTP")

    def cap_first(self, header: "Header", done: "Callable[[], object]") -> "Task[None]":
        """Poll for the CAP copy of a header just heard, and call `done` when its time is up."""
        start = self.uptime() + _BEFORE_POLL_SECONDS
        while self.uptime() < start:
            yield WAITING
        polls = [(feed, feed.started + 1) for feed in self.feeds]
        for feed in self.feeds:
            feed.due = 0
        while self.uptime() < start + _FOR_POLL_SECONDS and any(f.finished < n for f, n in polls):
            yield WAITING
        limit = self.uptime() + _FOR_AUDIO_SECONDS
        while self.uptime() < limit and any(
            v.header and alike(v.header, header) for v in self._preparing
        ):
            yield WAITING
        done()

    def judge(self, message: "Message") -> "Task[Verdict]":
        clock = self.host.clock
        now = clock.now if clock.known else None
        return (yield from convert.judge(message, self.host.settings, self.signers, now))

    def refuse(self, reason: str) -> None:
        self._log(events.REFUSED, reason)

    def _log(self, kind: str, reason: str, key: str = "", header: "Header | None" = None) -> None:
        if not self._logged.get(key + reason):
            self._logged.put(key + reason, True)
            self.host.events.emit(kind, reason, header.text if header else "", SOURCE)

    def take(self, verdicts: "list[Verdict]") -> None:
        """Act on one document's verdicts, withdrawals first, and empty the list."""
        # Only an accepted alert's key bars another, or a forgery could shut the real one out.
        fresh = [verdict for verdict in verdicts if not self._headers.get(verdict.key)]
        verdicts.clear()
        for verdict in fresh:
            kind = events.REFUSED if verdict.result == convert.REJECTED else verdict.result
            name = "CAP " + verdict.identifier if verdict.identifier else "a CAP alert"
            reason = "%s %s: %s" % (name, verdict.result, verdict.reason)
            if not verdict.authentic and verdict.signature == "valid":
                self._signer_fault = (verdict.reason, self.uptime() + _SIGNER_ALARM_SECONDS)
                self._check_stores()
            self._log(kind, reason, verdict.key, verdict.header)
            for key in verdict.references:
                if key != verdict.key and not self._withdrawn.get(key):
                    self._withdraw(key, verdict)
        for verdict in sorted(fresh, key=lambda verdict: verdict.sent):
            if verdict.header and not self._headers.get(verdict.key):
                self._headers.put(verdict.key, verdict.header)
                self._preparing.append(verdict)
                self.host.spawn(self._prepare(verdict, verdict.header))

    def _withdraw(self, key: str, by: "Verdict") -> None:
        reason = "%s by CAP %s" % ("cancelled" if by.cancel else "replaced", by.identifier)
        self._withdrawn.put(key, (reason, by.cancel))
        header = self._headers.get(key)
        if header:
            self._outlet.withdraw(header, reason, by.cancel)

    def _prepare(self, verdict: "Verdict", header: "Header") -> "Task[None]":
        host, voice = self.host, None
        try:
            decision = filters.decide(header, host.settings)
            airs = decision.action != filters.LOG_ONLY and not decision.codes_only
            if airs and (verdict.audio or self.speak) and not self._obstacle(verdict):
                voice = yield from audio.fetch(self, verdict, header.event == "EAN")
        except Exception as error:  # codes alone are better than no alert
            host.failed("cap audio", error)
        self._preparing.remove(verdict)
        verdict.audio = []
        obstacle = self._obstacle(verdict)
        # An alert that is cancelled and sent again within a minute has the same header twice.
        twins = [self._withdrawn.get(key) for key, other in self._recent if alike(other, header)]
        if not obstacle:
            if twins and all(twins) and any(cancelled for _, cancelled in twins):
                self._outlet.withdraw(header, "replaced by CAP " + verdict.identifier, False)
            self._recent = self._recent[1 - _MOST_RECENT :] + [(verdict.key, header)]
            self._outlet.offer(header, voice, verdict.text)
            return
        if voice:
            voice.release()
        withdrawn = self._withdrawn.get(verdict.key)
        self._log(events.DROPPED if withdrawn else events.REFUSED, obstacle, verdict.key, header)
        if not withdrawn:
            self._headers.put(verdict.key, None)  # it may be the clock that is wrong
        elif withdrawn[1] and all(twins):
            self._outlet.withdraw(header, obstacle, True)  # its SAME copy too

    def _obstacle(self, verdict: "Verdict") -> str:
        """Why an accepted alert must not air after all. A header has no year, but CAP has."""
        clock, withdrawn = self.host.clock, self._withdrawn.get(verdict.key)
        if withdrawn:
            return str(withdrawn[0])
        if clock.known and verdict.expires <= clock.now:
            return "expired at " + iso(verdict.expires)
        if clock.known and verdict.sent - clock.now > 900:
            return "issued in the future, at " + iso(verdict.sent)
        return ""
