"""`tocsin install` against real MicroPython and littlefs.

The Unix port has no pins, so the supervisor and self-test are stand-ins here. The test on the
emulated chip, at the end, runs the real ones.
"""

import json
import os
import random
import time
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from zlib import crc32

import pytest

from host_tests.support.command import refusal, tocsin
from host_tests.support.runtimes import run_micropython
from host_tests.support.shared import REPO
from host_tests.support.unix_board import UnixBoard
from tocsin.station import schema, settings_store
from tocsin_tools import cli
from tocsin_tools.installer import build, link

STATION = REPO / "docs/station.toml"
LOG = {"station/log/000001.log": random.Random(1).randbytes(9000)}
REAL = ("__init__", "compat", "pack_files", "station/__init__", "station/settings")
SUPERVISOR = """
from tocsin.station import settings
started = []
def run(board, note):
    loaded = settings.load("/station")
    started[:] = [VERSION, board, note, loaded.call_sign, loaded.mode, loaded.fault]
    print("up:", *started)
    print("tocsin: monitoring")
"""
SELFTEST = """
def set_clock(board, seconds):
    with open("/clock", "w") as file:
        file.write(str(seconds))
    return True
def run(board):
    return [("decoder", True, "fine"), ("lcd", True, "answers")]
"""


@cache
def module(source):
    return build.compile_module(source, "module.py", "x64")


def firmware(version, supervisor=SUPERVISOR, selftest=SELFTEST, filler=12_000):
    sources = {
        name: (REPO / f"firmware/tocsin/{name}.py").read_text()
        for name in (*REAL, "station/settings_store")
    }
    sources |= {"supervisor": f"VERSION = {version}" + supervisor, "selftest": selftest, "box": ""}
    modules = {f"tocsin/{name}.mpy": module(source) for name, source in sources.items()}
    return modules | {"tocsin/filler": random.Random(version).randbytes(filler)}


@pytest.fixture
def board(tmp_path):
    board = UnixBoard(tmp_path)
    yield board
    board.close()


@pytest.fixture
def install(board, monkeypatch, capsys):
    """Runs the command with the Unix port's firmware in place of the RP2040's."""
    monkeypatch.setitem(build.BOARDS, "rp2040_rack", build.Target("x64", "linux"))
    monkeypatch.setattr(link, "_KNOCK_SECONDS", 0.05)

    def run(modules, *options):
        monkeypatch.setattr(build, "compiled", lambda name: modules)
        arguments = ["install", "--board", "rp2040_rack", "--port", board.port, *map(str, options)]
        status, printed = cli.main(arguments), capsys.readouterr()
        return SimpleNamespace(status=status, out=printed.out, err=printed.err)

    return run


def stored(board):
    return settings_store.decode(board.files()["station/settings.json"])


def last_start(board):
    """What the stand-in supervisor says after the power has been off."""
    board.close()
    board.said = b""
    board.plug_in()
    deadline = time.monotonic() + 30
    while b">>> " not in board.said and time.monotonic() < deadline:
        time.sleep(0.01)
    return board.said.decode().partition("up: ")[2].partition("\n")[0].strip()


def toml(tmp_path, text):
    path = tmp_path / "station.toml"
    path.write_text('call_sign = "KAAA"\n' + text)
    return path


def test_a_blank_board_gets_firmware_settings_and_the_time(board, install):
    before = time.time()
    result = install(firmware(1), "--config", STATION)
    assert (result.status, result.err) == (0, "")
    assert "ok   lcd" in result.out and "The box is monitoring" in result.out
    assert before - 1 <= int(board.files()["clock"]) <= time.time() + 1
    assert last_start(board) == "1 boards.rp2040_rack  WXYZ/FM automatic"


def test_an_update_keeps_the_settings_and_the_log_byte_for_byte(board, install):
    install(firmware(1), "--config", STATION)
    board.put(LOG | {"station/web/users.json": b"[]", "clock": None})
    before = {name: data for name, data in board.files().items() if name.startswith("station/")}
    assert "kept as they were" in install(firmware(2), "--keep-clock").out
    after = board.files()
    assert before.items() <= after.items() and "clock" not in after
    assert last_start(board).startswith("2 ")


