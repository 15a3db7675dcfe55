"""Everything that happens, told once to the log, the panel, the serial ports and the network."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

    from tocsin.same.heard import Quality
    from tocsin.station.alert import Alert
    from tocsin.station.clock import Clock

# A header is exactly one of these four.
RECEIVED = "received"  # valid and new; the reason says what the station will do
RECOVERED = "recovered"  # rebuilt from bursts of which no two match
DUPLICATE = "duplicate"
REFUSED = "refused"  # malformed, or outside its time
END_HEARD = "eom"
# What then becomes of an alert.
CONFIRMED = "confirmed"  # someone chose to send it
SENDING = "sending"
SENT = "sent"  # its end of message is out; the reason says if it was cut short
ABORTED = "aborted"  # someone chose not to send it
DROPPED = "dropped"  # it left the queue unsent, for the reason given
RESET = "reset"  # its sender's end of message never came
WARNING = "warning"  # something that the operator should know of it
# The box itself. The source of a fault is the part at fault.
STARTED = "started"
CHANGED = "changed"
FAULT = "fault"
CLEARED = "cleared"


class Event:
    def __init__(
        self,
        time: int,
        kind: str,
        reason: str = "",
        header: str = "",
        source: str = "",
        by: str = "",
        quality: "Quality | None" = None,
        alert: "Alert | None" = None,
    ) -> None:
        self.time = time
        self.kind = kind
        self.reason = reason
        self.header = header
        self.source = source  # "input 1", "data", "cap" and so on
        self.by = by  # the person or contact that did it
        self.quality = quality
        self.alert = alert


class Events:
    def __init__(self, clock: "Clock", failed: "Callable[[str, Exception], None]") -> None:
        """`failed` hears of a listener that raised: an alert must air whatever a listener does."""
        self._clock = clock
        self._failed = failed
        self._listeners: list[tuple[str, Callable[[Event], None]]] = []

    def subscribe(self, name: str, listener: "Callable[[Event], None]") -> None:
        """Listeners run inside the audio loop, so they only take note and work in `poll`."""
        self._listeners.append((name, listener))

    def emit(
        self,
        kind: str,
        reason: str = "",
        header: str = "",
        source: str = "",
        by: str = "",
        quality: "Quality | None" = None,
        alert: "Alert | None" = None,
    ) -> None:
        if alert:
            header, source = header or alert.header.text, source or alert.source
        event = Event(self._clock.now, kind, reason, header, source, by, quality, alert)
        for name, listener in self._listeners:
            try:
                listener(event)
            except Exception as error:
                self._failed(name, error)
