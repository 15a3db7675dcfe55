"""The console's own files. They are sent whole from flash, and name nothing outside the box."""

import os

from microdot import Response

from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.web.routes import VIEWER, route

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.links.web.console import Console

_FOLDER = __file__[: __file__.rindex("pages")] + "assets/"
_CHUNK = const(4096)
_HTML = "text/html; charset=utf-8"
# One request each for all the script and all the style: a board has few sockets.
_SCRIPTS = "core generator places fields panel live originate log signals settings security main"
_STYLES = ("base", "console", "live", "forms", "narrow")
_POLICY = (
    "default-src 'none'; script-src %s; style-src %s; connect-src 'self'; img-src data:; "
    "media-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def _read(name: str) -> bytes:
    with open(_FOLDER + name, "rb") as file:
        return file.read()


def _chunks(names: list[str]) -> "Iterator[bytes]":
    for name in names:
        with open(_FOLDER + name, "rb") as file:
            while chunk := file.read(_CHUNK):
                yield chunk


def _files(names: list[str], kind: str) -> "Any":
    headers = {
        "Content-Type": kind,
        "Content-Length": str(sum(os.stat(_FOLDER + name)[6] for name in names)),
        "Content-Security-Policy": _POLICY % ("'self'", "'self'"),
    }
    body: "Any" = _chunks(names)
    return Response(body, 200, headers)


def login(first_start: bool, nonce: str) -> "Any":
    """One page with its style and script inside. It says nothing about the station."""
    page = _read("login.html").replace(b"{{nonce}}", nonce.encode())
    page = page.replace(b"{{form}}", b"setup" if first_start else b"login")
    page = page.replace(b"/*{{style}}*/", _read("base.css"))
    page = page.replace(b"/*{{generator}}*/", _read("generator.js"))
    source = "'nonce-%s'" % nonce
    return Response(
        page, 200, {"Content-Type": _HTML, "Content-Security-Policy": _POLICY % (source, source)}
    )


@route("GET", "/", VIEWER)
def _page(console: "Console", request: "Any") -> "Any":
    return _files(["console.html"], _HTML)


@route("GET", "/console.js", VIEWER)
def _script(console: "Console", request: "Any") -> "Any":
    names = [name + ".js" for name in _SCRIPTS.split()]
    return _files(names, "text/javascript; charset=utf-8")


@route("GET", "/console.css", VIEWER)
def _style(console: "Console", request: "Any") -> "Any":
    return _files([name + ".css" for name in _STYLES], "text/css; charset=utf-8")
