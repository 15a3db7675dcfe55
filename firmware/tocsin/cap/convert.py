"""Judges a CAP alert and converts it to a header and text (§11.56(a), by the ECIG guide).

`EAS-Must-Carry` is never read: §11.56(a)(2) leaves that part of the guide out.
"""

import re

from tocsin.cap import alert_text
from tocsin.cap.message import NAMESPACES, Info, Message, Resource
from tocsin.cap.signature import ABSENT, INVALID, VALID
from tocsin.compat import TYPE_CHECKING
from tocsin.same.dates import civil, to_seconds
from tocsin.same.header import Header, compose
from tocsin.station.text import pieces

if TYPE_CHECKING:
    from collections.abc import Generator

    from tocsin.cap.trust import TrustStore
    from tocsin.cap.x509 import Certificate
    from tocsin.station.settings import Settings

ACCEPTED, IGNORED, REJECTED = "accepted", "ignored", "rejected"

_REQUIRED = ("identifier", "sender", "sent", "status", "msgType", "scope")
_STATUSES = ("Actual", "Exercise", "System", "Test", "Draft")
_ORIGINATORS = ("EAS", "CIV", "WXR", "PEP")
# The guide's own examples write the zone's hour with one digit.
_TIME = re.compile(
    r"^(\d\d\d\d)-(\d\d)-(\d\d)T(\d\d):(\d\d):(\d\d)(\.\d+)?(Z|([-+])(\d\d?):(\d\d))$"
)


class Verdict:
    """What came of one alert. `header` is None unless it could air."""

    def __init__(self, result: str = REJECTED, reason: str = "") -> None:
        self.result = result
        self.reason = reason
        self.signature = ABSENT
        self.signer: "Certificate | None" = None
        self.identifier = ""
        self.key = ""  # sender, identifier and time sent: what makes it this message (ECIG 3.11)
        self.authentic = False  # verified, or unsigned and allowed
        self.cancel = False
        self.references: list[str] = []  # the keys of what it cancels or updates
        self.header: Header | None = None
        self.sent = 0
        self.expires = 0
        self.texts: list[tuple[str, str]] = []  # (language, text), in the order to be aired
        self.audio: list[list[Resource]] = []  # for each language, one voice in several formats

    @property
    def text(self) -> str:
        return " ".join(text for _, text in self.texts)


class _Refusal(Exception):
    """Its arguments are the result and the reason."""


def parse_time(text: str) -> int | None:
    """Unix seconds, or None unless `text` is a real date and time with its zone."""
    match = _TIME.match(text) if len(text) < 40 and len(text) == len(text.encode()) else None
    if not match:
        return None
    year, month, day, hour, minute, second = [int(match.group(n)) for n in range(1, 7)]
    if not (year >= 1970 and 1 <= month <= 12 and minute < 60 and second < 61):
        return None
    if civil(to_seconds(year, month, day))[2] != day or (hour, minute, second) > (24, 0, 0):
        return None
    offset = 0
    if match.group(8) != "Z":
        offset = int(match.group(10)) * 3600 + int(match.group(11)) * 60
        if offset > 14 * 3600 or match.group(11) > "59":
            return None
    local = to_seconds(year, month, day, hour, minute, second)
    return local + offset if match.group(9) == "-" else local - offset


def languages(settings: "Settings") -> list[str]:
    """The languages whose blocks are worth reading: the station's, and English to fall back on."""
    return [
        language for language in (settings.language, settings.second_language, "en") if language
    ]


def _time(name: str, text: str) -> int:
    seconds = parse_time(text)
    if seconds is None:
        raise _Refusal(REJECTED, "<%s> '%s' is not a time with a zone" % (name, text[:40]))
    return seconds


def _identify(message: Message, verdict: Verdict) -> None:
    fields = message.fields
    for name in _REQUIRED:
        if not fields.get(name):
            raise _Refusal(REJECTED, "<%s> is missing" % name)
    verdict.sent = _time("sent", fields["sent"])
    verdict.key = "%s,%s,%d" % (fields["sender"], fields["identifier"], verdict.sent)
    if fields["status"] not in _STATUSES:
        raise _Refusal(REJECTED, "status '%s' is not a CAP status" % fields["status"][:20])


def _check_values(info: Info) -> None:
    if len(info.events) > 1:
        raise _Refusal(REJECTED, "there is more than one SAME event code")
    for event in info.events:
        if len(event) != 3 or event.strip("ABCDEFGHIJKLMNOPQRSTUVWXYZ"):
            raise _Refusal(REJECTED, "SAME event code '%s' is not three capital letters" % event)
    if info.bad_location is not None:
        raise _Refusal(REJECTED, "SAME location '%s' is not six digits" % info.bad_location)
    originator = info.fields.get("EAS-ORG", "CIV")
    if originator not in _ORIGINATORS:
        raise _Refusal(REJECTED, "EAS-ORG '%s' is not EAS, CIV, WXR or PEP" % originator[:20])
    if "expires" in info.fields:
        _time("expires", info.fields["expires"])


