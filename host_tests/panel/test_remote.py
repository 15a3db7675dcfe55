"""The panel as the console's users work it."""

import pytest

from host_tests.support.operator import CODE, Operator
from host_tests.support.rig import header, ours
from tocsin.panel import remote


class Remote(Operator):
    def __init__(self, rig, by, role):
        super().__init__(rig.board, rig.step)
        self._who = (rig.box, by, role)

    def tap(self, *keys):
        for key in keys:
            remote.press(self._who[0], key, *self._who[1:])
            self.wait(0.13)


def waiting(rig, event="SVR"):
    alert = rig.box.station.receive(header(event), "data")
    return alert, remote.view(rig.run(1).box)["screen"]


def test_a_remote_hold_sends_under_the_users_name_and_a_tap_does_not(desk):
    rig, _ = desk()
    _, screen = waiting(rig)
    remote.press(rig.box, "send", "night", "operator")
    assert not rig.run(1).sent
    remote.press(rig.box, "send", "night", "operator", screen)
    assert rig.run(1).sent == [ours(header("SVR"))]
    assert rig.logged("sending")[0].by == "night"
    assert remote.view(rig.box)["lamps"] == {
        name: rig.board.pins.values.get(name, False) for name in remote.view(rig.box)["lamps"]
    }


@pytest.mark.parametrize("role", ["viewer", "panel", ""])
def test_only_operators_and_engineers_have_keys(desk, role):
    rig, _ = desk()
    alert, screen = waiting(rig)
    with pytest.raises(remote.Refused):
        remote.press(rig.box, "abort", "guest", role, screen)
    assert alert.state == "waiting"


@pytest.mark.parametrize("seconds", [0, 2])
def test_a_remote_hold_does_not_act_on_an_alert_that_came_meanwhile(desk, seconds):
    rig, _ = desk()
    _, screen = waiting(rig, "SVA")
    rig.box.station.receive(header("FFW"), "data")
    with pytest.raises(remote.Refused, match="screen changed"):
        remote.press(rig.run(seconds).box, "send", "night", "operator", screen)
    assert not rig.run(1).sent


def test_an_operator_may_originate_but_not_program(desk):
    rig, _ = desk()
    user = Remote(rig, "night", "operator")
    user.open("Settings", "Only an engineer")
    user.tap("enter")
    user.see("Menu")
    user.pick("Originate", "RWT")


def test_an_engineer_can_replace_a_forgotten_code(desk):
    rig, operator = desk()
    user = Remote(rig, "chief", "engineer")
    user.open("Panel code", "Choose a new code")
    user.spell("300100")
    user.spell("300100")
    user.see("The code is set")
    assert rig.logged("changed")[-1].by == "chief"
    operator.tap("up")  # a key at the box ends a remote visit
    operator.sign_in("Settings", "Call sign", "300100")


def test_a_remote_user_cannot_use_a_menu_that_someone_else_unlocked(desk):
    rig, operator = desk()
    operator.sign_in("Settings", "Call sign")
    with pytest.raises(remote.Refused, match="in use"):
        remote.press(rig.box, "enter", "panel", "operator")


def test_the_remote_view_shows_neither_the_notice_nor_a_code_being_entered(desk):
    rig, operator = desk()
    panel = rig.box.services.get("panel")
    panel.notice = "Web code 4821-7750"
    operator.see("4821-7750")
    assert "4821" not in str(remote.view(rig.box))
    operator.open("Settings", "Enter the code")
    operator.tap("up", "up")
    assert operator.rows[1][0] == CODE[0]
    for name in ("", "panel"):
        assert CODE[0] not in "".join(remote.view(rig.box, name)["lcd"])