def test_the_file_wins_but_what_was_set_only_on_the_box_stays(board, install, tmp_path):
    first = 'mode = "manual"\nhome = 12095\n[[filter]]\nevents = "SVR"\naction = "relay"'
    install(firmware(1), "--config", toml(tmp_path, first))
    edited = schema.check(stored(board) | {"home": "012117", "panel": {"code": "402817"}})
    board.put({"station/settings.json": settings_store.encode(edited)})

    second = toml(tmp_path, "home = 12095\n[panel]\ntimeout_seconds = 90")
    result = install(firmware(1), "--config", second)
    assert "already installed" in result.out and "kept from the box: panel.code" in result.out
    now = stored(board)
    assert now["home"] == "012095" and "mode" not in now and not now["resolved"]["filters"]
    assert now["panel"] == {"code": edited["panel"]["code"], "timeout_seconds": 90}

    install(firmware(1), "--config", second, "--replace-settings")
    assert stored(board)["panel"] == {"timeout_seconds": 90}


BOOT_AT_EVERY_CUT = """
import json, os, sys
from host_tests.support import journal_flash

path, done = sys.argv[1], int(sys.argv[2])
writes, data = journal_flash.read_journal(path), bytearray(352 * 4096)
total = 0
while total < done:
    at, content = writes.pop(0)
    data[at : at + len(content)] = content
    total += 8 + len(content)
seen = []
for _ in journal_flash.cuts(data, writes):
    journal_flash.unmount("/fw")
    journal_flash.mount(journal_flash.Flash(bytearray(data)), "/")
    for name in [name for name in sys.modules if name.startswith("tocsin")]:
        del sys.modules[name]
    sys.path[:] = [".frozen"]
    exec(open("/main.py").read(), {"__name__": "__main__"})
    with open("/station/log/000001.log", "ab") as log:
        log.write(b"more")
    from binascii import crc32
    log = crc32(open("/station/log/000001.log", "rb").read())
    seen.append(sys.modules["tocsin.supervisor"].started + [log])
print(json.dumps(seen))
"""


def test_an_update_cut_off_at_any_write_leaves_a_box_that_boots(board, install, tmp_path):
    install(firmware(1), "--config", STATION)
    install(firmware(2))
    board.put(LOG | {"main.py": build.loader() + b"# an older loader\n"})
    before = board.journal.stat().st_size
    assert install(firmware(3), "--config", toml(tmp_path, 'mode = "manual"')).status == 0
    board.close()

    printed = run_micropython(BOOT_AT_EVERY_CUT, board.journal, before, heap="16M")
    boots = json.loads(printed.splitlines()[-1])
    assert len(boots) > 80
    states = list(dict.fromkeys((version, sign, mode) for version, _, _, sign, mode, _, _ in boots))
    assert states == [
        (2, "WXYZ/FM", "automatic"),
        (3, "WXYZ/FM", "automatic"),
        (3, "KAAA", "manual"),
    ]
    assert {(boot[5], boot[6]) for boot in boots} == {("", crc32(b"".join(LOG.values()) + b"more"))}


def test_a_pulled_cable_gets_one_line_and_the_next_try_works(board, install):
    install(firmware(1), "--config", STATION)
    board.unplug_after = 25_000
    result = install(firmware(2, filler=40_000))
    assert result.status == 2 and "the link broke" in result.err
    assert len(result.err.splitlines()) == 1
    assert last_start(board).startswith("1 ")
    assert install(firmware(2, filler=40_000)).status == 0
    assert last_start(board).startswith("2 ") and "tocsin.new" not in board.files()


def test_damaged_firmware_gives_way_to_the_previous_which_an_update_then_keeps(board, install):
    install(firmware(1), "--config", STATION)
    first = board.files()["tocsin.pack"]
    install(firmware(2))
    damaged = bytearray(board.files()["tocsin.pack"])
    damaged[5000] ^= 1
    board.put({"tocsin.pack": bytes(damaged)})
    assert last_start(board).startswith("1 boards.rp2040_rack damaged or missing")
    install(firmware(3))
    assert board.files()["tocsin.previous"] == first


@pytest.mark.parametrize(
    ("broken", "cause"),
    [
        ({"supervisor": "\nimport missing"}, "nothing was installed"),
        ({"selftest": SELFTEST.replace('True, "fine"', 'False, "deaf"')}, "decoder failed"),
        (
            {"supervisor": "\ndef run(*a): print('tocsin: restarting after MemoryError')"},
            "did not start (MemoryError); it is back on its earlier firmware and settings",
        ),
        ({"supervisor": "\ndef run(*a): 1 / 0"}, "did not start (ZeroDivisionError"),
    ],
)
def test_firmware_that_does_not_run_is_not_left_on_the_box(board, install, tmp_path, broken, cause):
    install(firmware(1), "--config", STATION)
    result = install(firmware(2, **broken), "--config", toml(tmp_path, ""))
    assert result.status == 2 and cause in result.err
    assert last_start(board) == "1 boards.rp2040_rack  WXYZ/FM automatic"


