"""The menus: setting a station up, monitoring, the log and the clock."""

import random
import sys

import numpy as np
import pytest

from host_tests.support import signals
from host_tests.support.operator import CODE, KEYS, Operator
from host_tests.support.rig import START, header, ours
from tocsin import data
from tocsin.panel import session
from tocsin.station import schema, settings
from tocsin_tools.simulator.simulation import Simulation


def test_a_new_box_can_be_put_on_air_from_the_panel_alone(tmp_path):
    box = Simulation(tmp_path, None, "rp2040_rack", 2)
    operator = Operator(box.board, box.step)
    operator.see("Not set up: ENTER")
    operator.open("Settings", "no code yet")
    operator.tap("enter")
    operator.spell(CODE)
    operator.see("again")
    operator.spell(CODE)
    operator.see("Call sign")
    operator.tap("enter")
    operator.spell("KABC/FM")
    operator.see("Call sign KABC/FM")
    operator.pick("Time zone", "New York")
    operator.pick("Chicago", "Time zone Chicago")
    operator.pick("Home county", "State")
    operator.pick("Florida", "All of Florida")
    operator.pick("Bay County", "Home county Bay County, FL")
    operator.pick("Service area", "Add one")
    operator.pick("Add a plan", "Pensacola")
    operator.pick("Panama City", "Saved")
    operator.see("Add a plan")
    operator.pick("Gulf County", "Take this out?")
    operator.tap("enter")
    operator.see("Saved")
    operator.see("Holmes")
    operator.tap("left")
    operator.pick("State plan", "State plan 1/")
    operator.pick("florida", "State plan florida")
    operator.tap("left")
    operator.see("Menu")
    operator.pick("Clock", "Set clock")
    operator.tap("enter", *["up"] * 4, "enter", "up", "up", "enter", *["down"] * 5, "enter", "up")
    assert operator.rows[:2] == ["Set clock (CDT)", "2026-05-03 07:01"]
    operator.tap("enter", "abort")
    operator.wait(1)

    stored = settings.load(str(tmp_path))
    assert (stored.call_sign, stored.time_zone) == ("KABC/FM", "America/Chicago")
    assert (stored.home, stored.plan) == ("012005", "florida")
    assert len(stored.counties) == 7 and "012045" not in stored.counties
    assert schema.check(stored.values) == stored.values
    assert box.board.rtc.read() - START in (1, 2)
    box.box.station.receive(header("TOR", "012005"), "data")
    operator.see("TOR ON AIR")


def test_a_filter_made_at_the_panel_counts_only_once_it_is_saved_whole(desk):
    rig, operator = desk()
    operator.sign_in("Settings", "Call sign")
    operator.pick("Filters", "0 in the list")
    operator.pick("Filters", "A new one")
    operator.pick("A new one", "Name")
    operator.pick("Events", "Add one")
    operator.pick("Add one", "All events")
    operator.pick("Another", "Event")
    operator.see("ADR")
    operator.pick("SVR", "Add one")
    operator.tap("left")
    operator.pick("Save these", "NOT SAVED")
    assert "Action needs a value" in operator.watch(3)
    assert "filter" not in rig.box.settings.values
    operator.tap("enter")
    operator.pick("Action", "Automatic relay")
    operator.tap("enter")
    operator.wait(0.3)
    operator.tap("left")
    operator.see("Save the changes?")
    operator.tap("enter")
    operator.see("Saved")
    rig.box.station.receive(header("SVR"), "data")
    assert rig.run(1).sent == [ours(header("SVR"))]


def test_deleting_a_contact_leaves_the_others_on_their_terminals(desk):
    rig, operator = desk(contact=[{"action": "hold-off"}, {"action": "send"}])
    operator.sign_in("Settings", "Call sign")
    operator.pick("Wiring", "Monitor input")
    operator.pick("Contact input", "Hold off")
    operator.pick("Hold off", "Number")
    operator.pick("Delete these", "Delete all")
    operator.tap("enter")
    operator.see("Saved")
    assert rig.box.settings.values["contact"] == [{"number": 2, "action": "send"}]
    operator.see("Contact input 1/2")
    operator.pick("A new one", "Number")
    operator.pick("Action", "Off")
    operator.pick("Abort", "Action Abort")
    operator.pick("Save these", "NOT SAVED contact 2")


def test_the_language_changes_at_once(desk):
    _, operator = desk()
    operator.sign_in("Settings", "Call sign")
    operator.pick("Language", "English")
    operator.pick("Spanish", "Guardado")
    operator.see("Ajustes")
    operator.tap("abort")
    operator.see("Automático may 3")


