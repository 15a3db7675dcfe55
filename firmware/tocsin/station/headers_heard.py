"""What the headers heard and sent say about the tests, and about the box's own clock."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.header import Header, HeaderError
from tocsin.station import events, sources, weeks

if TYPE_CHECKING:
    from collections.abc import Iterator

    from tocsin.box import Box
    from tocsin.station.duties import Duties

_CLOCK = "clock drift"
_SAME_ERROR = const(3600)  # two headers blame the clock if they are this close about how wrong


def _consider(
    duties: "Duties", box: "Box", time: int, kind: str, source: str, text: str, reason: str
) -> "Iterator[None]":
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
            box.events.emit(events.WARNING, warning, text, source)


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


def review(duties: "Duties", box: "Box") -> "Iterator[None]":
    while duties.events:
        yield from _consider(duties, box, *duties.events.pop(0))
