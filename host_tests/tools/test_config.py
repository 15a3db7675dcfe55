import random
import tomllib

import pytest

from host_tests.support.shared import REPO
from tocsin.station import schema
from tocsin_tools import config, typed_toml
from tocsin_tools.errors import UserError

EXAMPLE = REPO / "docs/station.toml"
CLEAN = """\
call_sign = "WXYZ/FM"  # año
time_zone = "America/New_York"
home = "012095"
counties = ["012117", "Doña Ana, NM"]
plan = "florida-area-7"
decoder_only = false

[[filter]]
events = ["SVR", "FFW"]
action = "timed_relay"

[cap]
allow_unsigned = true
"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="station.toml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return config.read(tmp_path / name)

    return read


def test_the_example_reads_as_tomllib_reads_it():
    assert config.read(EXAMPLE) == schema.check(tomllib.loads(EXAMPLE.read_text()))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_reads_the_same_however_it_is_saved(read, encoding, line_end):
    assert read(CLEAN.replace("\n", line_end).encode(encoding)) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        (CLEAN, CLEAN.upper()),
        (CLEAN, CLEAN.lower()),
        (CLEAN, CLEAN.title()),
        (CLEAN, "```toml\n" + CLEAN + "```\n\x1a"),
        (" ", "\u00a0"),
        ("ñ", "n\u0303"),
        ('"WXYZ/FM"', '"wxyz-fm"'),
        ('"WXYZ/FM"', '" WXYZ \u2013 FM "'),
        ('"WXYZ/FM"', "WXYZ-FM"),
        ('"WXYZ/FM"', "\u201cWXYZ/FM\u201d"),
        ("call_sign", "\u200bCall-Sign"),
        ("time_zone", "time zone"),
        ('"012095"', "012095"),
        ('"012095"', "12095"),
        ('"012095"', '"12095"'),
        ('"012095"', "'orange county, florida'"),
        ('["012117", "Doña Ana, NM"]', "012117, 35013"),
        ('["012117", "Doña Ana, NM"]', '"Seminole, FL; Dona Ana, NM"'),
        ('["012117", "Doña Ana, NM"]', "[\n  12117,  # a ] here\n  035013,\n  12117,\n]"),
        ('"florida-area-7"', "Florida Area 7"),
        ("false", "No"),
        ("[[filter]]", "[ Filter ]"),
        ('["SVR", "FFW"]', "svr ffw"),
        ("timed_relay", "Timed-Relay"),
    ],
)
def test_a_file_reads_the_same_however_it_is_typed(read, clean, typed):
    assert read(CLEAN.replace(clean, typed)) == read(CLEAN)


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("call_sign", "callsign", "line 1: unknown key 'callsign'; did you mean 'call_sign'"),
        ("counties", "county", "line 4: unknown key 'county'; did you mean 'counties'"),
        ("events", "event", "line 9: unknown key 'event'; did you mean 'events'"),
        ("[[filter]]", "[[filters]]", "line 8: .* did you mean 'filter'"),
        ("allow_unsigned", "allow_unsinged", "line 13: .* did you mean 'allow_unsigned'"),
        ("allow_unsigned = true", 'mode = "manual"', r"line 13: .* above the first \[table\]"),
        ("decoder_only", "allow_unsigned", r"line 6: .* belongs under \[cap\]"),
        ('"Doña Ana, NM"', '\n\n"Polk"', "line 6: .* is ambiguous; write 'Polk County, FL' or"),
        ('"Doña Ana, NM"', "Volusia, FL", "line 4: .* 'FL' could mean the whole state"),
        ('"FFW"', '"FWF"', "line 9: .* did you mean 'FFW'"),
        ("[[filter]]\nevents = [\"SVR\",", "[filter]\nevents = [\"SRV\",", "line 9: .*'SVR'"),
        ('action = "timed_relay"', "", "line 8: filter 1: needs a value for 'action'"),
        ("florida-area-7", "flordia", "line 5: .* did you mean 'florida'"),
        ("florida-area-7", "ohio.toml", "line 5: plan: there is no file"),
        ("WXYZ/FM", "WXYZ/FM+", "line 1: call_sign: .* '\\+'"),
        ("WXYZ/FM", "WXYZ-FM-HD2", "line 1: call_sign: .* 8 characters"),
        ("WXYZ/FM", "", "line 1: call_sign: is needed"),
        ("decoder_only = false", "reset_seconds = 60", "line 6: .* at least 120"),
        ("decoder_only = false", "HOME = 12117", "line 6: 'home' is given twice, first on line 3"),
        ("decoder_only = false", "format = 2", "line 6: format"),
        ("decoder_only = false", "mode: manual", "line 6: expected key = "),
        ("decoder_only = false", "mode =", "line 6: .* missing"),
        ("decoder_only = false", "mode = man#ual", "line 6: put quotation marks"),
        ("decoder_only = false", 'plan2 = "C:\\plans"', "line 6: write a backslash twice"),
        ('"012095"', '"012095', "line 3: a quotation mark is missing"),
        ('"012095"', '"012095", "012117"', r"line 3: .* \[brackets\]"),
        ('NM"]', 'NM"', r"line 4: a comma or \] is missing"),
        ('"012095"', "[" * 5000, "line 3: .* too deeply"),
    ],
)  # fmt: skip
def test_a_fault_names_its_line_and_the_fix(read, clean, typed, message):
    with pytest.raises(UserError, match=message):
        read(CLEAN.replace(clean, typed))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "call_sign: is needed"),
        (random.Random(1).randbytes(4000), "not a text file"),
        (b"#" * 200_000, "limit of 128 kB"),
        (b"{\\rtf1\\ansi call_sign}", "rich text"),
        (CLEAN.replace("[[filter]]", '[[filter]]\nname = "año"').encode("cp1252"), "line 9.*UTF-8"),
    ],
    ids=["empty", "binary", "huge", "rich text", "code page"],
)
def test_what_is_no_settings_file_is_refused(read, content, message):
    with pytest.raises(UserError, match=message):
        read(content)


def test_valid_toml_keeps_its_meaning():
    text = """
