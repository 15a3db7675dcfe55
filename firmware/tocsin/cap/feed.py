"""Polls one CAP feed, backs off while it is down, and catches up when it is back.

An address that ends in `/rest` is polled as IPAWS is: `/update` says whether anything has changed,
`/feed` lists the alerts, and `/eas/recent/TIME` repeats what an outage missed. Any other address
is fetched whole each time, and may hold one alert, many, or an Atom list of links to them.
"""

from tocsin.cap import convert
from tocsin.cap.clip import Clip
from tocsin.cap.document import Document
from tocsin.cap.http import StatusError
from tocsin.cap.net import WAITING, explain, within
from tocsin.cap.url import Url
from tocsin.cap.xml import MAX_BYTES, TOO_LARGE, XmlError
from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.dates import iso

if TYPE_CHECKING:
    from tocsin.cap.client import Client
    from tocsin.cap.convert import Verdict
    from tocsin.cap.document import Entry
    from tocsin.cap.net import Task

IPAWS_URL = "https://apps.fema.gov/IPAWSOPEN_EAS_SERVICE/rest"
_SILENCE_SECONDS = const(10)
_DOCUMENT_SECONDS = const(90)  # 459 kB at 41 kbit/s
_FIRST_RETRY_SECONDS = const(5)
_LONGEST_RETRY_SECONDS = const(120)
_FAILURES_FOR_ALARM = const(3)
_CATCH_UP_SECONDS = const(3600)
_MOST_TRIES = const(3)  # of a listed alert that is missing or unreadable
_MOST_HELD = const(16)  # verdicts of one document that wait for its end
_TAGS_PER_SLICE = const(8)
_SMALL_SLICE = const(128)


