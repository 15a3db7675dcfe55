"""Calendar arithmetic on Unix seconds. The `time` module's epoch differs from port to port."""

_DAYS_BEFORE_MONTH = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)


def _days(year: int, month: int, day: int) -> int:
    last = year if month > 2 else year - 1  # the latest year whose leap day has passed
    leap_days = last // 4 - last // 100 + last // 400 - 477  # 477 came before 1970
    return (year - 1970) * 365 + leap_days + _DAYS_BEFORE_MONTH[month - 1] + day - 1


def to_seconds(
    year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: int = 0
) -> int:
    """Unix seconds. `day` may run past the month's end, so day 200 of January is a day of year."""
    return _days(year, month, day) * 86400 + hour * 3600 + minute * 60 + second


def civil(seconds: int) -> tuple[int, int, int, int, int, int, int]:
    """(year, month, day, hour, minute, second, weekday), with Monday as weekday 0."""
    days, rest = divmod(seconds, 86400)
    year = 1971 + days // 365
    while _days(year, 1, 1) > days:
        year -= 1
    month = 12
    while _days(year, month, 1) > days:
        month -= 1
    day = days - _days(year, month, 1) + 1
    return year, month, day, rest // 3600, rest // 60 % 60, rest % 60, (days + 3) % 7


def iso(seconds: int) -> str:
    """For example `2026-05-03T12:01:00Z`."""
    return "%04d-%02d-%02dT%02d:%02d:%02dZ" % civil(seconds)[:6]
