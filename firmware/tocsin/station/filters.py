"""What to do with a valid header.

The national rules come first, then the station's filters, the plan's and the defaults. The first
that matches decides. The limits of Part 11 are applied last, so no stored value can pass them.
"""

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from tocsin.same.header import Header
    from tocsin.station.settings import Settings

RELAY = "relay"
TIMED_RELAY = "timed_relay"  # waits for the operator, and airs when the delay is up
TIMED_IGNORE = "timed_ignore"  # waits for the operator, and is dropped when the delay is up
MANUAL = "manual"
LOG_ONLY = "log_only"

# A resolved filter is [name, events, originators, locations, action, delay, priority, flags].
# Codes are joined by spaces and "" is any. Locations are a list, or one of these:
SERVICE_AREA = "service_area"
ANYWHERE = "anywhere"
ELSEWHERE = "elsewhere"
# Its flags:
CODES_ONLY = const(1)
IN_MANUAL_MODE = const(2)
HIDDEN = const(4)
UNLOGGED = const(8)

_LONGEST_DELAY_S = const(15 * 60)  # §11.51(n)
_LONGEST_RMT_DELAY_S = const(60 * 60)

_DEFAULTS = (
    ("the default for a monthly test", "RMT", "", SERVICE_AREA, RELAY, 0, 0, 0),
    ("the default for a weekly test", "RWT", "", SERVICE_AREA, LOG_ONLY, 0, 0, 0),
    ("no filter names this event", "", "", SERVICE_AREA, MANUAL, 0, 0, 0),
    ("outside the service area", "", "", ANYWHERE, LOG_ONLY, 0, 0, 0),
)


class Decision:
    """`delay` is in seconds, and the lowest `priority` airs first. `selected` says that event
    and place are the station's. `reason` names the filter that decided."""

    def __init__(self, action: str, reason: str, priority: int, flags: int = 0) -> None:
        self.action = action
        self.reason = reason
        self.priority = priority
        self.delay = 0
        self.selected = True
        self.codes_only = bool(flags & CODES_ONLY)
        self.show = not flags & HIDDEN
        self.log = not flags & UNLOGGED


def covers(code: str, place: str) -> bool:
    """Whether two PSSCCC codes overlap. A zero part is the whole, on either side (§11.31(c))."""
    if code[1:3] != place[1:3]:
        return code == "000000" or place == "000000"
    if code.endswith("000") or place.endswith("000"):
        return True
    return code[3:] == place[3:] and (code[0] == place[0] or code[0] == "0" or place[0] == "0")


def reach(header: "Header", places: list[str]) -> int:
    """2 if the header names one of `places`, 1 if only their whole state or the nation, else 0."""
    codes = header.locations
    best = int("000000" in codes)
    counties = " ".join(places)
    for code in codes:
        # Most codes of a long header are strangers: skip them without the inner loop.
        if code[1:] in counties or code.endswith("000") or "000" in counties:
            for place in places:
                if covers(code, place):
                    if not code.endswith("000"):
                        return 2
                    best = 1
    return best


def decide(header: "Header", settings: "Settings") -> Decision:
    event = header.event
    ours = reach(header, settings.counties)
    national = event in ("EAN", "NPT")
    # The 2011 national test was an EAN coded for Washington DC.
    if event == "EAN" and (not settings.counties or reach(header, ["011001"])):
        ours = 1
    for row in (settings.filters if not (national and ours) else []) + list(_DEFAULTS):
        name, events, originators, places, action, delay, priority, flags = row
        if (events and event not in events) or (
            originators and header.originator not in originators
        ):
            continue
        if places == SERVICE_AREA:
            matched = ours
        elif places == ELSEWHERE:
            matched = not ours
        else:
            matched = places == ANYWHERE or reach(header, places)
        if matched:
            break
    # A place that a filter lists is one that the station serves; "elsewhere" is not.
    if national and (
        ours or (action != LOG_ONLY and not isinstance(places, str))
    ):  # §11.51(m), §11.52(e)
        return Decision(RELAY, "an %s airs at once" % event, int(event == "NPT"))

    if settings.mode == "manual" and action in (RELAY, TIMED_RELAY) and not flags & IN_MANUAL_MODE:
        action = MANUAL
        name += ", in manual mode"
    limit = _LONGEST_DELAY_S
    if event == "RMT":
        limit = _LONGEST_RMT_DELAY_S
        if ours:
            flags = 0
            if action not in (RELAY, TIMED_RELAY):
                action, delay = TIMED_RELAY, limit
                name += "; an RMT must air within 60 minutes"
    if event in "EAN NPT RMT RWT" or action != LOG_ONLY:
        flags &= ~UNLOGGED
    if action != LOG_ONLY:
        flags &= ~HIDDEN  # the operator must see what waits or airs

    if not priority:  # local alerts, then state ones, then tests; in each, warnings go first
        minor = event[2] in "AS" or event in "ADR EAT NIC NMN"
        priority = 70 if event in "DMO RMT RWT" else (30 if ours == 2 else 50) + 10 * minor
    decision = Decision(action, name, max(priority, 2), flags)
    decision.selected = action != LOG_ONLY or (event == "RWT" and ours > 0)
    if action == TIMED_RELAY:
        decision.delay = min(delay, limit)
    elif action == TIMED_IGNORE:
        decision.delay = delay
    return decision
