"""Users and API tokens. Flash holds only stretched passwords and the hashes of tokens."""

import json
from binascii import hexlify, unhexlify
from hashlib import sha256

from tocsin.compat import TYPE_CHECKING, const
from tocsin.links import files
from tocsin.links.web import passwords
from tocsin.links.web.routes import ENGINEER, ROLES, RWT
from tocsin.links.web.stream import Refusal
from tocsin.same.dates import iso

if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from tocsin.box import Box

TOKEN_PREFIX = "tocsin_"
_FORMAT = const(1)
_MOST = const(32)  # users, and tokens
_LONGEST_NAME = const(32)
_NAME_CHARACTERS = "abcdefghijklmnopqrstuvwxyz0123456789._-@"


def fingerprint(secret: str) -> str:
    return hexlify(sha256(secret.encode()).digest()).decode()


def spelled(name: str) -> str:
    """A name as it is stored: phones capitalise the first letter and add a space."""
    return name.strip().lower()


def checked_name(name: str) -> str:
    name = spelled(name)
    plain = all(c in _NAME_CHARACTERS for c in name) and name[:1] not in ("", ".", "-", "@")
    if not plain or len(name) > _LONGEST_NAME:
        problem = "a name is up to %d letters, digits, dots or dashes, with no spaces"
        raise Refusal(400, problem % _LONGEST_NAME, field="name")
    return name


class Accounts:
    def __init__(self, box: "Box", random: "Callable[[int], bytes]") -> None:
        self.users: "dict[str, dict[str, Any]]" = {}
        self.tokens: "dict[str, dict[str, Any]]" = {}
        self._box = box
        self._random = random
        self._path = box.board.root + "/web/accounts.json"
        try:
            self._load()
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            # Nobody gets in on a damaged file, except with the code on the LCD.
            box.fault("accounts", "the console's accounts cannot be read; set a password again")

    def _load(self) -> None:
        content = files.read(self._path)
        if content is None:
            return
        stored = json.loads(content)
        users, tokens = stored["users"], stored["tokens"]
        if stored["format"] != _FORMAT:
            raise ValueError
        for user in users.values():
            if not (user["role"] in ROLES and user["rounds"] > 0 and user["hash"]):
                raise ValueError
            unhexlify(user["salt"])
        if not all(token["role"] and token["hash"] for token in tokens.values()):
            raise ValueError
        self.users, self.tokens = users, tokens

    def _save(self) -> None:
        stored = {"format": _FORMAT, "users": self.users, "tokens": self.tokens}
        files.replace(self._path, json.dumps(stored).encode())

    def _changed(self, what: str, by: str) -> None:
        self._box.flash.later(self._save)
        self._box.events.emit("changed", what, source="access", by=by)
        self._box.fault("accounts", None)

    def verify(self, name: str, password: str) -> "Generator[None, None, bool]":
        """It takes as long for a name that does not exist."""
        user = self.users.get(name, {"salt": "00", "rounds": passwords.ROUNDS, "hash": ""})
        stretched = yield from passwords.stretch(password, unhexlify(user["salt"]), user["rounds"])
        stored = self.users.get(name, {}).get("hash", "")  # as it is now, seconds later
        return passwords.same(hexlify(stretched).decode(), stored)

    def lock(self, name: str, password: str) -> "Generator[None, None, dict[str, Any]]":
        """What is stored for a new password. Refuses a weak one."""
        sign = self._box.settings.call_sign
        weakness = yield from passwords.weakness(password, [name, sign] + sign.split("/"))
        if weakness:
            raise Refusal(400, weakness, field="password")
        salt = self._random(16)
        stretched = yield from passwords.stretch(password, salt, passwords.ROUNDS)
        return {
            "salt": hexlify(salt).decode(),
            "rounds": passwords.ROUNDS,
            "hash": hexlify(stretched).decode(),
        }

    def add_user(self, name: str, role: str, lock: "dict[str, Any]", by: str) -> None:
        _check_new(name, role, self.users, ROLES)
        self.users[name] = dict(lock, role=role)
        self._changed("added the user %s as %s" % (name, role), by)

    def user(self, name: str) -> "dict[str, Any]":
        if name not in self.users:
            raise Refusal(404, "there is no such user")
        return self.users[name]

    def set_password(self, name: str, lock: "dict[str, Any]", by: str) -> None:
        self.user(name).update(lock)
        self._changed("set the password of " + name, by)

    def set_role(self, name: str, role: str, by: str) -> None:
        _check_role(role, ROLES)
        if role != self.user(name)["role"]:
            self._keep_an_engineer(name)
            self.users[name]["role"] = role
            self._changed("gave %s the %s role" % (name, role), by)

    def remove_user(self, name: str, by: str) -> None:
        self.user(name)
        self._keep_an_engineer(name)
        del self.users[name]
        self._changed("removed the user " + name, by)

    def _keep_an_engineer(self, leaving: str) -> None:
        if not any(u["role"] == ENGINEER and name != leaving for name, u in self.users.items()):
            raise Refusal(409, "the box must keep one engineer")

    def add_token(self, name: str, role: str, by: str) -> str:
        _check_new(name, role, self.tokens, ROLES + (RWT,))
        token = TOKEN_PREFIX + hexlify(self._random(20)).decode()
        created = iso(self._box.clock.now)
        self.tokens[name] = {"role": role, "hash": fingerprint(token), "created": created, "by": by}
        self._changed("made the %s token %s" % (role, name), by)
        return token

    def revoke_token(self, name: str, by: str) -> None:
        if not self.tokens.pop(name, None):
            raise Refusal(404, "there is no such token")
        self._changed("revoked the token " + name, by)

    def token_name(self, token: str) -> str:
        """The name of the token, or "" if it is none of ours."""
        wanted = fingerprint(token)
        return "".join(name for name, held in self.tokens.items() if held["hash"] == wanted)


def _check_role(role: str, roles: tuple[str, ...]) -> None:
    if role not in roles:
        raise Refusal(400, "the role must be one of " + ", ".join(roles), field="role")


def _check_new(name: str, role: str, held: "dict[str, Any]", roles: tuple[str, ...]) -> None:
    _check_role(role, roles)
    if name in held:
        raise Refusal(409, "the name %s is taken" % name, field="name")
    if len(held) >= _MOST:
        raise Refusal(409, "there can be at most %d" % _MOST)