@pytest.mark.parametrize("locked", [True, False])
def test_the_mode_needs_the_code_unless_the_station_says_otherwise(desk, locked):
    rig, operator = desk(panel={"code": CODE, "lock_mode": locked})
    if locked:
        operator.sign_in("Mode", "Automatic:")
    else:
        operator.open("Mode", "Automatic:")
    operator.pick("Manual", "Saved")
    assert settings.load(rig.run(1).board.root).mode == "manual"
    assert (rig.logged("changed")[-1].reason, rig.logged("changed")[-1].by) == ("mode", "panel")


def test_a_date_that_does_not_exist_is_refused(desk):
    rig, operator = desk()
    operator.sign_in("Clock", "2026-05-03 08:01")
    operator.tap("enter", "down", "enter", "down", "down", "down", "enter", "enter", "enter")
    operator.see("no such date")
    assert not rig.logged("changed")


def test_each_input_plays_on_the_speaker_with_its_level_and_quality(desk):
    rig, operator = desk(inputs=4, filter=[{"events": "SPS", "action": "log_only", "show": False}])
    rig.hear(signals.bursts(header("SPS")), 3)
    rig.run(6)
    for number in (1, 2, 3, 4):
        rig.hear(signals.tone(30, (500 * number,)), number)
    for number in (1, 2, 3, 4):
        operator.tap("listen")
        operator.see(f"Input {number}")
        operator.see("-8 dB")
        operator.wait(0.5)
        spectrum = np.abs(np.fft.rfft(np.frombuffer(rig.board.audio_out.speaker, np.int16)))
        assert spectrum.argmax() * rig.rate_hz / 512 == pytest.approx(500 * number, abs=17)
        operator.see("Its SNR" if number == 3 else "No header heard yet")
    operator.tap("listen")
    assert rig.run(0.5).board.audio_out.speaker is None and not rig.closed()


def test_the_log_reads_from_the_newest_record_back_to_the_first(desk):
    rig, operator = desk()
    rig.hear(signals.bursts(header("SVR", issued="1220100")), 2)
    rig.run(7)
    operator.open("Log", "REFUSED SVR")
    shown = operator.watch(12)
    assert "input 2 expired at 2026-05-02T02:00:00Z -8 dBFS, SNR" in shown
    operator.tap("down")
    operator.see("2026-05-03 08:01:00 STARTED")
    operator.tap("down")
    operator.see("Nothing older")
    operator.see("STARTED")
    operator.tap("up")
    operator.see("REFUSED")


def test_the_menu_opens_at_the_faults_and_lists_each(desk):
    rig, operator = desk()
    rig.box.fault("lcd", "no answer")
    rig.box.fault("ntp", "no reply")
    operator.tap("enter")
    operator.see("Faults")
    operator.tap("enter")
    operator.see("1/2 lcd: no answer")
    operator.tap("down")
    operator.see("2/2 ntp: no reply")


def test_the_reason_for_a_missed_test_goes_in_the_log_and_clears_the_alarm(desk):
    rig, operator = desk(tests={"automatic": False})
    rig.run(3)
    rig.box.set_clock(START + 15 * 86400, "test")
    rig.run(70)
    assert "input 1 test" in rig.box.faults
    operator.open("Missed tests", "week of")
    operator.pick("input 1", "Why?")
    operator.pick("Poor reception", "It is in the log")
    entry = rig.run(3).logged("explained")[0]
    assert (entry.reason, entry.by) == ("Poor reception", "panel")
    assert "input 1 test" not in rig.box.faults


def test_a_repair_is_logged_out_of_service_and_back_in(desk):
    rig, operator = desk()
    operator.sign_in("Out of service", "Log the box out")
    operator.tap("enter")
    operator.see("Menu")
    operator.pick("Out of service", "back in")
    operator.tap("enter")
    assert len(rig.logged("out of service")) == len(rig.logged("in service")) == 1


def test_a_menu_is_refused_before_it_takes_the_last_of_the_heap(desk, monkeypatch):
    _, operator = desk()
    operator.tap("enter")
    operator.see("Menu")
    monkeypatch.delitem(sys.modules, "tocsin.panel.status", raising=False)
    monkeypatch.setattr(session, "_short_of_memory", lambda: True)
    operator.pick("About", "Not enough memory")
    monkeypatch.setattr(session, "_short_of_memory", lambda: False)
    operator.tap("enter")
    operator.see("Menu")
    operator.pick("About", "Tocsin 0.")


