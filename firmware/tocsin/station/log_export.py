"""The log as CSV, the same from the console and from `tocsin log`."""

from tocsin.compat import TYPE_CHECKING
from tocsin.same.dates import iso
from tocsin.station.weeks import stamp

if TYPE_CHECKING:
    from tocsin.station.events import Event
    from tocsin.station.settings import Settings

CSV_HEAD = (
    "time,local_time,kind,source,header,reason,by,level_db,snr_db,twist_db,rate_error_ppm\r\n"
)


def printable(text: str) -> str:
    """`text` with control characters, and those that reorder a line, written out as escapes."""
    if not text or (min(text) >= " " and max(text) <= "~"):
        return text
    return "".join(_escape(c) for c in text)


def _escape(c: str) -> str:
    if c < " " or "\x7f" <= c <= "\x9f":
        return "\\x%02x" % ord(c)
    return "\\u%04x" % ord(c) if "\u2028" <= c <= "\u202e" or "\u2066" <= c <= "\u2069" else c


def _cell(text: str) -> str:
    text = printable(text)
    if text.strip()[:1] in ("=", "+", "-", "@") or text.isdigit():
        text = "'" + text  # or a spreadsheet would take it for a formula or a number
    return '"%s"' % text.replace('"', '""') if text else ""


def csv_line(record: "Event", settings: "Settings") -> str:
    cells = [iso(record.time), stamp(record.time, settings.zone)]
    texts = (record.kind, record.source, record.header, record.reason, record.by)
    cells += [_cell(text) for text in texts]
    for name in ("level_db", "snr_db", "twist_db", "rate_error_ppm"):
        cells.append(str(getattr(record.quality, name)) if record.quality else "")
    return ",".join(cells) + "\r\n"
