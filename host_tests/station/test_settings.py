import json
import random

import pytest

from host_tests.support.rig import ORLANDO
from host_tests.support.runtimes import run_micropython
from tocsin.station import fields, kinds, schema, settings, settings_store

LOOSE = {
    "Call Sign": "wxyz-fm",
    "time-zone": "eastern",
    "home": 12095,
    "counties": ["Orlando area", "Doña Ana, NM"],
    "plan": "Florida",
    "mode": "MANUAL",
    "language": "Español",
    "decoder_only": "no",
    "reset_seconds": "180",
    "filter": {"events": "Tornado Watch, svr", "action": "Timed relay", "delay_minutes": 2.5},
    "tests": {"earliest": "8:30 am", "days": "mon, fri"},
    "panel": {"code": "402817"},
}
JUNK = [
    *(None, True, False, 0, -1, 1, 120, 2.5, 10**30, float("nan"), float("inf"), [], [[]], {}),
    *("", " ", "*", "TOR", "TOR|warnings", "012095", "012000", "912000", "100000", "UTC", "GMT"),
    *("manual", "en", "12:00", "1", "\n", "é", "²", "\ud800", "x" * 500, {"a": 1}, [{"a": 1}]),
]


def every_field(items=None):
    for item in schema.describe() if items is None else items:
        yield item
        yield from every_field(item.fields) if item.kind == "table" else ()


def test_loose_values_come_to_one_spelling_which_checks_unchanged():
    values = schema.check(LOOSE)
    assert (values["call_sign"], values["language"], values["plan"]) == ("WXYZ/FM", "es", "florida")
    assert values["filter"] == [
        {"events": ["TOA", "SVR"], "action": "timed_relay", "delay_minutes": 2.5}
    ]
    assert values["tests"] == {"days": ["mon", "fri"], "earliest": "08:30"}
    assert values["format"] == 1 and schema.check(json.loads(json.dumps(values))) == values


def test_micropython_checks_settings_as_cpython_does_and_gives_its_heap_back():
    script = """
import json, sys
from tocsin.station import schema
print(json.dumps(schema.check(LOOSE)))
try:
    schema.check({"counties": ["Semniole, FL"]})
except ValueError as error:
    print(error.where, error)
schema.release()
print(*sorted(name for name in sys.modules if name.startswith("tocsin.station.")))
"""
    values, error, left = run_micropython(f"LOOSE = {LOOSE!r}" + script).splitlines()
    assert json.loads(values) == schema.check(LOOSE)
    assert error.startswith("counties") and "did you mean 'Seminole, FL'" in error
    assert left.split() == ["tocsin.station." + name for name in ("filters", "settings", "zones")]


def test_any_value_anywhere_is_stored_or_refused_but_never_crashes():
    rng, good = random.Random(1), schema.check(LOOSE)
    for _ in range(1500):
        values, item = schema.copy(good), rng.choice(schema.describe())
        junk = rng.choice(JUNK)
        if item.kind == "table" and rng.random() < 0.9:
            base = values.get(item.key) or {}
            junk = (base[0] if isinstance(base, list) else base) | {
                rng.choice(item.fields).key: junk
            }
        try:
            changed = schema.check(values | {item.key: junk})
        except schema.SettingsError as error:
            assert error.path[0] == item.key and len(error.message) < 400
        else:
            assert schema.check(changed) == changed


def test_the_quick_check_accepts_only_what_the_full_one_leaves_unchanged():
    for field in every_field():
        for value in JUNK if field.kind != "table" else ():
            if schema._is_stored_form(field, value):
                assert kinds.read(field, value, {}) == [value], (field.key, value)


def test_every_label_fits_the_lcd_in_both_languages():
    for field in every_field():
        labels = list(field.label)
        if field.kind != "table":
            labels += [label for language in ("en", "es") for _, label in field.options(language)]
        assert len(field.label) == 2 and all(0 < len(label) <= 20 for label in labels), labels


def test_the_described_defaults_are_the_ones_in_force():
    for field in schema.describe():
        if field.kind != "table":
            default = list(field.default) if field.many else field.default
            assert getattr(settings.Settings(), field.key) == default


def test_a_copy_without_secrets_has_none_and_an_error_never_shows_one():
    values = schema.check({"mqtt": {"host": "broker", "username": "a", "password": "hunter2"}})
    assert schema.copy(values, secrets=False)["mqtt"] == {"host": "broker", "username": "a"}
    secret = fields.Field("pin", fields.INT, ("PIN", "PIN"), secret=True)
    with pytest.raises(ValueError, match="must be a number") as refused:
        kinds.read(secret, "hunter2", {})
    assert "hunter2" not in str(refused.value)