def test_an_idle_menu_closes_and_locks_again(desk):
    _, operator = desk()
    operator.sign_in("Settings", "Call sign")
    operator.wait(55)
    assert operator.rows[0].startswith("Settings")
    operator.see("WXYZ/FM Automatic")
    operator.open("Settings", "Enter the code")


def test_an_alert_pushes_the_menu_aside_and_a_key_meant_for_the_menu_misses_it(desk):
    rig, operator = desk()
    operator.open("Inputs", "Input 1")
    alert = rig.box.station.receive(header("SVR"), "data")
    operator.wait(0.2)
    assert operator.rows[0] == "SVR waits for you" and rig.box.speaker.input is None
    operator.hold("abort")
    assert alert.state == "waiting"


def test_a_logged_alert_covers_the_menu_and_loses_no_work(desk):
    rig, operator = desk()
    operator.sign_in("Settings", "Call sign")
    rig.box.station.receive(header("RWT"), "data")
    operator.see("RWT logged only")
    operator.see("Call sign", 40)


@pytest.mark.parametrize("key", ["send", "abort"])
def test_a_hold_that_begins_in_the_menu_only_brings_back_the_waiting_alert(desk, key):
    rig, operator = desk()
    alert = rig.box.station.receive(header("SVR"), "data")
    operator.wait(1)
    operator.open("About", "Tocsin")
    operator.hold(key)
    assert alert.state == "waiting" and operator.rows[0] == "SVR waits for you"


def test_every_word_is_in_both_languages_and_fits_its_row():
    rows = list(data.rows("panel.txt"))
    groups = [row[0] + "|" for row in rows]
    assert groups == sorted(groups)
    assert [bool(row[1]) for row in rows] == [g in groups[:n] for n, g in enumerate(groups)]
    rows = [row for row in rows if row[1]]
    widest = {"alert": {"airs_in", "drops_in", "held"}}
    status = {row[1] for row in rows[: [row[1] for row in rows].index("dropped") + 1]}
    for group, key, *texts in rows:
        assert len(texts) == 2 and all(texts), key
        assert len("|".join([group, key, *texts]).encode()) < 250, key
        assert len({tuple(part[0] for part in text.split("%")[1:]) for text in texts}) == 1, key
        for text in texts:
            assert all(" " <= c <= "~" or c in "áéíóúñü¿¡ÁÉÍÓÚÑ" for c in text), key
            if key.endswith("_text") or key == "months":
                continue
            # A status shares its row with the event code and the count of other alerts.
            room = 13 if group == "alert" and key in status | {"mic_open"} else 20
            filled = text.replace("%s", "14:59" if key in widest.get(group, ()) else "TOR")
            assert len(filled.replace("%d", "-40" if "dB" in text else "16")) <= room, text


@pytest.mark.parametrize("language", ["en", "es"])
def test_no_screen_is_cut_off_or_without_a_hint_whatever_is_pressed(desk, language):
    rig, operator = desk(language=language, inputs=1)
    panel, rng, titles = rig.box.services.get("panel"), random.Random(language), set()
    keys = [key for key in KEYS if key != "abort"]
    for visit in range(26):
        operator.tap("abort", "enter")
        operator.wait(0.8)
        panel.menu.unlocked = True
        operator.tap(*["down"] * (visit // 2), "enter")
        for _ in range(70):
            operator.tap(*rng.choices(keys, (3, 8, 1, 1, 5, 1, 1)))
            if panel.menu:
                panel.menu.unlocked = True
            assert operator.rows[0] and operator.rows[3]
            titles.add(operator.rows[0][:8])
    assert len(titles) > 20
    assert not rig.sent and not rig.closed()


@pytest.mark.parametrize("seed", range(4))
def test_whatever_the_keys_save_the_schema_accepts_unchanged(desk, seed):
    rig, operator = desk(inputs=1)
    panel, rng = rig.box.services.get("panel"), random.Random(seed)
    for visit in range(36):
        operator.tap("abort", "enter")
        operator.wait(0.8)
        panel.menu.unlocked = True
        while operator.rows[1] not in ("Settings", "Ajustes"):
            operator.tap("down")
        operator.tap("enter")
        operator.wait(0.5)
        operator.tap(*["down"] * (visit % 16), "enter")
        for _ in range(60):
            operator.tap(*rng.choices(("up", "down", "left", "right", "enter"), (3, 3, 1, 1, 5)))
            if panel.menu and operator.rows[0].startswith("Men"):
                break
        assert schema.check(rig.box.settings.values) == rig.box.settings.values
    assert len({event.reason for event in rig.logged("changed")}) >= 10
