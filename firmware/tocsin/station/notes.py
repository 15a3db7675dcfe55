"""What an operator enters in the log (§11.35(a), (b)). Each entry raises ValueError if refused."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.station import sources, weeks

if TYPE_CHECKING:
    from tocsin.box import Box
    from tocsin.station.duties import Duties

NOTE = "note"
EXPLAINED = "explained"  # its source is a `sources.key`
OUT_OF_SERVICE = "out of service"
IN_SERVICE = "in service"
SAVED = "saved"
_LONGEST = const(300)

# For a keypad: English and Spanish, each a row of the display.
REASONS = (
    ("Source sent no test", "Fuente no la envió"),
    ("Source was off air", "Fuente fuera de aire"),
    ("Poor reception", "Mala recepción"),
    ("Receiver failed", "Falla del receptor"),
    ("We were off the air", "Estuvimos sin señal"),
    ("Power failure", "Corte de energía"),
    ("Equipment repair", "Equipo en reparación"),
    ("Operator error", "Error del operador"),
    ("Alert in its place", "Alerta en su lugar"),
    ("Under investigation", "En investigación"),
)


def tidy(text: str, required: bool = True) -> str:
    """An entry's text as one line."""
    text = " ".join(text[: 4 * _LONGEST].split()) + text[4 * _LONGEST :]
    if len(text) > _LONGEST:
        raise ValueError("an entry holds at most %d characters" % _LONGEST)
    if required and not text:
        raise ValueError("the entry is empty")
    return text


def _duties(box: "Box") -> "Duties":
    """The service with its state read, and due for a review."""
    from tocsin.station import duty_state

    duties: Duties = box.services.get("duties")
    if not duties:
        raise ValueError("the test schedule is not running")
    duty_state.load(duties, box)
    return duties


def _changed(duties: "Duties", box: "Box") -> None:
    duties.wake = 0
    box.flash.later(duties.save)


def add(box: "Box", text: str, by: str) -> None:
    box.events.emit(NOTE, tidy(text), by=by)


def unexplained(box: "Box") -> list[tuple[str, str]]:
    """(key, words) for each missed test that is in alarm."""
    from tocsin.station import alarms

    duties, found = _duties(box), []
    for subject in alarms.subjects(box) if box.clock.known else ():
        day = alarms.missed(duties, box, subject)
        if day is not None:
            found.append((sources.key(subject, day), sources.missing(box.settings, subject)))
    return found


def explain(box: "Box", key: str, text: str, by: str) -> None:
    """Say why the test that `key` names was missed."""
    text = tidy(text)
    try:
        subject, day = sources.split_key(key)
    except ValueError:
        raise ValueError("name the test as the weekly sheet does: 'input 1, week of 2026-05-03'")
    start = weeks.moment(day, box.settings.zone)
    if start > box.clock.now:
        raise ValueError("that test is not due yet")
    duties = _duties(box)
    duties.state["excused"][subject] = max(start, duties.state["excused"].get(subject, 0))
    _changed(duties, box)
    box.events.emit(EXPLAINED, text, source=key, by=by)


def out_since(box: "Box") -> int | None:
    return _duties(box).state.get("out")


def out_of_service(box: "Box", text: str, by: str) -> None:
    """The box goes on relaying alerts, but sends no test by itself."""
    text, duties = tidy(text), _duties(box)
    if "out" in duties.state:
        raise ValueError("the box is already out of service")
    if not box.clock.known:
        raise ValueError("set the clock first")
    duties.state["out"] = box.clock.now
    _changed(duties, box)
    box.events.emit(OUT_OF_SERVICE, text, by=by)


def in_service(box: "Box", text: str, by: str) -> None:
    text, duties = tidy(text, False), _duties(box)
    if not duties.state.pop("out", None):
        raise ValueError("the box is not out of service")
    _changed(duties, box)
    box.events.emit(IN_SERVICE, text, by=by)


def saved(box: "Box", by: str) -> None:
    """A copy of the log is kept elsewhere, so what it holds may go when room is needed."""
    box.events.emit(SAVED, "a copy of the log up to here is kept elsewhere", source="log", by=by)
