"""The parser and canonical form, against lxml."""

import random

import pytest
from lxml import etree

from host_tests.support import cap_documents as cap
from host_tests.support.runtimes import run_micropython
from tocsin.cap.canonical import Canonical
from tocsin.cap.xml import Handler, Parser, XmlError

TEXTS = [
    *("plain ", "é ñ", "☂", "𝄞", "\r\n", "\r", "\n", "\t", "]", "]] ", "'", '"', " > ", "-"),
    *(
        "&amp;",
        "&lt;",
        "&gt;",
        "&quot;",
        "&apos;",
        "&#13;",
        "&#xA;",
        "&#9;",
        "&#x1D11E;",
        "&#0233;",
    ),
]
MARKUP = ["<![CDATA[<a>&amp;]]]]>", "<![CDATA[]]>", "<!-- a - <b> -->", "<!---->", "<?p  a>b ?>"]


def element(rng, depth=0, prefixes=()):
    def text(quote=""):
        return "".join(t for t in rng.choices(TEXTS, k=rng.randrange(4)) if t != quote)

    attributes = []
    for prefix in rng.sample("abc", rng.randrange(3)):
        attributes.append(f'xmlns:{prefix}="urn:{prefix}{rng.randrange(2)}"')
        prefixes = (*prefixes, prefix)
    if rng.random() < 0.3:
        attributes.append(f'xmlns="{rng.choice(["", "urn:x", "urn:y"])}"')
    qualifiers = ["", *(prefix + ":" for prefix in prefixes)]
    for name in rng.sample(["z", "id", "é", "a.b", "A"], rng.randrange(3)):
        quote = rng.choice("'\"")
        equals = rng.choice(["=", " =\n"])
        qualifier = rng.choice([*qualifiers, "xml:" * (name == "z")])
        attributes.append(f"{qualifier}{name}{equals}{quote}{text(quote)}{quote}")
    rng.shuffle(attributes)
    name = rng.choice(qualifiers) + rng.choice(["e", "long-name", "_x1", "ñ"])
    tag = rng.choice([" ", "\n\t"]).join([name, *attributes])
    if rng.random() < 0.15:
        return f"<{tag} />"
    parts = [text(), rng.choice(MARKUP), text()]
    for _ in range(rng.randrange(3) if depth < 3 else 0):
        parts.insert(rng.randrange(3), element(rng, depth + 1, prefixes))
    return f"<{tag}>{''.join(parts)}</{name}{rng.choice(['', ' '])}>"


def generated(seed):
    rng = random.Random(seed)
    body = element(rng)
    encoding = rng.choice(["UTF-8", "ISO-8859-1", "UTF-16", "windows-1252", "", "bom"])
    if encoding in ("", "bom"):
        return body.encode("utf-8-sig" if encoding else "utf-8")
    body = (
        body
        if "UTF" in encoding
        else body.replace("☂", "€" * (encoding[0] == "w")).replace("𝄞", "")
    )
    return f"<?xml version='1.0' encoding='{encoding}'?>\r\n{body}\n".encode(encoding)


def mutated(seed):
    rng = random.Random(seed)
    data = bytearray(element(rng, 2).encode())
    for _ in range(rng.randrange(1, 3)):
        at = rng.randrange(len(data))
        data[at : at + rng.randrange(3)] = bytes(
            rng.choices(b"<>&;/\"'=:!-]? x#\0\xc3\xff", k=rng.randrange(2))
        )
    return bytes(data)


def canonical(data, size, exclusive=False):
    out = []
    parser = Parser(Canonical(out.append, exclusive, comments=True))
    for at in range(0, len(data), size):
        parser.feed(data[at : at + size])
    parser.close()
    return b"".join(out)


def reference(data, exclusive=False):
    return etree.tostring(etree.fromstring(data), method="c14n", exclusive=exclusive)


def outcome(data, size):
    try:
        return canonical(data, size)
    except XmlError:
        return None


