"""Web addresses. Only http and https are ever fetched."""

from tocsin.compat import const

_LONGEST = const(2048)
_HOST = "abcdefghijklmnopqrstuvwxyz0123456789-._"


class Url:
    """`Url(text)` raises ValueError for anything but an http or https address."""

    def __init__(self, text: str) -> None:
        scheme, _, rest = text.partition("#")[0].partition("://")
        if scheme.lower() not in ("http", "https") or len(text) > _LONGEST:
            raise ValueError("is not an http or https address")
        self.secure = scheme.lower() == "https"
        self.authority = rest.partition("/")[0].partition("?")[0].lower()
        self.host, colon, port = self.authority.partition(":")
        if not self.host or self.host.strip(_HOST) or (colon and not port.isdigit()):
            raise ValueError("has no plain host name or IPv4 address")
        self.port = int(port) if colon else 443 if self.secure else 80
        if not 0 < self.port < 65536:
            raise ValueError("has no valid port")
        # Escaping keeps a line break in a path from becoming a request header.
        path = rest[len(self.authority) :].encode()
        self.path = "".join(chr(b) if 32 < b < 127 else "%%%02X" % b for b in path)
        if not self.path.startswith("/"):
            self.path = "/" + self.path

    @property
    def origin(self) -> str:
        return ("https://" if self.secure else "http://") + self.authority

    @property
    def loopback(self) -> bool:
        numeric = not self.host.strip("0123456789.")
        return self.host == "localhost" or (numeric and self.host.startswith("127."))

    def follow(self, link: str) -> "Url":
        """Where a link or redirection from this address leads."""
        if ":" in link.partition("/")[0].partition("?")[0]:
            return Url(link)
        if link.startswith("//"):
            return Url(self.origin.partition("/")[0] + link)
        folder = self.path.partition("?")[0].rpartition("/")[0] + "/"
        return Url(self.origin + (link if link.startswith("/") else folder + link))
