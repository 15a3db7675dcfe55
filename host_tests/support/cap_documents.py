"""CAP alerts, certificates and signatures, made without the firmware's code."""

import base64
import hashlib
import io
import itertools
from datetime import UTC, datetime
from functools import cache
from ipaddress import ip_address

import numpy as np
import soundfile
import soxr
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from lxml import etree

from host_tests.support import signals
from tocsin.cap.trust import TrustStore
from tocsin.station import schema
from tocsin.station.settings import Settings
from tocsin_tools.commands.cap import verdicts

CAP = "urn:oasis:names:tc:emergency:cap:1.2"
DSIG = "http://www.w3.org/2000/09/xmldsig#"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
SENT = "2026-05-03T08:00:00-04:00"  # a minute before the rig's start
HEADER = "ZCZC-CIV-CEM-012095+0100-1231200-WXYZ/FM -"


def pair(tag, name, value):
    return f"<{tag}><valueName>{name}</valueName><value>{value}</value></{tag}>"


def tags(**fields):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in fields.items() if text is not None)


def resource(data=None, uri=None, kind="audio/x-ipaws-audio", name="EAS Broadcast Content", **more):
    embedded = data and base64.encodebytes(data).decode().replace("\n", "&#13;\n")
    fields = tags(resourceDesc=name, mimeType=kind, size=1, uri=uri, derefUri=embedded, **more)
    return f"<resource>{fields}</resource>"


def info(event="CEM", places=("012095",), originator="CIV", more="", language=None, **fields):
    fields = {
        "expires": "2026-05-03T09:00:00-04:00",
        "senderName": "Orange County",
        "description": "A gas main has broken.",
        "instruction": "Stay indoors.",
        **fields,
    }
    return (
        f"<info>{tags(language=language)}<event>Any words</event>"
        + (pair("eventCode", "SAME", event) if event else "")
        + tags(**fields)
        + (pair("parameter", "EAS-ORG", originator) if originator else "")
        + more
        + "<area><areaDesc>Here</areaDesc>"
        + "".join(pair("geocode", "SAME", place) for place in places)
        + "</area></info>"
    )


def alert(*infos, namespace=CAP, **fields):
    fields = {
        "identifier": "A-1",
        "sender": "eoc@example.org",
        "sent": SENT,
        "status": "Actual",
        "msgType": "Alert",
        "scope": "Public",
        "code": "IPAWSv1.0",
        **fields,
    }
    return f'<alert xmlns="{namespace}">{tags(**fields)}{"".join(infos or [info()])}</alert>'


def withdrawal(kind, *infos, of="A-1"):
    """A Cancel or Update, whose reference gives the same time in another zone."""
    references = f"eoc@example.org,{of},2026-05-03T12:00:00-00:00"
    return alert(*infos or [""], identifier=kind + "-1", msgType=kind, references=references)


def wrapped(*alerts):
    return f'<ns1:alerts xmlns:ns1="http://feed.example/">{"".join(alerts)}</ns1:alerts>'


def audio_file(audio, kind="WAV", rate=signals.RATE, channels=1, **options):
    file = io.BytesIO()
    samples = np.repeat(soxr.resample(audio, signals.RATE, rate)[:, None], channels, axis=1)
    soundfile.write(file, samples, rate, format=kind, **options)
    return file.getvalue()


@cache
def _key(number):
    return rsa.generate_private_key(65537, 2048)


class Party:
    """A key and its certificate. `key` numbers a key, so that few are generated."""

    _serials = itertools.count(1)

    def __init__(self, name, key, issuer=None, ca=False, until=2099, since=2020, extensions=()):
        self.key = _key(key)
        self.name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        issuer = issuer or self
        dates = [
            datetime(d, 1, 1, tzinfo=UTC) if isinstance(d, int) else d.replace(tzinfo=UTC)
            for d in (since, until)
        ]
        builder = x509.CertificateBuilder(
            issuer.name, self.name, self.key.public_key(), next(self._serials), *dates
        )
        length = None if isinstance(ca, bool) else ca
        builder = builder.add_extension(x509.BasicConstraints(ca is not False, length), True)
        for extension in extensions:
            builder = builder.add_extension(extension, True)
        builder = builder.add_extension(
            x509.SubjectKeyIdentifier.from_public_key(self.key.public_key()), False
        ).add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer.key.public_key()), False
        )
        self.certificate = builder.sign(issuer.key, hashes.SHA256())
        self.der = self.certificate.public_bytes(serialization.Encoding.DER)
        self.pem = self.certificate.public_bytes(serialization.Encoding.PEM)
        self.key_pem = self.key.private_bytes(
            serialization.Encoding.PEM,
            serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption(),
        )


