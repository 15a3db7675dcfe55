"""Logs to read, and a way through a station's quiet hours."""

import random

from host_tests.support.rig import START, Rig
from tocsin.same.header import compose
from tocsin.same.heard import Quality
from tocsin.station import log
from tocsin.station.events import Event
from tocsin.station.log_reader import Source
from tocsin.station.log_writer import Writer

HOUR, DAY, WEEK = 3600, 86400, 7 * 86400
QUIET = {"alarms": {"silence_minutes": 0}}  # for a station with nothing on its inputs

_COUNTIES = [f"012{number:03}" for number in range(1, 134, 2)]
_SENDERS = ("KMLB/NWS", "WDBO/FM", "WMGF/FM", "KTBW/NWS")
_REASONS = (
    "not in the service area, so it is only logged",
    "plan florida-area-7, filter 'Immediate': relayed at once",
    "no filter matches, so it waits for the operator",
    "plan florida-area-7, filter 'Timed relay': airs in 15 minutes unless the operator aborts it",
)


def history(count, seed=1, start=START, a_day=10, headers_only=False):
    """`count` events of a station in a stormy place. With `headers_only`, each is a new header."""
    rng = random.Random(seed)
    time, made = start, []
    while len(made) < count:
        first = len(made)
        places = rng.sample(_COUNTIES, rng.choice((1, 1, 1, 2, 2, 3, 4, 6, 8, 12)))
        places = rng.sample(_COUNTIES, 31) if rng.random() < 0.02 else places
        event = rng.choice(("RWT", "RWT", "SVR", "SVR", "SMW", "FFW", "TOR", "SVA", "RMT"))
        header = compose(
            "WXR", event, places, rng.choice((30, 60, 360)), time, rng.choice(_SENDERS)
        )

        def heard(kind, reason, header=header, time=time):
            measures = [rng.randint(*r) for r in ((-20, -6), (8, 40), (-3, 3), (-900, 900))]
            source = f"input {rng.randint(1, 3)}"
            return Event(time, kind, reason, header.text, source, quality=Quality(*measures))

        made.append(heard("received", rng.choice(_REASONS)))
        if not headers_only:
            made.append(Event(time + 40, "eom", source=made[-1].source))
            if rng.random() < 0.3:
                made.append(heard("duplicate", "duplicate of an alert already heard or sent"))
            if rng.random() < 0.3:
                ours = header.sent_by("WXYZ/FM").text
                made += [
                    Event(time + 50, kind, "", ours, "input 1") for kind in ("sending", "sent")
                ]
        time += (len(made) - first) * DAY // a_day
    return made[:count]


def write(root, events, budget=700_000, batch=6):
    """Append as the box does. Returns the log's alarm after each write."""
    root.mkdir(parents=True, exist_ok=True)
    at, alarms = 0, [None]
    while at < len(events):
        writer = Writer(str(root), budget, events[at].time)
        at += writer.append([log.entry(event) for event in events[at : at + batch]])
        alarms.append(writer.tidy(alarms[-1]))
    return alarms[1:]


def read(root, **options):
    return list(filter(None, Source(str(root)).records(newest_first=False, **options)))


def facts(event):
    quality = event.quality and vars(event.quality)
    return event.time, event.kind, event.source, event.header, event.reason, event.by, quality


class Calendar(Rig):
    """A Rig that can pass days, by leaving out the blocks in which nothing is due."""

    def __init__(self, folder, start=START, **settings):
        if settings or not (folder / "settings.json").exists():
            settings = {**QUIET, **settings}
        super().__init__(folder, start, inputs=2, **settings)
        self.on_block.clear()
        self.run(1.2)

    @property
    def now(self):
        return self.box.clock.now

    def live_until(self, moment):
        box, duties = self.box, self.box.services.get("duties")
        while self.now < moment:
            if not (box.playout.has_air or box.flash.pending or duties._reviewing):
                skip = max(0, min(duties.wake - box.clock.uptime, moment - self.now))
                box.clock.uptime += skip
                box.clock.now += skip
                self.board.rtc.write(self.now)
            self.run(0.2)
        return self.run(1.5)

    def live(self, seconds):
        return self.live_until(self.now + seconds)

    def stamped(self, event, age=0, place="012095", sender="WDBO", minutes=30):
        return compose("EAS", event, [place], minutes, self.now - age, sender).text

    def receive(self, event, source="input 1", **options):
        self.box.station.receive(self.stamped(event, **options), source)
        return self.run(6.5)
