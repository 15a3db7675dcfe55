"""What a request says about who sent it, and from where."""

from binascii import a2b_base64

from tocsin.compat import TYPE_CHECKING
from tocsin.links.web.stream import Refusal

if TYPE_CHECKING:
    from typing import Any


def authorization(request: "Any") -> tuple[str, str]:
    """(name, secret) from Basic, ("", token) from Bearer, or two empty strings."""
    scheme, _, value = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return "", value.strip()
    if scheme.lower() == "basic":
        try:
            name, _, secret = a2b_base64(value.strip()).decode().partition(":")
            return name, secret
        except ValueError:
            pass
    return "", ""


def host(request: "Any") -> str:
    """The name or address by which the client reached us."""
    return str(request.headers.get("Host", "").lower().partition(":")[0].rstrip("."))


def check_host(request: "Any", names: list[str]) -> None:
    """Without TLS, a hostile site could point its own name at the box (DNS rebinding)."""
    name = host(request)
    if name.strip("0123456789.") and name not in names and not request.g.stream.secure:
        raise Refusal(421, "the box does not answer to this name; add it to [web] names")


def check_origin(request: "Any") -> None:
    """Refuse what a browser sends on behalf of another site."""
    headers = request.headers
    origin, site = headers.get("Origin"), headers.get("Sec-Fetch-Site", "none")
    foreign = origin is not None and origin.partition("://")[2] != headers.get("Host")
    if foreign or site not in ("same-origin", "none"):
        raise Refusal(403, "requests from other sites are refused")
