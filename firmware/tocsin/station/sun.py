"""Local sunset, and the monthly test's window around it (§11.61(a)(1)).

The station's position is what the settings say, or else the middle of its home county.
"""

import math

from tocsin import data
from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.dates import civil
from tocsin.station import weeks
from tocsin.station.zones import local

if TYPE_CHECKING:
    from tocsin.station.settings import Settings

_MORNING = const(8 * 60 + 30)
_DAY_OF_2000 = const(10957)
_HORIZON = -0.01454  # the sine of -0.833 degrees: the sun's radius, and refraction
DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"


def _degrees(digits: str) -> float:
    return (DIGITS.index(digits[0]) * len(DIGITS) + DIGITS.index(digits[1])) / 10


def position(settings: "Settings") -> "tuple[float, float] | None":
    """(latitude, longitude) in degrees north and east. A county not listed gets its state's."""
    tests = settings.section("tests")
    if "latitude" in tests:
        return tests["latitude"], tests["longitude"]
    for code in (settings.home[1:], settings.home[1:3] + "000") if settings.home else ():
        cells = (data.lookup("positions.txt", code[:4]) or [""])[-1]
        for at in range(0, len(cells), 5):
            if cells[at] == code[4]:
                return _degrees(cells[at + 1 :]) - 20, _degrees(cells[at + 3 :]) - 180
    return None


def sunset(day: int, latitude: float, longitude: float, zone: "str | list[str]") -> int:
    """Sunset on a local date, in Unix seconds. Solar noon in polar night; midnight in polar day."""
    if longitude > 0 > local(0, zone)[0]:
        longitude -= 360  # the far Aleutians keep American dates
    # Degrees are taken modulo a turn before they meet a fraction: the chips' floats have 24 bits.
    days = day - _DAY_OF_2000
    later = 0.25 - longitude / 360  # from noon at Greenwich to evening here, in days
    anomaly = math.radians(357.529 + (days * 98560 % 36000000) / 100000 + 0.9856 * later)
    mean = math.radians(280.459 + (days * 9856474 % 3600000000) / 10000000 + 0.9856 * later)
    ecliptic = mean + 0.03342 * math.sin(anomaly) + 0.00035 * math.sin(2 * anomaly)
    declination = math.asin(0.39775 * math.sin(ecliptic))
    # The equation of time, as the angle by which the true sun is late.
    late = ecliptic - mean - 0.04304 * math.sin(2 * ecliptic) + 0.00093 * math.sin(4 * ecliptic)
    north = math.radians(latitude)
    cosine = (_HORIZON - math.sin(north) * math.sin(declination)) / (
        math.cos(north) * math.cos(declination)
    )
    half_day = math.acos(max(-1, min(1, cosine)))
    noon = day * weeks.DAY + int(240 * (180 - longitude + math.degrees(late)))
    return noon + int(240 * math.degrees(half_day))


def monthly_test_warning(settings: "Settings", when: int, language: str = "en") -> str:
    """Why `when` is no time for a monthly test, or "" if it is one."""
    zone = settings.zone
    day = weeks.day_of(when, zone)
    place = position(settings)
    dusk = sunset(day, place[0], place[1], zone) if place else weeks.moment(day, zone, 18 * 60)
    dusk -= dusk % 60
    morning = weeks.moment(day, zone, _MORNING)
    odd = civil(day * weeks.DAY)[1] % 2
    minute = when - when % 60
    if morning <= minute <= dusk if odd else not morning < minute < dusk:
        return ""
    clock = "%02d:%02d" % civil(local(dusk, zone)[0])[3:5]
    if language == "es":
        hours = "las 08:30 y el ocaso (%s)" if odd else "el ocaso (%s) y las 08:30"
        return "fuera de horario: este mes la prueba mensual va entre " + hours % clock
    hours = "08:30 and sunset (%s)" if odd else "sunset (%s) and 08:30"
    return "outside its window: this month's test belongs between " + hours % clock
