"""Real alerts, under both interpreters."""

import json

import pytest

from host_tests.support import cap_documents as cap
from host_tests.support.runtimes import run_micropython
from host_tests.support.shared import shared

FOLDER = shared("field/cap")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())

SCRIPT = """
import json, sys
from tocsin.cap import convert
from tocsin.cap.clip import Clip
from tocsin.cap.document import Document
from tocsin.cap.trust import TrustStore
from tocsin.station import schema, settings
station = settings.Settings(schema.check(
    {"call_sign": "WXYZ/FM", "time_zone": "America/New_York", "cap": {"allow_unsigned": True}}
))
for path in sys.argv[1:]:
    document = Document(["en"], Clip)
    with open(path, "rb") as file:
        while piece := file.read(1000):
            document.feed(piece)
    document.close()
    steps = convert.judge(document.messages[0], station, TrustStore())
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        v = stop.value
    print(json.dumps([v.signature, v.header and v.header.text, v.reason, v.text]))
"""


def altered(case):
    data = (FOLDER / case["file"]).read_bytes()
    at = data.index(b"</derefUri>") - 999 if b"derefUri" in data else data.index(b"</sender>") - 1
    return data[:at] + (b"A" if data[at : at + 1] != b"A" else b"B") + data[at + 1 :]


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["file"])
def test_each_field_document_gives_its_header_and_signature_result(case):
    verdict = cap.judged((FOLDER / case["file"]).read_bytes())
    assert (verdict.header and verdict.header.text) == case["header"]
    assert verdict.signature == case.get("signature", verdict.signature)
    assert (
        case.get("why_not", "").replace("the signature does not verify", "bad sig")
        in verdict.reason
    )
    assert len(verdict.text) <= 1800
    if verdict.signature == "valid":
        forged = cap.judged(altered(case))
        assert (forged.result, forged.signature, forged.header) == ("rejected", "invalid", None)


def test_micropython_gives_the_same_verdicts_and_rejects_one_altered_byte(tmp_path):
    paths = [FOLDER / case["file"] for case in EXPECTED]
    for case in EXPECTED:
        if case.get("signature") == "valid":
            paths.append(tmp_path / case["file"])
            paths[-1].write_bytes(altered(case))
    (tmp_path / "judge.py").write_text(SCRIPT)
    lines = run_micropython(tmp_path / "judge.py", *paths).splitlines()
    for path, line in zip(paths, lines, strict=True):
        v = cap.judged(path.read_bytes())
        assert json.loads(line) == [v.signature, v.header and v.header.text, v.reason, v.text]