class Feed:
    def __init__(self, client: "Client", name: str, url: str, seconds: int) -> None:
        self.name = name
        self.fault = ""
        self.last_contact: int | None = None  # Unix seconds
        self.started = self.finished = 0  # how many polls have
        self.due = 0  # the uptime of the next poll
        self.stopped = False
        self._client = client
        self._address = url
        self._seconds = seconds
        self._http = client.new_http(_SILENCE_SECONDS)
        self._failures = 0
        self._updated = ""
        self._tries: dict[str, int] = {}  # how many are left, for each entry of the latest list
        self._listed = False  # the latest poll got the list, whatever became of its entries
        self._stale = False

    def state(self) -> dict[str, object]:
        up, fault = not self.fault, self.fault
        return {"name": self.name, "up": up, "last_contact": self.last_contact, "fault": fault}

    def reread(self) -> None:
        """Fetch everything again, as what was refused may now be trusted."""
        self._stale, self.due = True, 0  # for the next poll, as one may be under way

    def run(self) -> "Task[None]":
        client = self._client
        while not self.stopped:
            if client.uptime() < self.due:
                yield WAITING
                continue
            self.started += 1
            self.due = client.uptime() + self._seconds
            planned, self._listed = self.due, False
            if self._stale:
                self._updated, self._tries, self._stale = "", {}, False
            try:
                yield from self._poll()
                self._failures, self.fault = 0, ""
                self.last_contact = client.host.clock.now
            except Exception as error:  # whatever one reply does, the next poll must come
                self._http.close()
                wait = _FIRST_RETRY_SECONDS << min(self._failures, 5)
                if self._listed:  # one bad entry must not delay the news of others
                    wait = min(wait, self._seconds)
                if self.due == planned:
                    self.due = client.uptime() + min(wait, _LONGEST_RETRY_SECONDS)
                self._failures += 1
                if self._failures >= _FAILURES_FOR_ALARM and not self.fault:
                    expected = isinstance(error, (OSError, ValueError))
                    cause = explain(error) if expected else repr(error)
                    self.fault = "%s is down: %s" % (self.name, cause)
            self.finished += 1
        self._http.close()

    def _poll(self) -> "Task[None]":
        base, mark, query = self._address.partition("?")
        base, query = base.rstrip("/"), mark + query
        if not base.endswith("/rest"):
            yield from self._follow(*(yield from self._get(Url(self._address))))
            return
        updated = (yield from self._get(Url(base + "/update" + query)))[0].updated
        if not updated or updated != self._updated:
            yield from self._follow(*(yield from self._get(Url(base + "/feed" + query))))
            self._updated = "" if any(self._tries.values()) else updated
        now = self._client.host.clock.now
        # Only a long outage can have missed an alert that has since left the list.
        if self._failures >= _FAILURES_FOR_ALARM and self.last_contact:
            since = max(self.last_contact - 60, now - _CATCH_UP_SECONDS)
            try:
                yield from self._get(Url(base + "/eas/recent/" + iso(since) + query))
            except (OSError, XmlError) as error:
                self._http.close()
                self._client.refuse("%s could not be caught up: %s" % (self.name, explain(error)))

    def _follow(self, index: Document, url: Url) -> "Task[None]":
        ours = [entry for entry in index.entries if self._concerns(entry)]
        tries = self._tries = {key: self._tries.get(key, _MOST_TRIES) for key in map(_key, ours)}
        wanted = [entry for entry in ours if tries[_key(entry)]]
        self._listed = True
        # Newest first, so that a Cancel or Update is known before the alert that it withdraws.
        wanted.sort(key=lambda entry: (entry.event in ("EAN", "NPT"), entry.updated), reverse=True)
        failure = None
        for entry in wanted:
            key, left = _key(entry), 0
            try:
                target = url.follow(entry.link)
                if not (target.secure or (target.loopback and url.loopback)):
                    raise ValueError("is not an https address")
                yield from self._get(target)
            except Exception as error:
                self._http.close()
                status = error.status if isinstance(error, StatusError) else 0
                # A transfer that broke off, or a server that lags its own list, looks like this.
                if isinstance(error, XmlError) or status == 404:
                    left = max(tries[key] - 1, 0)
                    self._unreadable(explain(error))
                elif isinstance(error, ValueError):
                    self._unreadable("its link %s" % error)
                elif status not in (403, 410):  # which say that it has expired
                    failure = error  # it is tried again, and does not keep the others waiting
                    continue
            tries[key] = left
        if failure:
            raise failure

    def _unreadable(self, why: str) -> None:
        self._client.refuse("an alert on %s is unreadable: %s" % (self.name, why))

    def _concerns(self, entry: "Entry") -> bool:
        states = self._client.states
        if not (states and entry.states) or entry.event in ("EAN", "NPT"):
            return True
        return any(s == "00" or s in states or len(s) != 2 for s in entry.states)

    def _get(self, url: Url) -> "Task[tuple[Document, Url]]":
        held: "list[Verdict]" = []
        try:
            return (
                yield from within(_DOCUMENT_SECONDS, self._client.uptime, self._parse(url, held))
            )
        finally:
            self._client.take(held)

    def _parse(self, url: Url, held: "list[Verdict]") -> "Task[tuple[Document, Url]]":
        client = self._client
        found = yield from self._http.open(url)
        if (self._http.length or 0) > MAX_BYTES:
            raise XmlError(TOO_LARGE)
        document = Document(convert.languages(client.host.settings), Clip)
        data = b"-"
        while data:
            data = yield from self._http.read()
            size = _SMALL_SLICE if _costly(data) else len(data) + 1
            for at in range(0, len(data) + 1, size):
                if at:
                    yield None
                if data:
                    document.feed(data[at : at + size])
                else:
                    document.close()
                while document.messages:
                    held.append((yield from client.judge(document.messages.pop(0))))
                    header = held[-1].header
                    if len(held) == _MOST_HELD or (header and header.event in ("EAN", "NPT")):
                        client.take(held)
        return document, found


def _costly(data: bytes) -> bool:
    """Tags, entities and characters beyond ASCII take far longer than plain text."""
    markup = data.count(b"<") + data.count(b"&") // 4
    return markup > _TAGS_PER_SLICE or (bool(data) and max(data) > 127)


def _key(entry: "Entry") -> str:
    return entry.link + " " + entry.updated