def test_a_missing_part_is_reported_but_does_not_stop_the_install(board, install):
    result = install(firmware(1, selftest=SELFTEST.replace('True, "answers"', 'False, "absent"')))
    assert result.status == 1 and "FAIL lcd" in result.out and "no call sign" in result.err
    assert last_start(board).startswith("1 ")


def test_a_full_flash_is_refused_with_nothing_lost(board, install):
    install(firmware(1), "--config", STATION)
    board.put({"station/log/big": bytes(1_300_000)})
    before = board.files()
    result = install(firmware(2, filler=100_000))
    assert result.status == 2 and "kB of flash" in result.err
    assert board.files() == before


def test_a_box_with_a_message_on_air_is_left_alone(board, install):
    busy = (
        "import sys\nwhile 1:\n if sys.stdin.read(1) == '\\x03':\n"
        "  print('tocsin: a message is on air; try again when it has ended')"
    )
    last_start(board)
    board.put({"main.py": busy.encode()})
    result = install(firmware(1))
    assert result.status == 2 and "message on air" in result.err
    assert list(board.files()) == ["main.py"]


def test_another_program_on_the_board_is_kept_aside(board, install):
    last_start(board)
    board.put({"main.py": b"print('blink')"})
    assert "main.before-tocsin" in install(firmware(1)).err
    assert board.files()["main.before-tocsin"] == b"print('blink')"


def test_the_wrong_chip_is_refused(board, install, monkeypatch):
    monkeypatch.setitem(build.BOARDS, "rp2040_rack", build.Target("armv6m", "rp2"))
    result = install(firmware(1))
    assert result.status == 2 and "does not have the chip of rp2040_rack" in result.err
    assert not board.files()


def test_a_zone_list_is_imported_to_a_board(board, tmp_path):
    (tmp_path / "zones.csv").write_text("GMZ830,Tampa Bay waters\n")
    run = tocsin("places", "--import", tmp_path / "zones.csv", "--port", board.port)
    assert run.returncode == 0, run.stderr
    assert board.files()["station/imported_places.txt"].endswith(b"\n77830|Tampa Bay waters\n")


def test_a_port_with_no_micropython_gets_one_line(monkeypatch):
    monkeypatch.setattr(link, "_ANSWER_SECONDS", 0.5)
    near, far = os.openpty()
    with (
        pytest.raises(link.UserError, match="no MicroPython answers"),
        link.connect(os.ttyname(far)),
    ):
        pass
    os.close(near)
    os.close(far)


@pytest.mark.parametrize(("vendors", "cause"), [([0x403], "no board"), ([0x2E8A] * 2, "several")])
def test_a_board_is_chosen_by_itself_only_if_there_is_exactly_one(monkeypatch, vendors, cause):
    ports = [SimpleNamespace(device=f"port{n}", vid=vendor) for n, vendor in enumerate(vendors)]
    monkeypatch.setattr(link.list_ports, "comports", lambda: ports)
    with pytest.raises(link.UserError, match=cause):
        link.find_port()
    ports[:] = [SimpleNamespace(device="modem", vid=1), SimpleNamespace(device="pico", vid=0x2E8A)]
    assert link.find_port() == "pico"


def test_bad_settings_are_refused_before_the_board_is_touched(tmp_path):
    options = ("install", "--board", "rp2040_rack", "--port", tmp_path / "absent")
    assert "line 2" in refusal(*options, "--config", toml(tmp_path, "mood = 1"))
    assert "rp2040_rack" in refusal("install", "--board", "pico", "--out", tmp_path)
    with pytest.raises(link.UserError, match="cannot be opened"), link.connect(tmp_path / "absent"):
        pass


def test_install_and_update_on_the_emulated_rp2040(tmp_path):
    image = os.environ.get("TOCSIN_UF2") or pytest.skip("set TOCSIN_UF2 to a MicroPython image")
    from tocsin_tools.emulator.chip import Chip

    with Chip(Path(image), {}, erase_ms=1) as chip:
        options = ("install", "--board", "rp2040_rack", "--port")
        first = tocsin(*options, chip.serve(), "--config", STATION)
        assert first.returncode == 0, first.stdout + first.stderr
        chip.run(1)
        assert "WXYZ/FM" in "".join(chip.state()["lcd"])

        # This time the box is running, and so is its watchdog.
        second = tocsin(*options, chip.serve(), "--config", toml(tmp_path, ""))
        assert second.returncode == 0, second.stdout + second.stderr
        chip.cut_power()
        chip.expect("tocsin: monitoring", 20)
        chip.run(1)
        assert "KAAA" in "".join(chip.state()["lcd"])
