"""The table of routes: each names the role that it needs and the largest body that it takes.

A handler is a function or generator of `(console, request, **parts of the path)`. It returns what
a Microdot handler may, or raises Refusal.
"""

import json

from microdot import Microdot

from tocsin.compat import MICROPYTHON, TYPE_CHECKING, const
from tocsin.links.web.server import refused
from tocsin.links.web.stream import Refusal, awaitable
from tocsin.slices import finish

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from tocsin.cap.net import Task

    Handler = TypeVar("Handler", bound=Callable[..., Any])

# Each role may do what those before it may. An RWT token may do that one thing alone.
VIEWER, OPERATOR, ENGINEER, RWT = "viewer", "operator", "engineer", "rwt"
ROLES = (VIEWER, OPERATOR, ENGINEER)
_SMALL_BODY = const(4096)
_DEEPEST = const(8)
_VALUES_PER_SLICE = const(128)
_GENERATOR: "Any" = type(item for item in ROLES)

app: "Any" = Microdot()
app.options_handler = None


def permits(role: str, needed: str) -> bool:
    if needed == RWT:
        return role in (RWT, OPERATOR, ENGINEER)
    return role in ROLES and ROLES.index(role) >= ROLES.index(needed)


def route(
    method: str, path: str, role: str, limit: int = _SMALL_BODY, whole: bool = True
) -> "Callable[[Handler], Handler]":
    """The body is in `request.g.body`, unless `whole` is false and the handler reads it."""

    def serve(handler: "Any", request: "Any", parts: "dict[str, Any]") -> "Task[Any]":
        console, caller = request.g.console, request.g.caller
        try:
            if not permits(caller.role, role):
                needed = OPERATOR if role == RWT else role
                console.gate.note("%s %s needs the %s role" % (method, path, needed), caller.by)
                raise Refusal(403, "this needs the %s role" % needed)
            yield from expect_body(request, limit)
            if whole:
                request.g.body = yield from read_body(request)
                console.gate.confirm(caller)
            answer = handler(console, request, **parts)
            return (yield from answer) if isinstance(answer, _GENERATOR) else answer
        except Refusal as refusal:
            return refused(refusal)
        except Exception as error:
            console.failed(error)
            return refused(Refusal(500, "the box failed at this; its log says how"))

    def register(handler: "Handler") -> "Handler":
        async def endpoint(request: "Any", **parts: "Any") -> "Any":
            return await awaitable(serve(handler, request, parts))

        app.route(path, [method])(endpoint)
        return handler

    return register


async def _not_found(request: "Any") -> "Any":
    return refused(Refusal(404, "there is nothing at this path"))


async def _wrong_method(request: "Any") -> "Any":
    return refused(Refusal(405, "this path does not take that method"))


app.errorhandler(404)(_not_found)
app.errorhandler(405)(_wrong_method)


def expect_body(request: "Any", limit: int = _SMALL_BODY) -> "Task[None]":
    if "Transfer-Encoding" in request.headers:
        raise Refusal(411, "send the body with a Content-Length")
    if request.content_length > limit:
        raise Refusal(413, "the body may be at most %d bytes here" % limit)
    if request.headers.get("Expect", "").lower() == "100-continue":
        yield from request.g.stream.send(b"HTTP/1.1 100 Continue\r\n\r\n")


def read_body(request: "Any") -> "Task[bytes]":
    # One buffer: a body that trickles in would leave thousands of pieces all over the heap.
    body = bytearray()
    yield from request.g.stream.read_body(body.extend)
    return bytes(body)


def _check_depth(value: object) -> "Task[None]":
    level, count = [[value]], 0
    for _ in range(_DEEPEST + 1):
        below: "list[Any]" = []
        for group in level:
            for item in group:
                if isinstance(item, (dict, list)):
                    below.append(item.values() if isinstance(item, dict) else item)
                count += 1
                if not count % _VALUES_PER_SLICE:
                    yield None
        level = below
    if level:
        raise ValueError


def fields(request: "Any") -> "dict[str, Any]":
    """A small body as a JSON object. No body is an empty one."""
    return finish(large_fields(request))


def large_fields(request: "Any") -> "Task[dict[str, Any]]":
    """As `fields`, in slices: 64 kB can hold 32,000 values."""
    body = request.g.body
    try:
        text = body[3 if body.startswith(b"\xef\xbb\xbf") else 0 :].decode()
        value = json.loads(text) if text.strip() else {}
        yield from _check_depth(value)
        if not MICROPYTHON:
            json.dumps(value, ensure_ascii=False).encode()  # refuses half a surrogate pair
    except (ValueError, RuntimeError, MemoryError):
        raise Refusal(400, "the body is not JSON")
    if not isinstance(value, dict):
        raise Refusal(400, "the body must be a JSON object")
    return value


def field(given: "dict[str, Any]", key: str, kind: type, default: "Any" = None) -> "Any":
    """One value of a JSON object. Without a default it is required."""
    value = default if given.get(key) is None else given[key]
    if type(value) is not kind:
        names = {str: "text", int: "a whole number", bool: "true or false", list: "a list"}
        raise Refusal(400, "'%s' must be %s" % (key, names.get(kind, "an object")), field=key)
    return value


def number(request: "Any", key: str, default: int, low: int, high: int) -> int:
    """A whole number from the query."""
    text = request.args.get(key) or str(default)
    if not (len(text) < 16 and all("0" <= c <= "9" for c in text) and low <= int(text) <= high):
        raise Refusal(400, "'%s' must be a whole number from %d to %d" % (key, low, high))
    return int(text)
