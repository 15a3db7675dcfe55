"""The way in. Without a login there is the login page and its two forms, and nothing else."""

from binascii import hexlify

from microdot import Response

from tocsin.compat import TYPE_CHECKING
from tocsin.links.web import (  # noqa: F401  (importing them fills the table of routes)
    api_access,
    api_audio,
    api_records,
    api_settings,
    api_station,
    credentials,
    pages,
    passwords,
    routes,
)
from tocsin.links.web.routes import field
from tocsin.links.web.server import refused
from tocsin.links.web.stream import Refusal, finish

if TYPE_CHECKING:
    from typing import Any

    from tocsin.cap.net import Task
    from tocsin.links.web.console import Console
    from tocsin.links.web.gate import Caller

_RIVENDELL = "/cgi-bin/pend.cgi"


def answer(console: "Console", request: "Any") -> "Task[Any]":
    reading = request.method in ("GET", "HEAD")
    front_page = reading and request.path == "/"
    credentials.check_host(request, console.names())
    if request.method == "POST" and request.path in ("/login", "/setup"):
        credentials.check_origin(request)
        return (yield from _sign_in(console, request))
    # A browser adds a remembered Basic password to any site's request, so none is even tried.
    if "Authorization" in request.headers:
        credentials.check_origin(request)
    caller = yield from console.gate.identify(request, _cookie_name(console), False)
    if not caller:
        return _login_page(console) if front_page else _challenge(request)
    if not front_page:  # which another site may link to
        credentials.check_origin(request)
    shown = request.headers.get("X-CSRF-Token", "")
    if caller.session and not (reading or passwords.same(shown, caller.session.csrf)):
        raise Refusal(403, "the X-CSRF-Token header is missing or wrong")
    return (yield from _dispatch(console, request, caller))


def answer_rivendell(console: "Console", request: "Any") -> "Task[Any]":
    """On the plain port. What is sent there can be overheard, so only an RWT token will do."""
    credentials.check_origin(request)
    caller = yield from console.gate.identify(request, "", True)
    if not (caller and caller.role == routes.RWT and request.path == _RIVENDELL):
        return _challenge(request, "this port takes only an RWT token, at " + _RIVENDELL)
    return (yield from _dispatch(console, request, caller))


def _dispatch(console: "Console", request: "Any", caller: "Caller") -> "Task[Any]":
    request.g.console, request.g.caller, request.g.stream.trusted = console, caller, True
    if request.content_length > request.max_content_length:
        raise Refusal(413, "the body is too large")
    return (yield from finish(routes.app.dispatch_request(request)))


def _challenge(request: "Any", message: str = "sign in first") -> "Any":
    response = refused(Refusal(401, message))
    # `curl --anyauth` sends its password only when asked for Basic. A browser would prompt for one,
    # and then send it with every request until it is closed.
    browser = "text/html" in request.headers.get("Accept", "")
    scheme = "Basic" if request.path in (_RIVENDELL, "/metrics") and not browser else "Bearer"
    response.headers["WWW-Authenticate"] = scheme + ' realm="Tocsin"'
    return response


def _cookie_name(console: "Console") -> str:
    return "tocsin_%d" % console.port  # cookies are shared between the ports of a host


def _login_page(console: "Console") -> "Any":
    return pages.login(bool(console.gate.code), hexlify(console.random(16)).decode())


def _sign_in(console: "Console", request: "Any") -> "Task[Any]":
    gate, stream = console.gate, request.g.stream
    yield from routes.expect_body(request)
    request.g.body = yield from routes.read_body(request)
    given = routes.fields(request)
    name, password = field(given, "name", str), field(given, "password", str)
    stream.trusted = True  # it keeps its place while the password is stretched
    caller: "Caller | None"
    if request.path == "/setup":
        caller = yield from gate.set_up(field(given, "code", str), name, password, stream.address)
    else:
        caller = yield from gate.check_password(name, password, stream.address)
    if not caller:
        raise Refusal(401, "wrong name or password")
    cookie = "%s=%s; Path=/; HttpOnly; SameSite=Strict%s" % (
        _cookie_name(console),
        gate.sign_in(caller, stream.address),
        "; Secure" if stream.secure else "",
    )
    body: "Any" = api_access.describe(console, caller)
    return Response(body, 200, {"Set-Cookie": cookie})
