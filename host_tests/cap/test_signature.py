"""Signatures against xmlsec1, and signers against the trust store (§11.56(c))."""

import re
import subprocess
from datetime import datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7

from host_tests.support import cap_documents as cap
from host_tests.support.cap_documents import EXCLUSIVE, INCLUSIVE, Party, judged, signed, store
from host_tests.support.rig import START
from host_tests.support.shared import program
from tocsin.cap import x509 as firmware_x509
from tocsin.cap.rsa import PublicKey
from tocsin.cap.trust import TrustStore
from tocsin.slices import finish

AWKWARD = (
    cap.alert(cap.info(description="A &amp; B&#13;\n<![CDATA[<b>]]> é<!-- aside --><?p i?>"))
    .replace("<alert ", "<alert xmlns:unused='urn:u' xml:lang='en' b='2' a='&#9;1' ")
    .replace("<info>", "\n  <info xmlns:x='urn:x'><x:note x:y='1' xmlns=''/>")
)
PREFIX_LIST = f'<InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="unused #default"/>'


def xmlsec(tmp_path, action, document):
    party = cap.signer()
    files = {"key": party.key_pem, "cert": party.pem, "root": cap.authority().pem}
    for name, content in {**files, "in.xml": document.encode()}.items():
        (tmp_path / name).write_bytes(content)
    keys = ["--privkey-pem", "key,cert"] if action == "sign" else ["--trusted-pem", "root"]
    command = [program("xmlsec1"), action, *keys, "in.xml"]
    return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sha1": True},
        {"prefix": "ds"},
        {"form": INCLUSIVE},
        {"form": INCLUSIVE + "#WithComments", "prefix": "ds", "inner": "<!-- covered -->"},
        {"form": EXCLUSIVE + "WithComments", "inner": "<!-- covered -->"},
        {"inner": "<!-- not covered -->"},
        {"inner": PREFIX_LIST, "prefix": "ds"},
        {"transform": EXCLUSIVE},
        {"transform": INCLUSIVE + "#WithComments"},
    ],
)
def test_what_xmlsec1_signs_is_valid_until_it_is_altered(tmp_path, options):
    template = AWKWARD.replace("</alert>", cap.signature_template(**options) + "\n</alert>")
    run = xmlsec(tmp_path, "sign", f"<?style a?><!-- before -->{template}<?after?>")
    assert run.returncode == 0, run.stderr
    verdict = judged(run.stdout, store(cap.authority()))
    assert (verdict.signature, verdict.reason) == ("valid", "signed by County EOC")
    for old, new in (("012095", "012097"), ("<?style a", "<?style b"), ("<?after", "<?other")):
        altered = run.stdout.replace(old, new)
        assert xmlsec(tmp_path, "verify", altered).returncode != 0
        assert (judged(altered).signature, judged(altered).header) == ("invalid", None)


def test_xmlsec1_accepts_the_signatures_that_these_tests_make(tmp_path):
    assert xmlsec(tmp_path, "verify", signed(AWKWARD)).returncode == 0


def test_an_alert_is_verified_cut_out_of_its_wrapper():
    assert judged(cap.wrapped(signed(cap.alert()))).signature == "valid"


@pytest.mark.parametrize(
    "smuggled",
    [
        cap.info("EAN", language="es-US"),
        cap.alert(cap.info("EAN")),
        cap.resource(b"other audio"),
        "<status>Test</status>",
    ],
    ids=["info", "alert", "audio", "field"],
)
def test_nothing_is_read_from_inside_the_signature(smuggled):
    honest = signed(cap.alert())
    extra = f'<Object xmlns="{cap.CAP}">{smuggled}</Object>'
    verdict = judged(honest.replace("</Signature>", extra + "</Signature>"), language="es")
    assert (verdict.signature, verdict.header.text) == ("valid", cap.HEADER)
    assert (verdict.text, verdict.audio) == (judged(honest, language="es").text, [])


def test_a_signed_alert_lends_no_signature_to_the_alert_around_it():
    honest = signed(cap.alert())
    signature = re.search("<Signature.*</Signature>", honest)[0]
    forged = cap.alert(cap.info("EAN"))
    moved = signature.replace("</Signature>", f"<Object>{cap.alert()}</Object></Signature>")
    for inside, state in ((honest, "absent"), (moved, "invalid")):
        verdict = judged(forged.replace("</alert>", inside + "</alert>"), allow_unsigned=False)
        assert (verdict.result, verdict.signature, verdict.header) == ("rejected", state, None)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("</alert>", cap.info(language="es-US") + "</alert>"),
        ("</alert>", cap.signature_template() + "</alert>"),
        ("</SignedInfo>", "</SignedInfo><SignedInfo/>"),
        ("</Signature>", "<SignatureValue>AAAA</SignatureValue></Signature>"),
        ("YXVkaW8=", "YXVkaXM="),
    ],
    ids=["info", "signature", "signed info", "value", "audio"],
)
def test_anything_added_or_changed_makes_the_signature_invalid(old, new):
    honest = signed(cap.alert(cap.info(more=cap.resource(b"audio"))))
    assert old in honest
    verdict = judged(honest.replace(old, new))
    assert (verdict.result, verdict.signature, verdict.header) == ("rejected", "invalid", None)


