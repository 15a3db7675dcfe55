"""The SAME header: `ZCZC-ORG-EEE-PSSCCC+TTTT-JJJHHMM-LLLLLLLL-` (§11.31(c)).

Reading is as lenient as real encoders need: a short station ID or a period off the 15-minute
steps is no fault. Writing is strict. Times are Unix seconds in UTC.
"""

from tocsin.compat import const
from tocsin.same.dates import civil, to_seconds

MAX_LOCATIONS = const(31)
MAX_LENGTH = const(252)  # 35 characters and seven for each location
_ID_LENGTH = const(8)
_LONGEST_MINUTES = const(99 * 60 + 30)


class HeaderError(ValueError):
    """The text is not a header. The message names the fault."""


def _is_code(text: bytes) -> bool:
    return len(text) == 3 and all(65 <= c <= 90 or 48 <= c <= 57 for c in text)


def _is_number(text: bytes, digits: int) -> bool:
    return len(text) == digits and text.isdigit()


class Header:
    """A well-formed header. `Header(text)` raises HeaderError for any other text."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise HeaderError("longer than %d characters" % MAX_LENGTH)
        # Bytes, because MicroPython looks every new string up among its interned names.
        data = text.encode("utf-8", "surrogatepass") or b" "
        for byte in (min(data), max(data)):
            if not 32 <= byte <= 126:
                raise HeaderError("illegal character 0x%02X" % byte)
        if not text.startswith("ZCZC-"):
            raise HeaderError("does not start with ZCZC-")
        halves = data.split(b"+")
        if len(halves) != 2:
            raise HeaderError("needs exactly one + before the valid period")
        front, back = halves[0].split(b"-"), halves[1].split(b"-")
        if len(back) != 4 or back[3]:
            raise HeaderError("does not end with +TTTT-JJJHHMM-station ID-")
        if not 1 <= len(front) - 3 <= MAX_LOCATIONS:
            raise HeaderError("needs an originator, an event and 1 to 31 locations")
        for name, code in (("originator", front[1]), ("event", front[2])):
            if not _is_code(code):
                raise HeaderError("%s '%s' is not three capital letters" % (name, code.decode()))
        for code in front[3:]:
            if not _is_number(code, 6):
                raise HeaderError("location '%s' is not six digits" % code.decode())
        period, issue, sender = back[:3]
        if not _is_number(period, 4) or period[2:3] > b"5":
            raise HeaderError("valid period '%s' is not HHMM" % period.decode())
        if not _is_number(issue, 7):
            raise HeaderError("issue time '%s' is not seven digits" % issue.decode())
        if not 1 <= int(issue[:3]) <= 366:
            raise HeaderError("there is no day %s" % issue[:3].decode())
        if issue[3:5] > b"23" or issue[5:6] > b"5":
            raise HeaderError("there is no time %s:%s" % (issue[3:5].decode(), issue[5:].decode()))
        if not 1 <= len(sender) <= _ID_LENGTH:
            raise HeaderError("station ID '%s' is not one to eight characters" % sender.decode())
        self.text = text
        self.originator = front[1].decode()
        self.event = front[2].decode()
        self.minutes = int(period[:2]) * 60 + int(period[2:])
        self.issue = issue.decode()
        self.sender = sender.decode()
        # All but the station ID: what two copies of one alert share.
        self.identity = text[: -len(sender) - 1]
        self._issued = (-1, 0)  # the last question to `issued`, and its answer

    @property
    def locations(self) -> list[str]:
        """The PSSCCC codes in the order sent."""
        return self.text[13 : self.text.index("+")].split("-")

    def issued(self, now: int) -> int:
        """The issue time. A header has no year, so this takes the nearest that has the day."""
        if now != self._issued[0]:
            self._issued = (now, self._nearest(now))
        return self._issued[1]

    def _nearest(self, now: int) -> int:
        stamp = int(self.issue)
        day, hour, minute = stamp // 10000, stamp // 100 % 100, stamp % 100
        this_year = civil(now)[0]
        reach = 4 if day == 366 else 1
        times = [
            to_seconds(year, 1, day, hour, minute)
            for year in range(this_year - reach, this_year + reach + 1)
            if day < 366 or to_seconds(year, 1, day) < to_seconds(year + 1, 1, 1)
        ]
        return min(times, key=lambda time: abs(time - now))

    def expires(self, now: int) -> int:
        """The end of the valid period, in the year that `issued` takes."""
        return self.issued(now) + 60 * self.minutes

    def sent_by(self, call_sign: str) -> "Header":
        """The same alert as this station would send it: only the ID changes."""
        return Header(self.identity + station_id(call_sign) + "-")


def station_id(call_sign: str) -> str:
    """A call sign as it is sent: a slash for a dash, padded with spaces (§11.31(b))."""
    return "%-8s" % call_sign.replace("-", "/")


def round_period(minutes: int) -> int:
    """The shortest valid period that a header may state and that covers `minutes`."""
    step = 15 if minutes <= 60 else 30
    return min(max((minutes + step - 1) // step * step, 15), _LONGEST_MINUTES)


def compose(
    originator: str, event: str, locations: list[str], minutes: int, issued: int, call_sign: str
) -> Header:
    """A new header stamped with `issued` and the call sign (§11.32(a)(5))."""
    year, _, _, hour, minute, _, _ = civil(issued)
    day = (issued - to_seconds(year, 1, 1)) // 86400 + 1
    period = "%02d%02d" % divmod(round_period(minutes), 60)
    stamp = "%03d%02d%02d" % (day, hour, minute)
    return Header(
        "ZCZC-%s-%s-%s+%s-%s-%s-"
        % (originator, event, "-".join(locations), period, stamp, station_id(call_sign))
    )
