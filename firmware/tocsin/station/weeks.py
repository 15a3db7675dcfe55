"""The station's calendar. A week runs from Sunday to Saturday, in local time.

A *day* is a local date, counted from 1970. Times are Unix seconds.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.dates import civil, to_seconds
from tocsin.station.zones import local

if TYPE_CHECKING:
    Zone = str | list[str]

DAY = const(86400)


def day_of(seconds: int, zone: "Zone") -> int:
    return local(seconds, zone)[0] // DAY


def moment(day: int, zone: "Zone", minute: int = 0) -> int:
    """When the station's clock shows `minute` past midnight on `day`."""
    wanted = day * DAY + 60 * minute
    guess = 2 * wanted - local(wanted, zone)[0]
    return guess + wanted - local(guess, zone)[0]


def sunday(day: int) -> int:
    return day - (day + 4) % 7  # day 0 was a Thursday


def first_of_month(day: int) -> int:
    return day + 1 - civil(day * DAY)[2]


def date(day: int) -> str:
    return "%04d-%02d-%02d" % civil(day * DAY)[:3]


def stamp(seconds: int, zone: "Zone") -> str:
    """For example `2026-05-03 08:01:00 EDT`."""
    seconds, name = local(seconds, zone)
    return "%04d-%02d-%02d %02d:%02d:%02d " % civil(seconds)[:6] + name


def parse(text: str, zone: "Zone") -> int:
    """The midnight that starts a date such as 2026-05-03. Raises ValueError."""
    parts = text.strip().split("-")
    if len(parts) == 3 and all(part.isdigit() and len(part) < 5 for part in parts):
        year, month, day = [int(part) for part in parts]
        if 1971 <= year <= 2105 and 1 <= month <= 12:
            seconds = to_seconds(year, month, day)
            if civil(seconds)[1:3] == (month, day):
                return moment(seconds // DAY, zone)
    raise ValueError("not a date such as 2026-05-03")
