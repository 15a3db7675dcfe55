"""The alarms that take thought: missed tests, a wrong clock, and time out of service."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.header import Header, HeaderError
from tocsin.station import sources, weeks
from tocsin.station.sources import MONTHLY, WEEKLY

if TYPE_CHECKING:
    from collections.abc import Iterator

    from tocsin.box import Box
    from tocsin.station.duties import Duties

WARNING = "warning"
_CLOCK = "clock drift"
_SAME_ERROR = const(3600)  # two headers blame the clock if they are this close about how wrong
_LONGEST_OUTAGE_DAYS = const(60)  # §11.35(b)
_REMINDER_MINUTE = const(18 * 60)  # on Saturday


def consider(
    duties: "Duties", box: "Box", time: int, kind: str, source: str, text: str, reason: str
) -> "Iterator[None]":
    """Take in one event."""
    state = duties.state
    if kind == "changed" and source == "clock":
        duties.odd_header = duties.next_test = None
        box.fault(_CLOCK, None)
    if not (text and box.clock.known):
        return
    for subject in sources.covers(kind, source, text, reason, box.settings.decoder_only):
        # To the day is enough, and spares the flash.
        earlier, state["last"][subject] = state["last"].get(subject, 0), time
        if weeks.day_of(earlier, box.settings.zone) != weeks.day_of(time, box.settings.zone):
            box.flash.later(duties.save)
    try:
        header = Header(text)
    except HeaderError:
        return
    if kind == "sent" and state.pop("airing", None):
        box.flash.later(duties.save)
    elif kind in ("received", "duplicate", "refused") and source != "cap":
        yield
        _check_clock(duties, box, header, time)
    if header.event == "RMT" and kind == ("sending" if source == "local" else "received"):
        yield
        from tocsin.station import sun

        yield
        warning = sun.monthly_test_warning(box.settings, header.issued(time))
        if warning:
            box.events.emit(WARNING, warning, text, source)


def _check_clock(duties: "Duties", box: "Box", header: Header, time: int) -> None:
    """One odd header may be an old recording, or its sender's clock. Two in a row are ours."""
    limit = 60 * box.settings.section("alarms").get("clock_minutes", 5)
    age = time - header.issued(time) - 30  # an issue time has no seconds
    # A weekly test is heard as it is sent. Anything else may have waited at each relay.
    oldest = limit if header.event == "RWT" else limit + 60 * header.minutes
    if not limit or abs(age) <= limit:
        duties.odd_header = None
        box.fault(_CLOCK, None)
    elif not -limit <= age <= oldest:
        odd, duties.odd_header = duties.odd_header, (header.identity, age)
        agree = odd and odd[1] * age > 0 and abs(odd[1] - age) <= _SAME_ERROR
        if odd and agree and odd[0] != header.identity and _CLOCK not in box.faults:
            minutes = (min(abs(age), abs(odd[1])) + 30) // 60
            words = "the clock is about %d minutes %s the headers that it hears"
            box.fault(_CLOCK, words % (minutes, "ahead of" if age > 0 else "behind"))


def subjects(box: "Box") -> list[str]:
    """Everything that should have a test."""
    settings = box.settings
    if not (settings.call_sign and settings.section("alarms").get("missed_tests", True)):
        return []
    return sources.expected(settings) + ([MONTHLY] if settings.decoder_only else [WEEKLY, MONTHLY])


def missed(duties: "Duties", box: "Box", subject: str) -> int | None:
    """The first day of the last whole week or month, if `subject` has had no test since."""
    state, zone = duties.state, box.settings.zone
    today = weeks.day_of(box.clock.now, zone)
    if subject == MONTHLY:
        day, slack = weeks.first_of_month(weeks.first_of_month(today) - 1), 3
    else:
        day, slack = weeks.sunday(today) - 7, 1
    # A period counts only if the box was set up for nearly all of it.
    if weeks.day_of(state["since"].get(subject, box.clock.now), zone) >= day + slack:
        return None
    latest = max(state["last"].get(subject, 0), state["excused"].get(subject, 0))
    return day if weeks.day_of(latest, zone) < day else None


def _reminder(duties: "Duties", box: "Box") -> str | None:
    """On Saturday evening a test that has not gone out still can."""
    now, zone = box.clock.now, box.settings.zone
    sunday = weeks.sunday(weeks.day_of(now, zone))
    if duties.next_test or now < weeks.moment(sunday + 6, zone, _REMINDER_MINUTE):
        return None
    state = duties.state
    latest = max(state["last"].get(WEEKLY, 0), state["excused"].get(WEEKLY, 0))
    if weeks.day_of(latest, zone) >= sunday or now - state["since"][WEEKLY] < weeks.DAY:
        return None
    return "no weekly test has been sent this week, which ends at midnight"


def review(duties: "Duties", box: "Box") -> "Iterator[None]":
    """Raise or clear each alarm that the passing of time can bring."""
    state, now = duties.state, box.clock.now
    wanted = subjects(box)
    since = {subject: min(state["since"].get(subject, now), now) for subject in wanted}
    if since != state["since"]:
        state["since"] = since
        box.flash.later(duties.save)
    for name in ("last", "excused"):  # a clock that was far ahead must not silence an alarm
        state[name] = {key: time for key, time in state[name].items() if time < now + weeks.DAY}
    for subject in (WEEKLY, MONTHLY, "cap", "input 1", "input 2", "input 3", "input 4"):
        reason = None
        if subject in wanted:
            yield
            day = missed(duties, box, subject)
            if day is not None:
                period = sources.key(subject, day).split(", ")[1]
                reason = "%s in the %s" % (sources.missing(box.settings, subject), period)
            elif subject == WEEKLY:
                reason = _reminder(duties, box)
        box.fault(subject if subject.endswith("test") else subject + " test", reason)
    reason = None
    if "out" in state:
        reason = "out of service since " + weeks.date(weeks.day_of(state["out"], box.settings.zone))
        if now - state["out"] > _LONGEST_OUTAGE_DAYS * weeks.DAY:
            reason += ": over 60 days, which needs a request to the FCC"
    box.fault("service", reason)
