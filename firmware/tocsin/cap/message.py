"""Gathers from one CAP alert the few fields that EAS needs, within a fixed amount of memory.

A field counts only at its own place in the tree and in the alert's own namespace. So nothing is
ever read from inside the Signature, which is the one part that the signature does not cover.
"""

from binascii import a2b_base64

from tocsin.cap.signature import BASE64, Signature
from tocsin.cap.xml import Element, Handler
from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.header import MAX_LOCATIONS

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    Fields = dict[str, str]

NAMESPACES = (b"urn:oasis:names:tc:emergency:cap:1.1", b"urn:oasis:names:tc:emergency:cap:1.2")
MAX_TEXT = const(1800)
_MOST_BYTES = const(4 * MAX_TEXT + 4)  # of one field: enough to tell that it must be cut
_MOST_RESOURCES = const(3)
_BROADCAST = "eas broadcast content"

_ALERT = ("identifier", "sender", "sent", "status", "msgType", "scope", "code", "references")
_PAIR = ("valueName", "value")
_FIELDS = {
    "": _ALERT,
    "/info": ("language", "expires", "senderName", "description", "instruction"),
    "/info/eventCode": _PAIR,
    "/info/parameter": _PAIR,
    "/info/resource": ("resourceDesc", "mimeType", "uri", "derefUri", "digest"),
    "/info/area": (),
    "/info/area/geocode": _PAIR,
}


class Resource:
    """Audio for the air: a URL, or `clip`, which received what was embedded."""

    def __init__(self, fields: "Fields", clip: "Any") -> None:
        self.kind = fields.get("mimeType", "").lower()
        self.url = fields.get("uri", "").replace(" ", "%20")
        self.digest = fields.get("digest", "").lower()[:64]
        self.clip = clip


class Info:
    """One <info> block. Of a repeated element or parameter the first counts (ECIG 3.3.1)."""

    def __init__(self) -> None:
        self.fields: "Fields" = {}
        self.events: list[str] = []  # the different SAME event codes, at most two
        self.locations: list[str] = []  # of the first area
        self.bad_location: str | None = None
        self.blocked = False
        self.resources: list[Resource] = []
        self.resource_lacks = ""
        self.areas = 0

    @property
    def language(self) -> str:
        return (self.fields.get("language") or "en").partition("-")[0].lower()


class _Base64:
    """Decodes into a clip, piece by piece. Damage leaves `clip` None."""

    def __init__(self, clip: "Any") -> None:
        self.clip = clip
        self._held = b""

    def write(self, piece: bytes) -> None:
        if self.clip is None:
            return
        data = self._held + b"".join(piece.split())
        whole = len(data) & ~3
        data, self._held = data[:whole], data[whole:]
        if data.rstrip(b"=").strip(BASE64) or b"===" in data:
            self.clip = None
        elif data:
            self.clip.write(a2b_base64(data))


