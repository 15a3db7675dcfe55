"""Who is asking: the first-start code, sign-ins, sessions and tokens (§11.35(d))."""

from binascii import hexlify

from tocsin.cap.net import WAITING
from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.web import credentials, passwords
from tocsin.links.web.accounts import TOKEN_PREFIX, Accounts, checked_name, fingerprint, spelled
from tocsin.links.web.routes import ENGINEER, VIEWER
from tocsin.links.web.stream import Refusal
from tocsin.links.web.throttle import Allowance, Throttle

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tocsin.box import Box
    from tocsin.cap.net import Task

ACCESS = "access"  # the kind of event for signing in and out, and for being refused
_MOST_SESSIONS = const(8)  # for each user
_SESSION_MINUTES = const(720)


class Caller:
    def __init__(self, name: str, role: str, means: str, key: str = "") -> None:
        """`means` is "web" or "token". `key` is the hash of the password or token."""
        self.name = name
        self.role = role
        self.means = means
        self.key = key
        self.by = "%s (%s)" % (name, means)  # for the log
        self.session: "Session | None" = None


class Session:
    def __init__(self, name: str, key: str, csrf: str, began: int) -> None:
        self.name = name
        self.key = key  # so that a new password ends it
        self.csrf = csrf
        self.began = began


class Gate:
    def __init__(self, box: "Box", random: "Callable[[int], bytes]") -> None:
        self.accounts = Accounts(box, random)
        self.code = ""  # shown on the LCD until there is a user
        if not self.accounts.users:
            self.code = "%04d-%04d" % divmod(int.from_bytes(random(8), "big") % 10**8, 10**4)
        self._box = box
        self._random = random
        self._sessions: dict[str, Session] = {}  # by the hash of the cookie
        self._throttle = Throttle(self._uptime)
        self._checking = False
        self._notes = Allowance(10, 3600, self._uptime)
        self._unnoted = 0

    def _uptime(self) -> int:
        return self._box.clock.uptime

    def note(self, reason: str, by: str = "") -> None:
        """Log a refusal. Strangers must not be able to fill the log, so most are only counted."""
        if self._notes.wait():
            self._unnoted += 1
            return
        self._notes.spend()
        if self._unnoted:
            reason += "; %d more refused since the last such entry" % self._unnoted
        self._unnoted = 0
        self._box.events.emit(ACCESS, "refused: " + reason, source="web", by=by)

    def _check_pace(self, address: str) -> None:
        wait = self._throttle.wait(address)
        if wait:
            problem = "too many wrong attempts; try again in %d s" % wait
            raise Refusal(429, problem, retry_after=wait)

    def check_password(self, name: str, password: str, address: str) -> "Task[Caller | None]":
        """One check runs at a time, so guesses sent together are limited like any others."""
        self._check_pace(address)
        while self._checking:
            yield WAITING
        self._check_pace(address)
        name, self._checking = spelled(name), True
        try:
            right = yield from self.accounts.verify(name, password)
        finally:
            self._checking = False
        if right:
            self._throttle.succeeded(address)
            return self._user(name)
        self._throttle.failed(address)
        # An unknown name may be a password typed in the wrong box.
        whose = name if name in self.accounts.users else "an unknown user"
        self.note("wrong password for %s from %s" % (whose, address))
        return None

    def _user(self, name: str) -> Caller:
        user = self.accounts.users[name]
        return Caller(name, user["role"], "web", user["hash"])

    def set_up(self, code: str, name: str, password: str, address: str) -> "Task[Caller]":
        """Make the first engineer, for whoever can read the LCD."""
        self._check_pace(address)
        if self.code and not passwords.same(_digits(code), _digits(self.code)):
            self._throttle.failed(address)
            self.note("wrong one-time code from " + address)
            raise Refusal(401, "that is not the code on the LCD", field="code")
        if self.code:
            name = checked_name(name)
            lock = yield from self.accounts.lock(name, password)
        if not self.code:
            raise Refusal(401, "the box already has a password; sign in")
        self.accounts.add_user(name, ENGINEER, lock, "%s (web)" % name)
        self.code = ""
        self._throttle.succeeded(address)
        return self._user(name)

    def sign_in(self, caller: Caller, address: str) -> str:
        """Begin a session, and return its cookie."""
        own = [key for key, session in self._sessions.items() if session.name == caller.name]
        if len(own) >= _MOST_SESSIONS:
            del self._sessions[min(own, key=lambda key: self._sessions[key].began)]
        cookie, csrf = (hexlify(self._random(24)).decode() for _ in range(2))
        caller.session = Session(caller.name, caller.key, csrf, self._uptime())
        self._sessions[fingerprint(cookie)] = caller.session
        self._box.events.emit(ACCESS, "signed in from " + address, source="web", by=caller.by)
        return cookie

    def sign_out(self, caller: Caller) -> None:
        self._sessions = {k: s for k, s in self._sessions.items() if s is not caller.session}
        self._box.events.emit(ACCESS, "signed out", source="web", by=caller.by)

    def identify(self, request: "Any", cookie: str, tokens_only: bool) -> "Task[Caller | None]":
        address = request.g.stream.address
        name, secret = credentials.authorization(request)
        if not secret:
            return None if tokens_only else self._resume(request.cookies.get(cookie, ""))
        token = self.accounts.token_name(secret)
        if token:
            held = self.accounts.tokens[token]
            return Caller(token, held["role"], "token", held["hash"])
        shared = self._box.settings.section("web").get("metrics_token")
        if shared and request.path == "/metrics" and passwords.same(secret, shared):
            return Caller("metrics", VIEWER, "settings")
        if name and not (tokens_only or secret.startswith(TOKEN_PREFIX)):
            return (yield from self.check_password(name, secret, address))
        self.note("unknown token from " + address)
        return None

    def _resume(self, cookie: str) -> Caller | None:
        session = self._sessions.get(fingerprint(cookie))
        if not session:
            return None
        minutes = self._box.settings.section("web").get("session_minutes", _SESSION_MINUTES)
        user = self.accounts.users.get(session.name)
        if not user or user["hash"] != session.key or self._uptime() - session.began > 60 * minutes:
            del self._sessions[fingerprint(cookie)]
            return None
        caller = self._user(session.name)
        caller.session = session
        return caller

    def confirm(self, caller: Caller) -> None:
        """Refuse a caller who has lost the right since the request began."""
        if caller.key:
            table = self.accounts.tokens if caller.means == "token" else self.accounts.users
            held = table.get(caller.name, {})
            if (held.get("hash"), held.get("role")) != (caller.key, caller.role):
                raise Refusal(401, "sign in first")


def _digits(code: str) -> str:
    return "".join(c for c in code if "0" <= c <= "9")
