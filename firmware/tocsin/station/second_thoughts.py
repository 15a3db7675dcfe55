"""Judges waiting alerts afresh when what they were judged by has changed. Loaded only then."""

from tocsin.compat import TYPE_CHECKING, unload
from tocsin.station import events, filters
from tocsin.station.alert import DONE, WAITING

if TYPE_CHECKING:
    from tocsin.box import Box


def clock_was_set(box: "Box") -> None:
    """What was heard while the time was not known may now air, or turn out to be old."""
    unload(__name__)
    station = box.station
    for alert in station.alerts[:]:
        if alert.state == WAITING:
            station.alerts.remove(alert)
            alert.state = DONE
            kind, reason = station._judge(alert, "")
            if alert.state == DONE:
                station._retire(alert)
                kind = events.DROPPED
            box.events.emit(kind, reason, alert=alert)


def settings_changed(box: "Box") -> None:
    """Stop what would no longer air by itself, as in manual mode. Nothing is started: an alert
    that has been left waiting may have been left on purpose."""
    unload(__name__)
    for alert in box.station.alerts:
        if alert.will_air and not alert.by:
            decision = filters.decide(alert.header, box.settings)
            if decision.action not in (filters.RELAY, filters.TIMED_RELAY):
                alert.state, alert.due, alert.airs_when_due = WAITING, None, False
                reason = "now waits for the operator: " + decision.reason
                box.events.emit(events.WARNING, reason, alert=alert)