class Message(Handler):
    """Takes every event of one alert.

    Only the first block in each of `languages` is kept, and the first that has a SAME event code.
    `new_clip()` gives an object whose `write` takes embedded audio; without it none is kept.
    """

    def __init__(self, languages: "Sequence[str]", new_clip: "Callable[[], Any] | None") -> None:
        self.signature = Signature()
        self.namespace = b""
        self.fields: "Fields" = {}
        self.ipaws = False  # it claims the IPAWS profile
        self.infos: list[Info] = []
        self.coded: Info | None = None  # the block that the header comes from
        self._languages = languages
        self._new_clip = new_clip
        self._paths: list[str | None] = []  # None within an element that is of no use
        self._info = Info()
        self._group: "Fields" = {}  # the fields of the open eventCode, parameter, resource...
        self._text: bytes | None = None  # of the open field
        self._embedded: _Base64 | None = None

    def start(self, element: Element) -> None:
        if not self._paths:
            self.namespace = element.namespace
            self._paths.append("")
            return
        parent = self._paths[-1]
        path = None
        if parent in _FIELDS and element.namespace == self.namespace:
            name = element.local.decode()
            path = "%s/%s" % (parent, name)
            if name in _FIELDS[parent]:
                self._text = b""
                if name == "derefUri" and not self._embedded:
                    self._embedded = _Base64(self._clip())
            elif path == "/info":
                self._info = Info()
            elif path == "/info/area":
                self._info.areas += 1
            elif path in _FIELDS:
                self._group, self._embedded = {}, None
            else:
                path = None
        self._paths.append(path)

    def text(self, piece: bytes) -> None:
        if self._text is None:
            return
        if self._paths[-1] == "/info/resource/derefUri":
            if self._embedded and "derefUri" not in self._group:
                self._embedded.write(piece)
            if piece.strip():
                self._text = b"present"
        elif len(self._text) < _MOST_BYTES:
            # White space collapses as it arrives (ECIG 3.6.1), so padding takes no room.
            words = b" ".join(piece.split())
            if piece[:1].isspace() and self._text[-1:] not in (b"", b" "):
                self._text += b" "
            self._text += words + b" " if words and piece[-1:].isspace() else words

    def end(self, element: Element) -> None:
        path = self._paths.pop()
        if not path:
            return
        if self._text is not None:
            parent = self._paths[-1]
            name, value = element.local.decode(), self._text.rstrip().decode()
            self._text = None
            if name == "code":
                self.ipaws = self.ipaws or value.startswith("IPAWSv")
            elif not parent:
                self.fields.setdefault(name, value)
            else:
                (self._info.fields if parent == "/info" else self._group).setdefault(name, value)
        elif path == "/info":
            self._end_info(self._info)
        elif path == "/info/resource":
            self._end_resource(self._info, self._group)
        elif path != "/info/area":
            name = self._group.get("valueName", "").upper()
            self._end_pair(self._info, element.local, name, self._group.get("value", ""))

    def _wanted(self, info: Info) -> bool:
        if info.language in self._languages:
            return all(info.language != kept.language for kept in self.infos)
        return False

    def _clip(self) -> "Any":
        useful = self._group.get("resourceDesc", _BROADCAST).lower() == _BROADCAST
        useful = useful and len(self._info.resources) < _MOST_RESOURCES
        if self._new_clip and useful and (self._wanted(self._info) or not self.coded):
            return self._new_clip()
        return None

    def _end_info(self, info: Info) -> None:
        if self._wanted(info):
            self.infos.append(info)
        if not self.coded or (info.events and not self.coded.events):
            self.coded = info

    def _end_resource(self, info: Info, fields: "Fields") -> None:
        if "resourceDesc" not in fields:
            info.resource_lacks = "resourceDesc"
        elif fields["resourceDesc"].lower() != _BROADCAST:
            pass
        elif "mimeType" not in fields and self.namespace != NAMESPACES[0]:
            info.resource_lacks = "mimeType"
        elif not (fields.get("uri") or fields.get("derefUri")):
            info.resource_lacks = "uri"
        else:
            embedded = self._embedded if fields.get("derefUri") else None
            resource = Resource(fields, embedded.clip if embedded else None)
            repeated = any(resource.kind == other.kind for other in info.resources)
            if not (repeated or resource.kind.startswith(("video", "image", "text"))):
                info.resources = (info.resources + [resource])[:_MOST_RESOURCES]
        self._embedded = None

    def _end_pair(self, info: Info, kind: bytes, name: str, value: str) -> None:
        if kind == b"eventCode":
            if name == "SAME" and value[:20] not in info.events and len(info.events) < 2:
                info.events.append(value[:20])
        elif kind == b"parameter":
            if name == "BLOCKCHANNEL":
                info.blocked = info.blocked or value.upper() == "EAS"
            elif name in ("EAS-ORG", "EASTEXT"):
                info.fields.setdefault(name, value)
        elif info.areas == 1 and name in ("SAME", "FIPS6"):  # ECIG 3.10
            if len(value) != 6 or value.strip("0123456789"):
                info.bad_location = value[:20]
            elif len(info.locations) < MAX_LOCATIONS:
                info.locations.append(value)
