"""Programming is behind a code."""

import pytest

from host_tests.support.operator import CODE
from tocsin.station import schema

WRONG = "100000"


def guess(operator, code, then):
    operator.see("Enter the code")
    operator.spell(code)
    operator.see(then)


def lock_out(operator):
    operator.open("Settings")
    for left in (4, 3, 2, 1):
        guess(operator, WRONG, f"Tries left: {left}")
    guess(operator, WRONG, "Try again in 5:00")


def restart(rig, operator):
    rig.restart()
    operator.see("WXYZ/FM Automatic")


@pytest.mark.parametrize("item", ["Settings", "Clock", "Calibration", "Originate", "Panel code"])
def test_programming_asks_for_the_code(desk, item):
    _, operator = desk()
    operator.open(item, "Enter the code")
    operator.tap("left")
    operator.see("Menu")


def test_there_is_no_default_and_the_chosen_code_is_kept_hashed_without_power(desk, tmp_path):
    rig, operator = desk(panel={})
    operator.open("Settings", "no code yet")
    operator.tap("enter")
    operator.spell("000000")
    operator.see("Too easy")
    operator.tap("enter")
    operator.spell(CODE)
    operator.spell(WRONG)
    operator.see("The two differ")
    operator.tap("enter")
    operator.spell(CODE)
    operator.spell(CODE)
    operator.see("Call sign")
    rig.run(2)
    assert not [p for p in tmp_path.rglob("*") if p.is_file() and CODE.encode() in p.read_bytes()]
    restart(rig, operator)
    operator.open("Settings")
    guess(operator, WRONG, "Wrong code")
    guess(operator, CODE, "Call sign")


def test_five_wrong_codes_lock_the_panel_and_neither_restart_nor_clock_clears_it(desk):
    rig, operator = desk()
    lock_out(operator)
    assert "5 in a row; locked for 5 minutes" in rig.logged("denied")[-1].reason
    restart(rig, operator)
    rig.box.set_clock(rig.box.clock.now + 7200, "test")
    operator.open("Settings", "Too many tries")
    operator.tap("abort")
    rig.box.clock.uptime += 300
    operator.open("Settings")
    guess(operator, WRONG, "Try again in 10:00")


def test_a_wrong_try_is_on_flash_before_the_screen_says_so(desk, tmp_path):
    _, operator = desk()
    operator.open("Settings")
    guess(operator, WRONG, "Wrong code")
    assert '"failures": 1' in (tmp_path / "panel.json").read_text()


def test_a_new_code_in_the_settings_replaces_a_forgotten_one(desk):
    lock_out(desk()[1])
    _, operator = desk(panel={"code": "300100"})
    operator.sign_in("Settings", "Call sign", "300100")


def test_a_code_chosen_at_the_panel_outlasts_the_same_settings_installed_again(desk):
    _, operator = desk()
    operator.sign_in("Panel code", "Choose a new code")
    operator.spell("300100")
    operator.spell("300100")
    operator.see("The code is set")
    _, operator = desk()
    operator.open("Settings")
    guess(operator, CODE, "Wrong code")
    guess(operator, "300100", "Call sign")


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"code": 1}', b"\xff\xfe"])
def test_a_damaged_lock_file_does_not_open_the_lock(desk, tmp_path, damage):
    (tmp_path / "panel.json").write_bytes(damage)
    _, operator = desk(panel={})
    operator.open("Settings")
    guess(operator, CODE, "Wrong code")


@pytest.mark.parametrize("code", ["1234", "12345a", "111111", "123456", "\u0662" * 5 + "1"])
def test_a_weak_code_in_the_settings_is_refused_without_being_repeated(code):
    with pytest.raises(schema.SettingsError) as refusal:
        schema.check({"panel": {"code": code}})
    assert refusal.value.path == ("panel", "code") and code not in str(refusal.value)


def test_the_settings_hold_only_a_hash_which_checks_to_itself():
    values = schema.check({"panel": {"code": int(CODE)}})
    assert CODE not in str(values) and schema.check(values) == values