def test_a_board_keeps_the_tables_of_parts_that_it_lacks(monkeypatch):
    monkeypatch.setattr(schema, "_OWNERS", (("absent.options", "cap"),))
    assert schema.check({"cap": {"ipaws": True}})["cap"] == {"ipaws": True}


@pytest.fixture
def saved(tmp_path):
    settings_store.save(str(tmp_path), schema.check(ORLANDO))
    return tmp_path


def test_a_new_box_has_defaults_and_no_fault(tmp_path):
    loaded = settings.load(str(tmp_path / "absent"))
    assert (loaded.call_sign, loaded.fault) == ("", "")


def test_settings_are_stored_as_json_with_a_format_version(saved):
    assert json.loads((saved / "settings.json").read_bytes())["format"] == 1
    assert settings.load(str(saved)).values == schema.check(ORLANDO)


def test_any_flipped_bit_is_noticed_and_the_spare_copy_is_used(saved):
    good, values = (saved / "settings.json").read_bytes(), schema.check(ORLANDO)
    for at in range(len(good)):
        damaged = good[:at] + bytes([good[at] ^ 1 << at % 8]) + good[at + 1 :]
        (saved / "settings.json").write_bytes(damaged)
        loaded = settings.load(str(saved))
        assert loaded.values == values and "spare copy" in loaded.fault


@pytest.mark.parametrize("junk", [b"", b"\xff" * 99, b"[]", b'{"mode": 7}', b"[" * 9999])
def test_with_both_copies_ruined_the_box_boots_on_defaults_and_says_so(saved, junk):
    for name in ("settings.json", "settings.spare"):
        (saved / name).write_bytes(junk)
    loaded = settings.load(str(saved))
    assert loaded.call_sign == "" and "using the defaults" in loaded.fault


def test_a_file_written_by_hand_is_checked_as_it_is_loaded(tmp_path):
    (tmp_path / "settings.json").write_text('{"call_sign": "wxyz-fm", "plan": "florida"}')
    loaded = settings.load(str(tmp_path))
    assert (loaded.call_sign, loaded.fault) == ("WXYZ/FM", "") and loaded.filters


def test_settings_from_newer_firmware_keep_the_call_sign_and_raise_a_fault(tmp_path, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(settings_store, "FORMAT", 2)
        settings_store.save(str(tmp_path), schema.check(ORLANDO))
    loaded = settings.load(str(tmp_path))
    assert loaded.call_sign == "WXYZ/FM" and "newer firmware" in loaded.fault
    with pytest.raises(schema.SettingsError, match="only format 1"):
        schema.check({"format": 2})


POWER_CUTS = """
from host_tests.support import journal_flash as flash
from tocsin.station import schema, settings, settings_store

def version(number):
    rules = [{"events": "TOR", "action": "manual"}] * (number % 3 * 12)  # up to two blocks
    return schema.check({"call_sign": "K%d" % number, "filter": rules})

data, writes, cuts = bytearray(b"\\xff" * (48 * flash.BLOCK)), [], 0
live = flash.Flash(data, lambda *write: writes.append(write))
flash.mount(live, "/live", fresh=True)
with open("/live/log", "wb") as file:
    file.write(b"record" * 900)
old = {}
for number in range(12):
    image, new = bytearray(data), version(number)
    writes.clear()
    settings_store.save("/live", new)
    seen = []
    for _ in flash.cuts(image, writes):
        flash.mount(flash.Flash(bytearray(image)), "/cut")
        loaded = settings.load("/cut")
        assert loaded.values in (old, new) and not loaded.fault, loaded.fault
        assert open("/cut/log", "rb").read() == b"record" * 900
        seen.append(loaded.values == new)
        settings_store.save("/cut", new)
        assert settings.load("/cut").values == new
    assert seen == sorted(seen) and not seen[0] and seen[-1]
    old, cuts = new, cuts + len(seen)

try:
    for number in range(99):
        with open("/live/filler%d" % number, "wb") as file:
            file.write(bytes(3000))
except OSError:
    pass
try:
    settings_store.save("/live", version(14))
except OSError as error:
    print(cuts, error.errno, settings.load("/live").values == old)
"""


def test_power_cut_at_every_write_of_a_settings_change_leaves_the_old_or_the_new():
    cuts, *on_a_full_flash = run_micropython(POWER_CUTS, heap="16M").split()
    assert int(cuts) > 12 * 10  # each change takes several writes
    assert on_a_full_flash == ["28", "True"]
