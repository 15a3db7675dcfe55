"""The trust store: the certificates that signers, or feed servers, are checked against.

Each store is one PEM file under `trust/` in the board's storage, so it outlives a firmware update
and is updated without one. Every certificate in it is trusted, whether root, intermediate or a
single signer. A store that cannot be read trusts nobody; it is never taken for an empty one.
"""

import os

from tocsin.cap import x509
from tocsin.compat import TYPE_CHECKING, const, replace_file
from tocsin.same.dates import iso

if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    Chain = list[x509.Certificate]

SIGNERS, SERVERS = "signers", "servers"
UNKNOWN_SIGNER, EXPIRED = "unknown signer", "expired certificate"
WARNING_DAYS = const(30)
_MOST_CERTIFICATES = const(32)
_LONGEST_CHAIN = const(4)
_FIRST_LINE = b"# Tocsin trust store, version 1\n"
_ENOENT = const(2)


class TrustStore:
    """`add` and `remove` take effect at once, and `save` makes them last."""

    def __init__(self, root: str | None = None, kind: str = SIGNERS) -> None:
        self.certificates: "Chain" = []
        self.fault = ""
        self.path = "%s/trust/%s.pem" % ((root or "").rstrip("/"), kind)
        self._kind = kind
        self._damaged = b""
        if root is None:
            return
        try:
            with open(self.path, "rb") as file:
                data = file.read()
            if data != _FIRST_LINE:
                self._damaged = data
                self.certificates, self._damaged = x509.read(data), b""
        except (OSError, ValueError) as error:
            if error.args[0] != _ENOENT:
                self.fault = "trust/%s.pem cannot be read: %s" % (kind, error.args[-1])

    @property
    def empty(self) -> bool:
        return not (self.certificates or self.fault)

    def add(self, data: bytes) -> "Chain":
        """Trust the certificates in a file's bytes, and return the new ones. Raises ValueError."""
        new: "Chain" = []
        for certificate in x509.read(data):
            if self._kind == SIGNERS and not certificate.key:
                raise ValueError("%s has no RSA key of 1,024 to 4,096 bits" % certificate.name)
            if not any(certificate.der == held.der for held in self.certificates + new):
                new.append(certificate)
        if len(self.certificates) + len(new) > _MOST_CERTIFICATES:
            raise ValueError("a store holds at most %d certificates" % _MOST_CERTIFICATES)
        self.certificates = self.certificates + new
        self.fault = ""
        return new

    def remove(self, fingerprint: str) -> x509.Certificate:
        """Drop the one certificate whose fingerprint starts so. Raises ValueError."""
        start = fingerprint.lower().replace(":", "")
        found = [
            c for c in self.certificates if len(start) >= 8 and c.fingerprint.startswith(start)
        ]
        if len(found) != 1:
            raise ValueError("give at least 8 digits of the fingerprint of one stored certificate")
        self.certificates = [c for c in self.certificates if c is not found[0]]
        return found[0]

    def pem(self) -> bytes:
        return _FIRST_LINE + b"".join(certificate.pem() for certificate in self.certificates)

    def save(self) -> None:
        try:
            os.mkdir(self.path.rpartition("/")[0])
        except OSError:
            pass  # it exists; any other cause comes up again below
        if self._damaged:  # its other certificates may be good, and the only copies
            with open(self.path + ".damaged", "wb") as file:
                file.write(self._damaged)
        replace_file(self.path, self.pem())

    def warnings(self, now: int) -> list[str]:
        """What the operator should know: damage, and expiry within 30 days."""
        found = [self.fault] if self.fault else []
        for certificate in self.certificates:
            if certificate.expires - now <= WARNING_DAYS * 86400:
                verb = "expired" if certificate.expires < now else "expires"
                date = iso(certificate.expires)[:10]
                found.append("certificate %s %s on %s" % (certificate.name, verb, date))
        return found

    def check(
        self,
        signer: x509.Certificate | None,
        others: "Sequence[x509.Certificate]",
        now: int | None,
    ) -> "Generator[None, None, str]":
        """Why the signer is not to be trusted, or "". With no `now`, dates are not judged."""
        if self.empty:
            # Nobody vouches for the certificate, but one that says it is out of date is.
            return _dates([signer], now) if signer and now and now > signer.expires else ""
        if not signer:
            return UNKNOWN_SIGNER + ": the signature comes with a bare key and no certificate"
        if not signer.signs_data:
            return UNKNOWN_SIGNER + ": the certificate of %s is not for signing" % signer.name
        # A renewed authority stands beside its expired self, so try every chain.
        fault = ""
        chains = [[signer]]
        while chains:
            chain = chains.pop(0)
            top = chain[-1]
            if any(top.der == held.der for held in self.certificates):
                fault = _dates(chain, now)
                if not fault:
                    return ""
            elif top.understood and len(chain) < _LONGEST_CHAIN:
                for issuer in self.certificates + [c for c in others if c not in chain]:
                    if issuer.path_length >= len(chain) - 1 and (yield from issuer.issued(top)):
                        chains.append(chain + [issuer])
        return fault or "%s: %s, issued by %s, does not chain to the trust store" % (
            UNKNOWN_SIGNER,
            signer.name,
            signer.issuer_name,
        )


def _dates(chain: "Chain", now: int | None) -> str:
    for certificate in chain if now is not None else ():
        assert now is not None
        if now > certificate.expires:
            return "%s: %s ran out on %s" % (EXPIRED, certificate.name, iso(certificate.expires))
        if now < certificate.begins:
            return "certificate not yet valid: %s begins on %s; check the clock" % (
                certificate.name,
                iso(certificate.begins),
            )
    return ""