def usage(sign=False, certify=False):
    return x509.KeyUsage(
        sign, False, not (sign or certify), False, False, certify, False, False, False
    )


@cache
def authority():
    return Party("Test Root", 0, ca=True, extensions=[usage(certify=True)])


@cache
def signer():
    return Party("County EOC", 1, authority())


@cache
def server():
    names = [x509.DNSName("localhost"), x509.IPAddress(ip_address("127.0.0.1"))]
    return Party("localhost", 1, authority(), extensions=[x509.SubjectAlternativeName(names)])


def signature_template(form=EXCLUSIVE, transform="", sha1=False, prefix="", uri="", inner=""):
    p = prefix and prefix + ":"
    method = DSIG + "rsa-sha1" if sha1 else "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"
    digest = DSIG + "sha1" if sha1 else "http://www.w3.org/2001/04/xmlenc#sha256"
    second = transform and f'<{p}Transform Algorithm="{transform}"/>'
    return (
        f'<{p}Signature xmlns{prefix and ":" + prefix}="{DSIG}"><{p}SignedInfo>'
        f'<{p}CanonicalizationMethod Algorithm="{form}">{inner}</{p}CanonicalizationMethod>'
        f'<{p}SignatureMethod Algorithm="{method}"/><{p}Reference URI="{uri}"><{p}Transforms>'
        f'<{p}Transform Algorithm="{DSIG}enveloped-signature"/>{second}</{p}Transforms>'
        f'<{p}DigestMethod Algorithm="{digest}"/><{p}DigestValue></{p}DigestValue></{p}Reference>'
        f"</{p}SignedInfo><{p}SignatureValue></{p}SignatureValue><{p}KeyInfo><{p}X509Data>"
        f"</{p}X509Data></{p}KeyInfo></{p}Signature>"
    )


def signed(document, by=None, chain=(), template=None):
    """As IPAWS signs: an inclusive body and an exclusive SignedInfo."""
    by = by or signer()

    def fill(text, tag, content):
        return text.replace(f"<{tag}>", f"<{tag}>{content}")

    def text(data):
        return base64.b64encode(data).decode()

    body = etree.tostring(etree.fromstring(document), method="c14n", with_comments=False)
    signature = template or signature_template()
    signature = fill(signature, "DigestValue", text(hashlib.sha256(body).digest()))
    covered = etree.tostring(etree.fromstring(signature)[0], method="c14n", exclusive=True)
    value = by.key.sign(covered, padding.PKCS1v15(), hashes.SHA256())
    signature = fill(signature, "SignatureValue", text(value))
    certificates = "".join(tags(X509Certificate=text(party.der)) for party in (*chain, by))
    return document.replace("</alert>", fill(signature, "X509Data", certificates) + "</alert>")


def store(*parties, root=None, kind="signers"):
    trust = TrustStore(root and str(root), kind)
    for party in parties:
        trust.add(party.pem)
    if root:
        root.mkdir(parents=True, exist_ok=True)
        trust.save()
    return trust


@cache
def settings(allow_unsigned=True, **values):
    values = {"call_sign": "WXYZ/FM", "time_zone": "America/New_York", **values}
    return Settings(schema.check({**values, "cap": {"allow_unsigned": allow_unsigned}}))


def judged(document, trust=None, **values):
    """The verdict on a document that holds one alert."""
    data = document.encode() if isinstance(document, str) else document
    (verdict,) = verdicts(io.BytesIO(data), settings(**values), trust or TrustStore())
    return verdict
