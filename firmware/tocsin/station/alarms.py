"""The alarms that the calendar brings: missed tests, and time out of service."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.station import sources, weeks
from tocsin.station.sources import MONTHLY, WEEKLY

if TYPE_CHECKING:
    from collections.abc import Iterator

    from tocsin.box import Box
    from tocsin.station.duties import Duties

_LONGEST_OUTAGE_DAYS = const(60)  # §11.35(b)
_REMINDER_MINUTE = const(18 * 60)  # on Saturday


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
    """Raise or clear each alarm."""
    state, now = duties.state, box.clock.now
    if not box.clock.known:
        return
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
