"""Local time in every US zone, under the daylight saving rule in force since 2007.

A zone's rule is its row of `data/zones.txt` without the name: one or more eras, each
"hours from UTC,standard name,daylight name", and all but the last with the time that it ends.
"""

from tocsin.same.dates import civil, to_seconds

_rules = {"UTC": ["0,UTC,"]}


def rule(name: str) -> list[str]:
    """The rule of a zone as `data/zones.txt` spells it. UTC's, if there is no such row."""
    if name not in _rules:
        from tocsin import data

        row = data.lookup("zones.txt", name) or ["", "=UTC"]
        _rules[name] = rule(row[1][1:]) if row[1][0] == "=" else row[1:]
    return _rules[name]


def _sunday(year: int, month: int, earliest_day: int) -> int:
    start = to_seconds(year, month, earliest_day)
    return start + (3 - start // 86400) % 7 * 86400  # day 3 of Unix time was a Sunday


def local(seconds: int, zone: "str | list[str]") -> tuple[int, str]:
    """(local seconds, abbreviation) for a zone's name, or for its rule (`Settings.zone`)."""
    for text in rule(zone) if isinstance(zone, str) else zone:
        era = text.split(",")
        if len(era) < 4 or seconds < int(era[3]):
            break
    standard = seconds + int(era[0]) * 3600
    if era[2]:
        year = civil(standard)[0]
        # 2:00 on the second Sunday of March to 2:00 daylight time on the first of November
        if _sunday(year, 3, 8) + 7200 <= standard < _sunday(year, 11, 1) + 3600:
            return standard + 3600, era[2]
    return standard, era[1]