def _check_audience(fields: dict[str, str]) -> None:
    if fields["status"] != "Actual":  # ECIG 3.9
        raise _Refusal(IGNORED, "status is not Actual but %s" % fields["status"])
    if fields["msgType"] not in ("Alert", "Update", "Cancel"):
        raise _Refusal(IGNORED, "msgType is %s" % fields["msgType"][:20])
    if fields["scope"] != "Public":
        raise _Refusal(IGNORED, "scope is not Public but %s" % fields["scope"][:20])


def _references(text: str) -> list[str]:
    keys = []
    for reference in text.replace(", ", ",").split():
        names, _, sent = reference.rpartition(",")
        seconds = parse_time(sent)
        if seconds is not None:
            keys.append("%s,%d" % (names, seconds))
    return keys


def _header(message: Message, verdict: Verdict, call_sign: str) -> Header:
    info = message.coded
    if not info:
        raise _Refusal(IGNORED, "there is no <info> block")
    if info.blocked:
        raise _Refusal(IGNORED, "BLOCKCHANNEL is EAS")
    if not info.events:
        raise _Refusal(IGNORED, "no usable SAME event code")
    if not info.locations:
        raise _Refusal(IGNORED, "no SAME location in the first area")
    if info.resource_lacks:
        raise _Refusal(IGNORED, "a <resource> has no <%s>" % info.resource_lacks)
    # Only an alert from outside IPAWS may leave these two to their defaults (ECIG 6.7).
    for name in ("EAS-ORG", "expires"):
        if message.ipaws and message.namespace != NAMESPACES[0] and name not in info.fields:
            raise _Refusal(REJECTED, "%s is missing from an IPAWS alert" % name)
    expires = info.fields.get("expires")
    verdict.expires = _time("expires", expires) if expires else verdict.sent + 3600
    if verdict.expires <= verdict.sent:
        raise _Refusal(IGNORED, "it had expired when it was sent")
    minutes = (verdict.expires - verdict.sent + 59) // 60
    originator = info.fields.get("EAS-ORG", "CIV")
    return compose(originator, info.events[0], info.locations, minutes, verdict.sent, call_sign)


def _render(
    message: Message, verdict: Verdict, header: Header, settings: "Settings"
) -> "Generator[None, None, None]":
    """Choose the blocks to air (ECIG 3.7). One that is about something else is no translation."""
    assert message.coded
    blocks = {
        info.language: info
        for info in message.infos
        if not info.blocked and info.events in ([], [header.event])
    }
    english = blocks.get("en", message.coded)
    chosen: list[Info] = []
    for language in (settings.language, settings.second_language):
        if language in blocks and blocks[language] not in chosen:
            chosen.append(blocks[language])
    for info in chosen or [english]:
        language = info.language if info.language in ("en", "es") else settings.language
        required = ""
        for piece in pieces(header, verdict.sent, settings, language):
            required += piece
            yield
        verdict.texts.append((language, alert_text.build(required, info)))
    verdict.audio = [info.resources for info in chosen if info.resources]
    if not verdict.audio and english.resources:
        verdict.audio = [english.resources]


def judge(
    message: Message, settings: "Settings", trust: "TrustStore", now: int | None = None
) -> "Generator[None, None, Verdict]":
    """The verdict, reached in the order of ECIG 6.5. `now` is for certificates alone."""
    verdict = Verdict()
    verdict.identifier = message.fields.get("identifier", "")[:120]
    signature = message.signature
    yield from signature.verify()
    verdict.signature, verdict.signer = signature.state, signature.signer
    if signature.state == INVALID:  # §11.56(c)
        verdict.reason = "bad signature: " + signature.fault
    elif signature.state == VALID:
        verdict.reason = yield from trust.check(signature.signer, signature.certificates, now)
    if verdict.reason:
        return verdict
    allowed = bool(settings.section("cap").get("allow_unsigned"))
    verdict.authentic = signature.state == VALID or allowed
    try:
        _identify(message, verdict)
        kind = message.fields["msgType"]
        if message.coded and kind != "Cancel":
            _check_values(message.coded)
        _check_audience(message.fields)
        header = None if kind == "Cancel" else _header(message, verdict, settings.call_sign)
        if not verdict.authentic:
            raise _Refusal(REJECTED, "no signature, and allow_unsigned is off")
    except _Refusal as refusal:
        verdict.result, verdict.reason = refusal.args
        return verdict
    verdict.result, verdict.header, verdict.cancel = ACCEPTED, header, not header
    # Only now: an Update that is for phones alone must not take its alert off the air's queue.
    if kind != "Alert":
        verdict.references = _references(message.fields.get("references", ""))
    if header:
        yield from _render(message, verdict, header, settings)
    if signature.state == ABSENT:
        verdict.reason = "unsigned, which allow_unsigned permits"
    else:
        verdict.reason = "signed by " + (
            signature.signer.name if signature.signer else "a bare key"
        )
        if trust.empty:
            verdict.reason += "; signers are not checked, as the trust store is empty"
    if not header:
        verdict.reason = "a Cancel, which never airs; " + verdict.reason
    return verdict
