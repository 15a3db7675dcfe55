"""An alert on its way through the station."""

from tocsin.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from tocsin.same.header import Header
    from tocsin.station.voice import Voice

WAITING = "waiting"  # for the operator, or for its countdown
QUEUED = "queued"  # airs as soon as it may
ON_AIR = "on air"
DONE = "done"


class Alert:
    """Times are the clock's `uptime`, so that setting the clock moves no countdown."""

    def __init__(
        self, header: "Header", source: str, voice: "Voice | None" = None, text: str = ""
    ) -> None:
        self.header = header
        self.source = source
        self.voice = voice
        self.text = text  # from CAP; without it, the words are made from the header
        self.opening: Voice | None = None  # spoken before the header
        self.number = 0  # unique since boot
        self.state = DONE
        self.priority = 1  # lower goes first
        self.selected = True  # the event and place are this station's
        self.show = True  # False if the filters keep it off the display
        self.log = True  # or out of the log
        self.codes_only = False
        self.recovered = False
        self.by = ""  # who chose to send it; "" if a filter did
        self.received = 0
        self.expires = 0
        self.due: int | None = None  # when a waiting alert's countdown ends
        self.airs_when_due = False  # or else it is dropped then
        self.latest = 0  # no hold-off lasts beyond this

    @property
    def overrides(self) -> bool:
        """A national emergency message, which takes the air from anything (§11.33(a)(11))."""
        return self.header.event == "EAN"

    @property
    def national(self) -> bool:
        """Nothing may hold it (§11.51(m)(2))."""
        return self.header.event in ("EAN", "NPT")

    @property
    def will_air(self) -> bool:
        """Whether it needs nobody's word to air."""
        return self.state != WAITING or self.airs_when_due
