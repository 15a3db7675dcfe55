"""Gives CAP alerts to the station, and takes back those that are cancelled or updated."""

from tocsin.compat import TYPE_CHECKING
from tocsin.station.cap_copy import SOURCE, alike
from tocsin.station.duplicates import HEARD

if TYPE_CHECKING:
    from tocsin.same.header import Header
    from tocsin.station.cap_copy import CapCopies
    from tocsin.station.voice import Voice


def offer(copies: "CapCopies", header: "Header", voice: "Voice | None", text: str) -> None:
    """Give the station a CAP alert, in place of any SAME copy that waits."""
    station, now, barred = copies.box.station, copies.box.clock.now, ""
    copy = None
    for other in station.alerts:
        if other.source not in (SOURCE, "local") and alike(other.header, header):
            copy = other
    if copies.has(header, False):
        station.duplicates.note(header, HEARD)  # on flash, as a restart reads the feed again
    elif copy and voice and not voice.spoken:
        barred = "%s, so the copy from %s stays" % (voice.note, copy.source)
    elif copy and header.expires(now) > now:
        state = copy.state
        if not voice and copies.box.settings.section("cap").get("borrow_voice"):
            voice, copy.voice = copy.voice, None
        station.drop(copy, "the CAP copy takes its place")
        station.duplicates.forget(header)
    alert = station.receive(header.text, SOURCE, voice, text, barred=barred)
    if alert:
        copies.remember(header, True)
        if copy and not copy.recovered:  # its countdown, and the operator's word, carry over
            alert.state, alert.by, alert.due, alert.latest = (
                state,
                copy.by,
                copy.due,
                copy.latest,
            )


def withdraw(copies: "CapCopies", header: "Header", reason: str, cancelled: bool) -> None:
    """Drop what waits of a cancelled or updated alert. What is on air finishes (ECIG 3.8)."""
    station = copies.box.station
    for alert in station.alerts[:]:
        if alert.source != "local" and alike(alert.header, header):
            station.drop(alert, reason)
    copies.remember(header, True)  # a SAME copy may yet come
    if not cancelled:
        station.duplicates.forget(header)  # the update may have the very same header
