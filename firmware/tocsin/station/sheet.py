"""The weekly sheet that the chief operator signs, as one printable HTML page with no script."""

from tocsin import VERSION
from tocsin.compat import TYPE_CHECKING
from tocsin.same import codes
from tocsin.station import sources
from tocsin.station.log_export import printable

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.station.settings import Settings

    Data = dict[str, Any]

_STYLE = (
    "@page{size:letter;margin:14mm}"
    "body{font:9.5pt/1.3 Helvetica,Arial,sans-serif;color:#000;background:#fff;"
    "max-width:188mm;margin:0 auto}"
    "@media screen{body{padding:20px 12px}}"
    "h1{font-size:17pt;margin:0}"
    "h2{font-size:11pt;margin:13pt 0 3pt;break-after:avoid}"
    "p{margin:3pt 0}"
    "table{width:100%;border-collapse:collapse;table-layout:fixed}"
    "th,td{text-align:left;vertical-align:top;padding:2.5pt 4pt;border-bottom:.5pt solid #aaa;"
    "overflow-wrap:anywhere}"
    "th{border-bottom:1pt solid #000;font-size:8.5pt}"
    "tr{break-inside:avoid}"
    "code{font-size:7.5pt;white-space:pre-wrap}"
    "small{font-size:8pt;color:#444}"
    ".verdict{border:1.5pt solid #000;padding:5pt 8pt;margin:8pt 0;font-weight:bold}"
    ".missing{background:#eee}"
    ".blank{border-bottom:.5pt solid #000;padding-top:12pt}"
    ".sign{display:flex;gap:16pt;margin-top:30pt;break-inside:avoid}"
    ".sign div{flex:2;border-top:1pt solid #000;font-size:8.5pt}"
    ".sign div:last-child{flex:1}"
    ".w1{width:16%}.w2{width:20%}.w3{width:31%}"
)
_LISTS = (
    ("received", "Received"),
    ("sent", "Sent"),
    ("unsent", "Refused or not sent"),
    ("notes", "Operators' entries"),
    ("trouble", "Alarms, warnings and restarts"),
)


def _text(outside: str) -> str:
    text = printable(outside).replace("&", "&amp;")
    return text.replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


def _capital(text: str) -> str:
    return _text(text[:1].upper() + text[1:])


def _row(cells: "tuple[str, ...]", style: str = "") -> str:
    opening = '<tr class="%s">' % style if style else "<tr>"
    return opening + "".join("<td>%s</td>" % cell for cell in cells) + "</tr>\n"


def _head(*columns: tuple[str, str]) -> str:
    cells = "".join('<th class="%s">%s</th>' % column for column in columns)
    return "<table><thead><tr>%s</tr></thead><tbody>\n" % cells


def _when(record: "Data") -> str:
    return _text(record["local_time"][5:])


def _said(record: "Data") -> str:
    """A record's reason, and who is behind it."""
    by = " <small>by %s</small>" % _text(record["by"]) if "by" in record else ""
    return _text(record.get("reason", "")) + by


def _verdict(data: "Data") -> str:
    missing = data["missing"]
    unexplained = sum(not line["reasons"] for line in missing)
    if not data["complete"]:
        return "This week has not ended: the sheet is not ready to sign."
    if not missing:
        return "No required test is missing."
    count = "1 test is" if len(missing) == 1 else "%d tests are" % len(missing)
    if not unexplained:
        return "%s missing, with the reason given." % count
    return "%s missing; %d without a reason. Find the cause and enter it." % (count, unexplained)


def _required(data: "Data", settings: "Settings") -> "Iterator[str]":
    yield "<h2>Required tests</h2>" + _head(
        ("w3", "Test"), ("w1", "Status"), ("", "Record or reason")
    )
    for line in data["required"]:
        subject, record, status = line["subject"], line["record"], line["status"]
        title = "Received from " + line["name"]
        if subject == sources.WEEKLY:
            title = "Weekly test sent"
        elif subject == sources.MONTHLY:
            verb = "received" if settings.decoder_only else "sent"
            title = "Monthly test %s, %s" % (verb, line["key"][-7:])
        details = ["%s <small>(%s)</small>" % (_said(r), _when(r)) for r in line["reasons"]]
        if record:
            stand_in = "" if record["event"] in ("RWT", "RMT") else ", in place of a test"
            details.insert(0, "%s at %s%s" % (_text(record["event"]), _when(record), stand_in))
        elif status == "missing" and not details:
            details.append('<div class="blank">Reason:</div>')
        missing = status == "missing"
        shown = "<b>MISSING</b>" if missing else _capital(status)
        yield _row((_text(title), shown, "<br>".join(details)), "missing" if missing else "")
    yield "</tbody></table>\n"


def _out_of_service(periods: "list[Data]") -> "Iterator[str]":
    yield "<h2>Out of service</h2>" + _head(("w3", "From"), ("w3", "Until"), ("", "Reason"))
    for period in periods:
        until = period["to"]["local_time"] if "to" in period else "not yet back in service"
        yield _row((_text(period["from"]["local_time"]), _text(until), _said(period["from"])))
    yield "</tbody></table>\n"


def _records(records: "list[Data]", settings: "Settings") -> "Iterator[str]":
    yield _head(("w2", "Time"), ("w2", "Source"), ("", "What"))
    for record in records:
        what = "<b>%s</b> " % _capital(record["kind"])
        if record["kind"] in ("received", "duplicate", "sent") and "event" in record:
            what = "<b>%s</b> " % _text(codes.event_name(record["event"]))
        what += ("&ndash; " if "reason" in record else "") + _said(record)
        if "header" in record:
            what += "<br><code>%s</code>" % _text(record["header"])
        source = _text(sources.name(settings, record.get("source", "")))
        if "quality" in record:
            quality = record["quality"]
            source += "<br><small>%d dBFS, SNR %d dB</small>" % (
                quality["level_db"],
                quality["snr_db"],
            )
        yield _row((_when(record), source, what))
    yield "</tbody></table>\n"


def page(data: "Data", settings: "Settings") -> "Iterator[str]":
    """The sheet for `summary.week`'s data, a piece at a time."""
    title = _text("%s weekly EAS log" % data["call_sign"]).strip()
    days = "Sunday %s to Saturday %s" % (data["first_day"], data["last_day"])
    yield '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width,initial-scale=1">'
    yield "<title>%s, %s</title><style>" % (title, data["first_day"])
    yield _STYLE
    yield "</style></head><body>\n<h1>%s</h1><p>%s</p>\n" % (title, days)
    yield '<p class="verdict">%s</p>\n' % _verdict(data)
    yield from _required(data, settings)
    if data["out_of_service"]:
        yield from _out_of_service(data["out_of_service"])
    yield '<div class="sign"><div>Reviewed by (chief operator)</div><div>Signature</div>'
    yield "<div>Date</div></div>\n"
    for name, heading in _LISTS:
        yield "<h2>%s</h2>" % heading
        if data[name]:
            yield from _records(data[name], settings)
        else:
            yield "<p>None.</p>\n"
    if data["left_out"]:
        yield "<p><b>%d more records did not fit here; the log has them.</b></p>" % data["left_out"]
    yield "<p><small>Made %s by Tocsin %s.</small></p>\n" % (_text(data["made"]), VERSION)
    yield "</body></html>\n"
