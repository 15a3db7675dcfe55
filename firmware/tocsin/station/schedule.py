"""Sends the weekly test at a random time in the allowed hours (§11.61(a)(2))."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.station import weeks
from tocsin.station.sources import WEEKLY

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from tocsin.box import Box
    from tocsin.station.duties import Duties

_DAY_NAMES = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_SETTLE_SECONDS = const(6 * 3600)  # after power-up, when someone may well be working on the box
_NOTICE_SECONDS = const(1800)  # the least between choosing a time and the test
_HOLD_SECONDS = const(900)
_LATE_SECONDS = const(1200)  # past which a test that could not go out gets a new time


def _minute(text: str) -> int:
    return int(text[:2]) * 60 + int(text[3:])


def _windows(box: "Box", sunday: int) -> "Generator[None, None, list[tuple[int, int]]]":
    """The allowed (start, end) times in a week. Hours that pass midnight are split there."""
    tests, zone = box.settings.section("tests"), box.settings.zone
    earliest, latest = (
        _minute(tests.get("earliest", "09:00")),
        _minute(tests.get("latest", "17:00")),
    )
    hours = [(earliest, latest)] if earliest < latest else [(0, latest), (earliest, 24 * 60)]
    windows = []
    for day in range(7):
        if _DAY_NAMES[day] in tests.get("days", _DAY_NAMES):
            for start, end in hours:
                # The last minute is left for the test to end in.
                start = weeks.moment(sunday + day, zone, start)
                windows.append((start, weeks.moment(sunday + day, zone, end) - 59))
                yield
    return windows


def _draw(box: "Box", windows: list[tuple[int, int]], earliest: int) -> int | None:
    """A random time from `earliest` on. The last window is kept for a second try, if it can be."""
    windows = [(max(start, earliest), end) for start, end in windows if end > max(start, earliest)]
    if not windows:
        return None
    windows = windows[:-1] or windows
    offset = box.board.random(sum(end - start for start, end in windows))
    for start, end in windows:
        if offset < end - start:
            break
        offset -= end - start
    return start + offset


def _keep(duties: "Duties", box: "Box", name: str, value: int | None) -> None:
    if duties.state.get(name) != value:
        duties.state[name] = value
        if value is None:
            del duties.state[name]
        box.flash.later(duties.save)


def review(duties: "Duties", box: "Box") -> "Iterator[None]":
    """Choose a time for this week's test if it needs one, and send it when that has come."""
    state, settings, now = duties.state, box.settings, box.clock.now
    if not box.clock.known:
        return
    if "airing" in state and not box.playout.busy:
        # The power failed between the end of the test and the note of it.
        if state["airing"] < now - box.clock.uptime:
            state["last"][WEEKLY] = state["airing"]
        _keep(duties, box, "airing", None)

    sunday = weeks.sunday(weeks.day_of(now, settings.zone))
    start, end = weeks.moment(sunday, settings.zone), weeks.moment(sunday + 7, settings.zone)
    duties.wake = min(duties.wake, box.clock.uptime + end - now)
    able = settings.call_sign and settings.counties and not settings.decoder_only
    wanted = settings.section("tests").get("automatic", True) and "out" not in state
    if not (able and wanted) or start <= state["last"].get(WEEKLY, 0) < end:
        duties.next_test = None
        return
    if box.station.on_air and "airing" in state:
        return
    windows = yield from _windows(box, sunday)

    due, now = state.get("due"), box.clock.now
    settled = now - box.clock.uptime + _SETTLE_SECONDS
    trusted = due == duties.next_test or due is None or due >= max(settled, now + _NOTICE_SECONDS)
    allowed = due is not None and any(a <= due and max(due, now) < b + 2 for a, b in windows)
    if due is None or not (trusted and allowed) or now - due > _LATE_SECONDS:
        owed = due is not None and start <= due < end
        due = _draw(box, windows, max(settled, now + _NOTICE_SECONDS))
        if due is None and owed:
            due = _draw(box, windows, now + _NOTICE_SECONDS)
        if due is not None:
            _keep(duties, box, "due", due)
    duties.next_test = due
    if due is not None:
        if now >= due:
            yield from _send(duties, box, now - due)
        duties.wake = min(duties.wake, box.clock.uptime + (due - now if due > now else 10))


def _send(duties: "Duties", box: "Box", late: int) -> "Iterator[None]":
    from tocsin.station import originate

    yield
    station = box.station
    # An alert that only waits for an operator may wait for days, so it is no reason to hold back.
    urgent = station.on_air or any(a.state != "waiting" or a.airs_when_due for a in station.alerts)
    held = station.hold_off and late < _HOLD_SECONDS
    if not (urgent or held or duties.events or box.monitor.busy() or box.playout.has_air):
        duties.next_test = None  # so if it does not get out, a new time is chosen
        try:
            originate.weekly_test(box, "the schedule")
        except originate.Refused:
            pass  # the log has the reason