def test_a_comment_inside_a_value_cuts_nothing_off():
    honest = signed(cap.alert(cap.info(instruction="Do not leave.")))
    verdict = judged(honest.replace("Do not", "Do<!-- --> not").replace("012095", "012<!---->095"))
    assert verdict.header.text == cap.HEADER and verdict.text.endswith("Do not leave.")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"uri": "#part"}, "does not cover the whole alert"),
        ({"transform": "http://www.w3.org/TR/1999/REC-xpath-19991116"}, "is not supported"),
    ],
)
def test_a_signature_that_might_leave_something_out_is_refused(options, reason):
    assert reason in judged(signed(cap.alert(), template=cap.signature_template(**options))).reason


def test_a_forged_padding_block_and_a_weak_key_are_refused():
    modulus = b"\xff" * 256
    with pytest.raises(ValueError, match="exponent"):
        PublicKey(modulus, b"\1")
    with pytest.raises(ValueError, match="1,024"):
        PublicKey(modulus[:64], b"\3")
    numbers, digest = cap.signer().key.private_numbers(), bytes(range(32))
    n = numbers.public_numbers.n
    tail = bytes.fromhex("003031300d060960864801650304020105000420") + digest
    key = PublicKey(n.to_bytes(256), b"\1\0\1")
    for garbage, good in ((b"", True), (b"\0" * 100, False)):
        block = b"\0\1".ljust(256 - len(tail + garbage), b"\xff") + tail + garbage
        value = pow(int.from_bytes(block), numbers.d, n).to_bytes(256)
        assert finish(key.verifies(value, digest)) is good


def fault(trust, leaf, *sent, now=START):
    parsed = [firmware_x509.Certificate(party.der) for party in (leaf, *sent)]
    return finish(trust.check(parsed[0], parsed, now))


def test_a_chain_may_end_at_a_root_an_intermediate_or_the_signer_itself():
    middle = Party("Middle", 2, cap.authority(), ca=0)
    leaf = Party("Leaf", 1, middle)
    assert fault(store(middle), leaf) == fault(store(leaf), leaf) == ""
    assert fault(store(cap.authority()), leaf, middle) == ""
    assert fault(store(cap.authority()), leaf).startswith("unknown signer: Leaf, issued by Middle")


def test_only_a_real_authority_vouches_for_a_signer():
    root = cap.authority()
    twin = Party("Test Root", 2, ca=True)
    limited = Party("Limited", 2, root, ca=0)
    below = Party("Below", 0, limited, ca=True)
    barred = Party("Barred", 2, root, ca=True, extensions=[cap.usage(sign=True)])
    strange = x509.UnrecognizedExtension(x509.ObjectIdentifier("1.2.3.4"), b"\5\0")
    for chain in (
        [Party("Same issuer name", 1, twin), twin],
        [Party("Issued by a signer", 2, cap.signer()), cap.signer()],
        [Party("Too deep", 1, below), below, limited],
        [Party("Key not for certificates", 1, barred), barred],
        [Party("Key not for signing", 1, root, extensions=[cap.usage()])],
        [Party("Unknown critical extension", 1, root, extensions=[strange])],
    ):
        assert fault(store(root, cap.signer()), *chain).startswith("unknown signer"), chain[0].name


def test_expiry_anywhere_in_the_chain_counts_until_the_authority_is_renewed():
    old = Party("Middle", 2, cap.authority(), ca=True, until=2026)
    leaf = Party("Leaf", 1, old)
    assert fault(store(old), leaf) == "expired certificate: Middle ran out on 2026-01-01T00:00:00Z"
    assert fault(store(old), leaf, now=None) == ""
    assert fault(store(old, Party("Middle", 2, cap.authority(), ca=True)), leaf) == ""
    assert "not yet valid" in fault(
        store(cap.authority()), Party("New", 1, cap.authority(), since=2027)
    )


def test_the_store_warns_30_days_before_a_certificate_expires():
    trust = store(Party("Soon", 2, ca=True, until=datetime(2026, 6, 2, 12, 1)))
    assert trust.warnings(START - 1) == []
    assert trust.warnings(START) == ["certificate Soon expires on 2026-06-02"]
    assert trust.warnings(START + 31 * 86400) == ["certificate Soon expired on 2026-06-02"]


def test_a_damaged_store_trusts_nobody(tmp_path):
    store(cap.authority(), root=tmp_path)
    path = tmp_path / "trust/signers.pem"
    for damaged in (path.read_bytes()[:300], b""):
        path.write_bytes(damaged)
        trust = TrustStore(str(tmp_path))
        assert "cannot be read" in trust.warnings(START)[0]
        assert judged(signed(cap.alert()), trust).reason.startswith("unknown signer")


def test_certificates_are_read_in_the_forms_that_authorities_publish():
    root = cap.authority()
    bundle = [root.certificate]
    for data in (
        root.der,
        b"Bag Attributes\r\n" + root.pem.replace(b"\n", b"\r\n"),
        root.pem.decode().encode("utf-16"),
        pkcs7.serialize_certificates(bundle, Encoding.DER),
        pkcs7.serialize_certificates(bundle, Encoding.PEM),
    ):
        assert [held.der for held in TrustStore().add(data)] == [root.der]
    for cut in range(0, len(root.der), 7):
        with pytest.raises(ValueError, match="certificate"):
            TrustStore().add(root.der[:cut])
