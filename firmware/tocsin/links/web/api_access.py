"""The API for users, tokens, the HTTPS certificate and the trust store."""

from microdot.microdot import urldecode

from tocsin import VERSION
from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.web.accounts import checked_name
from tocsin.links.web.routes import ENGINEER, VIEWER, field, fields, route
from tocsin.links.web.stream import Refusal
from tocsin.same.dates import iso

if TYPE_CHECKING:
    from typing import Any

    from tocsin.cap.net import Task
    from tocsin.cap.trust import TrustStore
    from tocsin.cap.x509 import Certificate
    from tocsin.links.web.console import Console
    from tocsin.links.web.gate import Caller

_LARGEST_FILE = const(65536)
_STORES = ("signers", "servers")


def describe(console: "Console", caller: "Caller") -> "dict[str, Any]":
    return {
        "name": caller.name,
        "role": caller.role,
        "csrf": caller.session.csrf if caller.session else None,
        "version": VERSION,
        "simulator": hasattr(console.box.board, "simulation"),
    }


@route("GET", "/api/session", VIEWER)
def _session(console: "Console", request: "Any") -> "Any":
    return describe(console, request.g.caller)


@route("DELETE", "/api/session", VIEWER)
def _sign_out(console: "Console", request: "Any") -> "Any":
    if not request.g.caller.session:
        raise Refusal(409, "this request belongs to no session")
    console.gate.sign_out(request.g.caller)
    return {}


@route("PUT", "/api/session/password", VIEWER)
def _own_password(console: "Console", request: "Any") -> "Task[Any]":
    gate, caller, given = console.gate, request.g.caller, fields(request)
    old, new = field(given, "current", str), field(given, "password", str)
    if caller.means != "web":
        raise Refusal(403, "a token has no password")
    if not (yield from gate.check_password(caller.name, old, request.g.stream.address)):
        raise Refusal(403, "that is not your current password", field="current")
    lock = yield from gate.accounts.lock(caller.name, new)
    gate.confirm(caller)
    _set_password(console, caller, caller.name, lock)
    return {}


def _set_password(console: "Console", caller: "Caller", name: str, lock: "dict[str, Any]") -> None:
    """This ends the user's sessions, except the one that asked."""
    console.gate.accounts.set_password(name, lock, caller.by)
    if caller.session and caller.name == name:
        caller.session.key = lock["hash"]


def _named(segment: str) -> str:
    try:
        return checked_name(urldecode(segment))
    except (ValueError, Refusal):
        raise Refusal(404, "there is no such name")


@route("GET", "/api/users", ENGINEER)
def _users(console: "Console", request: "Any") -> "Any":
    users = console.gate.accounts.users
    return {"users": [{"name": name, "role": users[name]["role"]} for name in sorted(users)]}


@route("POST", "/api/users", ENGINEER)
def _add_user(console: "Console", request: "Any") -> "Task[Any]":
    accounts, given = console.gate.accounts, fields(request)
    name, role = checked_name(field(given, "name", str)), field(given, "role", str)
    lock = yield from accounts.lock(name, field(given, "password", str))
    console.gate.confirm(request.g.caller)
    accounts.add_user(name, role, lock, request.g.caller.by)
    return {"name": name, "role": role}, 201


@route("PATCH", "/api/users/<name>", ENGINEER)
def _change_user(console: "Console", request: "Any", name: str) -> "Task[Any]":
    accounts, caller, given = console.gate.accounts, request.g.caller, fields(request)
    name, lock = _named(name), None
    accounts.user(name)
    if "password" in given:
        lock = yield from accounts.lock(name, field(given, "password", str))
        console.gate.confirm(caller)
    if "role" in given:
        accounts.set_role(name, field(given, "role", str), caller.by)
    if lock:
        _set_password(console, caller, name, lock)
    return {"name": name, "role": accounts.user(name)["role"]}


@route("DELETE", "/api/users/<name>", ENGINEER)
def _remove_user(console: "Console", request: "Any", name: str) -> "Any":
    console.gate.accounts.remove_user(_named(name), request.g.caller.by)
    return {}