def test_generated_documents_read_as_lxml_reads_them_in_pieces_of_any_size():
    for seed in range(250):
        data = generated(seed)
        for size, exclusive in ((1, False), (7, True), (4096, False)):
            assert canonical(data, size, exclusive) == reference(data, exclusive), (seed, data)


def test_damaged_documents_are_refused_exactly_when_lxml_refuses_them():
    refused = 0
    for seed in range(3000):
        data = mutated(seed)
        ours = outcome(data, 5)
        assert ours == outcome(data, 4096), data
        try:
            assert ours == reference(data), data
        except etree.XMLSyntaxError as error:
            # Namespace names are only ever compared, so their syntax as URIs is not checked.
            assert ours is None or "valid URI" in str(error), (data, error)
            refused += 1
        except etree.C14NError:
            pass  # lxml reads a relative namespace name, but will not write it
    assert 1000 < refused < 2900


def test_micropython_reads_and_refuses_the_same(tmp_path):
    documents = [generated(seed) for seed in range(100)] + [mutated(seed) for seed in range(600)]
    documents += [b"<a>\xc0\xaf</a>", b"<a>\xed\xa0\x80</a>", b"<a>\xef\xbf\xbe</a>"]
    (tmp_path / "in").write_text("\n".join(data.hex() or "20" for data in documents))
    script = """
from tocsin.cap.canonical import Canonical
from tocsin.cap.xml import Parser, XmlError
for line in open("in"):
    data, out = bytes.fromhex(line.strip()), []
    parser = Parser(Canonical(out.append, False, True))
    try:
        for at in range(0, len(data), 11):
            parser.feed(data[at : at + 11])
        parser.close()
        print(b"".join(out).hex())
    except XmlError:
        print("-")
"""
    expected = [(result := outcome(data, 11)) and result.hex() for data in documents]
    assert run_micropython(script, cwd=tmp_path).split() == [text or "-" for text in expected]


@pytest.mark.parametrize(
    ("start", "repeated", "reason", "within"),
    [
        (b'<!DOCTYPE a [<!ENTITY x "y">]><a>', b"&x;", "line 1: a DOCTYPE is not allowed", 1),
        (b"\n\n", b"<a>", "line 3: elements are nested more than 32 deep", 1),
        (b"<a>", b"text", "larger than 8 MB", 2049),
        (b"<a><!--", b"text", "larger than 8 MB", 2049),
        (b"<a b='", b"text", "a tag is longer than 4096 bytes", 2),
        (b"<a>&", b"text", "a bare & must be written &amp;", 1),
        (b"<a>caf\xe9", b" ", "byte 0xE9 is not UTF-8", 1),
        (b"<?xml version='1.0' encoding='Shift_JIS'?>", b" ", "'Shift_JIS' is not supported", 1),
    ],
)
def test_what_is_past_a_limit_is_refused_at_once_with_the_reason(start, repeated, reason, within):
    parser, piece = Parser(Handler()), repeated * (4096 // len(repeated))
    with pytest.raises(XmlError, match=reason):
        parser.feed(start)
        for _ in range(within):
            parser.feed(piece)


def test_nesting_of_32_is_read():
    document = b"<a>" * 32 + b"</a>" * 32
    assert canonical(document, 9) == document


def test_no_damage_to_a_signed_alert_crashes_or_changes_what_airs():
    original = cap.signed(cap.alert(cap.info(more=cap.resource(b"audio")))).encode()
    expected, trust = cap.judged(original), cap.store(cap.authority())
    rng = random.Random(1)
    accepted = 0
    for _ in range(700):
        data = bytearray(original)
        at = rng.randrange(len(data))
        data[at : at + rng.choice([0, 1, 1, 40])] = rng.choice(
            [b"", b" ", b"A", b"<x/>", b"\xff", b"="]
        )
        verdict = (
            cap.judged(bytes(data), trust, allow_unsigned=False)
            if b"</alert>" in data[-9:]
            else None
        )
        if verdict and verdict.result == "accepted":
            accepted += 1
            assert (verdict.header.text, verdict.text) == (cap.HEADER, expected.text)
    assert accepted < 150  # white space in base64, for one, changes nothing
