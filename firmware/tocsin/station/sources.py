"""What the station monitors, and which tests it owes and is owed (§11.61(a))."""

from tocsin.compat import TYPE_CHECKING
from tocsin.station import weeks

if TYPE_CHECKING:
    from typing import Any

    from tocsin.station.settings import Settings

# Beside the sources, the two things that can go missing.
WEEKLY = "weekly test"
MONTHLY = "monthly test"


def inputs(settings: "Settings") -> "dict[str, dict[str, Any]]":
    """The [[input]] tables by source. With none, the two that §11.52(d) asks for."""
    tables = settings.section("input") or [{}, {}]
    return {"input %d" % table.get("number", i + 1): table for i, table in enumerate(tables)}


def expected(settings: "Settings") -> list[str]:
    """The sources that should each bring a test every week."""
    names = sorted(key for key, table in inputs(settings).items() if table.get("weekly_test", True))
    return names + ["cap"] if settings.section("tests").get("expect_cap") else names


def name(settings: "Settings", source: str) -> str:
    """For example `input 1 (WDBO)`."""
    given = inputs(settings).get(source, {}).get("name")
    return "%s (%s)" % (source, given) if given else "CAP" if source == "cap" else source


def period(subject: str, day: int) -> int:
    """The first day of the month, or else the week, that holds `day`."""
    return weeks.first_of_month(day) if subject == MONTHLY else weeks.sunday(day)


def key(subject: str, day: int) -> str:
    """Names one missed test, by the first day of its week or month. A reason is filed under it."""
    if subject == MONTHLY:
        return "%s, month of %s" % (subject, weeks.date(day)[:7])
    return "%s, week of %s" % (subject, weeks.date(day))


def split_key(text: str) -> tuple[str, int]:
    """The subject and day that `key` was given. Raises ValueError."""
    subject, date = text.split(", ")[0], text.split(" ")[-1]
    day = weeks.parse(date + "-01" if subject == MONTHLY else date, "UTC") // weeks.DAY
    known = subject in (WEEKLY, MONTHLY, "cap", "input 1", "input 2", "input 3", "input 4")
    if not known or text != key(subject, period(subject, day)):
        raise ValueError("no such test")
    return subject, day


def missing(settings: "Settings", subject: str) -> str:
    """What it means that `subject` is missing."""
    if subject == WEEKLY:
        return "no weekly test was sent"
    if subject == MONTHLY:
        return "no monthly test was " + ("received" if settings.decoder_only else "sent")
    return "no test was received from " + name(settings, subject)


def covers(kind: str, source: str, header: str, reason: str, decoder_only: bool) -> list[str]:
    """The subjects for which a record shows the test, or an alert in its place (§11.61(a)(4))."""
    event = header[9:12]
    if not event or event in ("ADR", "DMO", "NMN"):  # neither tests nor emergencies
        return []
    monthly = [MONTHLY] if event in ("RMT", "NPT") else []
    if kind in ("received", "duplicate"):
        return [source] + (monthly if decoder_only else [])
    if kind == "sent" and not reason.startswith("cut short by a restart"):
        return [WEEKLY] + monthly
    return []