@route("GET", "/api/tokens", ENGINEER)
def _tokens(console: "Console", request: "Any") -> "Any":
    listed = [
        {
            "name": name,
            "role": token["role"],
            "created": token.get("created"),
            "by": token.get("by"),
        }
        for name, token in sorted(console.gate.accounts.tokens.items())
    ]
    return {"tokens": listed}


@route("POST", "/api/tokens", ENGINEER)
def _add_token(console: "Console", request: "Any") -> "Any":
    given = fields(request)
    name, role = checked_name(field(given, "name", str)), field(given, "role", str)
    token = console.gate.accounts.add_token(name, role, request.g.caller.by)
    return {"name": name, "role": role, "token": token}, 201


@route("DELETE", "/api/tokens/<name>", ENGINEER)
def _revoke_token(console: "Console", request: "Any", name: str) -> "Any":
    console.gate.accounts.revoke_token(_named(name), request.g.caller.by)
    return {}


def _summary(certificate: "Certificate") -> "dict[str, Any]":
    return {
        "name": certificate.name,
        "issuer": certificate.issuer_name,
        "expires": iso(certificate.expires),
        "fingerprint": certificate.fingerprint,
    }


@route("GET", "/api/certificate", VIEWER)
def _certificate(console: "Console", request: "Any") -> "Any":
    if not console.identity:
        return {"https": console.secure, "certificate": None}
    own = console.identity.certificate
    return {"https": console.secure, "certificate": dict(_summary(own), pem=own.pem().decode())}


@route("POST", "/api/certificate", ENGINEER)
def _renew_certificate(console: "Console", request: "Any") -> "Task[Any]":
    yield from console.renew_identity(request.g.caller.by)
    return _certificate(console, request)


@route("PUT", "/api/certificate", ENGINEER, _LARGEST_FILE)
def _install_certificate(console: "Console", request: "Any") -> "Task[Any]":
    try:
        yield from console.set_identity(request.g.body, request.g.caller.by)
    except ValueError as error:
        raise Refusal(400, str(error))
    return _certificate(console, request)


def _store(console: "Console", name: str) -> "TrustStore":
    cap = console.box.services.get("cap")
    if name not in _STORES:
        raise Refusal(404, "the stores are signers and servers")
    if not cap:
        raise Refusal(409, "CAP is not running")
    store: "TrustStore" = getattr(cap, name)
    return store


@route("GET", "/api/trust", VIEWER)
def _trust(console: "Console", request: "Any") -> "Any":
    answer: "dict[str, Any]" = {"warnings": []}
    for name in _STORES:
        store = _store(console, name)
        answer[name] = [_summary(certificate) for certificate in store.certificates]
        answer["warnings"] += store.warnings(console.box.clock.now)
    return answer


def _trust_changed(
    console: "Console", request: "Any", name: str, verb: str, held: "Certificate"
) -> None:
    console.box.flash.later(_store(console, name).save)
    reason = "%s %s (%s) among %s" % (verb, held.name, held.fingerprint[:16], name)
    console.box.events.emit("changed", reason, source="trust", by=request.g.caller.by)


@route("POST", "/api/trust/<name>", ENGINEER, _LARGEST_FILE)
def _add_trust(console: "Console", request: "Any", name: str) -> "Task[Any]":
    store = _store(console, name)
    yield from console.quiet()
    try:
        added = store.add(request.g.body)
    except ValueError as error:
        raise Refusal(400, str(error))
    for certificate in added:
        _trust_changed(console, request, name, "trusted", certificate)
    return {"added": [_summary(certificate) for certificate in added]}


@route("DELETE", "/api/trust/<name>/<fingerprint>", ENGINEER)
def _remove_trust(console: "Console", request: "Any", name: str, fingerprint: str) -> "Any":
    try:
        removed = _store(console, name).remove(fingerprint)
    except ValueError as error:
        raise Refusal(404, str(error))
    _trust_changed(console, request, name, "no longer trusts", removed)
    return {}