a.b = "x # y" # z
"quoted key" = '''it's
two lines'''
c = [[1, 2], ["]", ''], {d = -1.5, e = "\\"\\u00e9"}]
f = \"\"\"ends in a quote\"\"\"\"
[[t]]
[[t.u]]
[[t]]
[[t.u]]
[[t.u]]
n = 1_000
"""
    values, lines = typed_toml.parse(text)
    assert values == tomllib.loads(text.replace("quoted key", "quoted_key"))
    assert (lines["c", 2, "e"], lines["t", 1, "u", 1, "n"]) == (5, 12)


def test_a_mangled_file_is_read_or_refused_but_never_crashes(read):
    rng = random.Random(1)
    for _ in range(400):
        text = list(CLEAN.replace("Doña Ana, NM", "035013"))
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice(["", *"[]{}=,.#\"'\\\n 0\u201c"])
        try:
            assert read("".join(text))["call_sign"]
        except UserError as error:
            assert "\n" not in str(error)


OHIO = """\
title = "Central Ohio"
[[filter]]
name = "storms"
events = ["TOR", "SVR"]
action = "relay"
[[area]]
names = ["Columbus area"]
counties = ["Franklin, OH", "Delaware, OH"]
"""
IN_OHIO = 'call_sign = "WOHI"\nplan = "Ohio.toml"\ncounties = ["columbus area"]'


def test_anyone_can_add_a_state_plan_as_a_file(read, tmp_path):
    (tmp_path / "Ohio.toml").write_text(OHIO)
    values = read(IN_OHIO)
    assert values["counties"] == ["039049", "039041"]
    assert values["resolved"]["filters"][0][:2] == ["plan Ohio, storms", "TOR SVR"]
    # The board has no such file, and must still be able to check its settings.
    assert schema.check(values) == values


def test_a_fault_in_a_plan_names_the_plans_line(read, tmp_path):
    (tmp_path / "Ohio.toml").write_text(OHIO.replace('"SVR"]', '"EAN"]').replace("relay", "manual"))
    with pytest.raises(UserError, match=r"Ohio\.toml, line 5: .*EAN airs at once"):
        read(IN_OHIO)


def test_the_reference_names_every_key_of_this_part():
    reference = (REPO / "docs/settings.md").read_text(encoding="utf-8")
    for item in schema.describe():
        if item.kind == "table":
            assert f"[{item.key}]" in reference
        for field in [item] if item.kind != "table" else item.fields * (item.key == "filter"):
            assert f"`{field.key}`" in reference
