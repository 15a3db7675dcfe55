"""The installed firmware on the emulated RP2040. $TOCSIN_UF2 names a MicroPython image for it."""

import json
import os
import struct
from pathlib import Path

import numpy as np
import pytest
import soxr

from host_tests.support.command import refusal, tocsin
from host_tests.support.shared import program
from tocsin_tools.bench import chip as bench
from tocsin_tools.bench import chip_scenario as scenario
from tocsin_tools.emulator import runtime
from tocsin_tools.emulator.chip import INPUT_RATE_HZ, LONGEST_ERASE_MS, Chip
from tocsin_tools.emulator.firmware_files import firmware_files, station_files
from tocsin_tools.errors import UserError

WARNING = scenario.WARNING


def uf2_block(number=0, total=1, family=0xE48BFF56):
    head = struct.pack("<6I", 0x2000, 0x10000000 + 256 * number, 256, number, total, family)
    return b"UF2\nWQ]\x9e" + head + bytes(476) + struct.pack("<I", 0x0AB16F30)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "not a UF2 file"),
        (b"\x7fELF" + bytes(600), "not a UF2 file"),
        (uf2_block(family=0xE48BFF59), "for another chip"),
        (uf2_block(total=2), "cut short (1 of 2 blocks)"),
        (uf2_block(0, 2) + b"x" * 8 + uf2_block(1, 2)[8:], "at byte 512 is damaged"),
        (uf2_block(), "not a MicroPython image"),
    ],
    ids=range(7),
)
def test_bench_chip_refuses_what_is_not_a_micropython_image_for_the_pico(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "image.uf2").write_bytes(content)
    assert cause in refusal("bench", "chip", "--uf2", tmp_path / "image.uf2", "--json")


def test_without_node_or_npm_the_emulator_says_which_is_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with pytest.raises(UserError, match="'node' is not on the PATH"):
        runtime.node()
    with pytest.raises(UserError, match="'npm' is not on the PATH"):
        runtime.rp2040js()


@pytest.mark.parametrize("multimon", [True, False])
def test_the_air_is_read_by_multimon_ng_or_else_by_our_own_receiver(
    multimon, monkeypatch, tmp_path
):
    program("multimon-ng") if multimon else monkeypatch.setenv("PATH", str(tmp_path))
    signal = np.concatenate([scenario.bursts(WARNING), scenario.bursts("NNNN")])
    reader, heard = bench.read_air(soxr.resample(scenario.as_input(signal), INPUT_RATE_HZ, 22050))
    assert (heard[0], heard[-1], reader == "multimon-ng") == (WARNING, "NNNN", multimon)


@pytest.fixture(scope="module")
def uf2():
    program("node")
    return Path(
        os.environ.get("TOCSIN_UF2") or pytest.skip("TOCSIN_UF2 names no MicroPython image")
    )


@pytest.fixture(scope="module")
def installed(uf2):
    return station_files(scenario.SETTINGS)


def stop_and_ask(chip, expression):
    chip.type("\x03")
    chip.expect("tocsin: stopped", 10)
    source = f"import json; from tocsin.supervisor import box; print(json.dumps({expression}))"
    return json.loads(chip.execute(source))


def test_the_budget_holds_and_multimon_ng_reads_the_alert_from_the_pwm_pin(uf2):
    program("multimon-ng")
    run = tocsin("bench", "chip", "--uf2", uf2, "--json")
    assert run.returncode == 0, run.stderr
    figures = json.loads(run.stdout)
    assert (figures["relayed"], figures["read_by"]) == (True, "multimon-ng")
    assert (figures["lost_samples"], figures["underruns"], figures["faults"]) == (0, 0, {})
    assert figures["headers_decoded"] == 8 and figures["flash_erases"] > 0
    assert figures["cpu_share"] <= 0.70
    assert figures["min_free_heap"] >= 24 * 1024


def test_ean_has_the_air_within_250_ms_and_survives_the_longest_erases_and_a_tick_wrap(
    uf2, installed
):
    ean = "ZCZC-PEP-EAN-000000+0100-1231200-WHITEHSE-"
    options = {"erase_ms": LONGEST_ERASE_MS, "uptime": 2**30 / 1000 - 12}
    with Chip(uf2, installed, time=scenario.START, **options) as chip:
        chip.expect("tocsin: monitoring", 20)
        chip.run(3)
        second_ends = chip.state()["seconds"] + 1 + 2 * (16 + len(ean)) * 8 * 0.00192
        signal = np.concatenate([scenario.bursts(ean), scenario.bursts("NNNN")])
        chip.play(3, scenario.as_input(signal))
        chip.run(19)
        state = chip.state()
        assert 0 < state["relay"][0][0] - second_ends < 0.25
        assert state["longest_psram_select_us"] < 8
        heard = bench.read_air(bench.on_air(chip))[1]
        assert (heard[0], heard[-1]) == (ean.replace("WHITEHSE", "WXYZ/FM "), "NNNN")
        assert stop_and_ask(chip, "box.faults") == {}
        names = chip.execute("import micropython; micropython.qstr_info()")
        assert "n_pool=6," in names  # the next table would take 9 kB


def test_after_losing_power_in_a_header_the_box_sends_the_eom(uf2, installed):
    with Chip(uf2, installed, time=scenario.START) as chip:
        chip.expect("tocsin: monitoring", 20)
        chip.play(1, scenario.as_input(scenario.bursts(WARNING)[: round(4 * INPUT_RATE_HZ)]))
        chip.run(8)
        chip.cut_power()
        chip.expect("tocsin: monitoring", 20)
        chip.run(6.5)
        assert [closed for _, closed in chip.state()["relay"]] == [True, False, True, False]
        heard = bench.read_air(bench.on_air(chip))[1]
        assert (heard[0], heard[-1]) == (scenario.RELAYED, "NNNN")


def test_a_full_littlefs_and_a_stuck_bus_leave_the_box_monitoring(uf2, installed):
    # Small files need no block of their own, so these take every last one as they grow.
    fillers = {f"small{n}": b"" for n in range(24)}
    fillers["large"] = bytes(4080 * (352 - 24) - len(installed["tocsin.pack"]))
    with Chip(uf2, installed | fillers, time=scenario.START, erase_ms=0) as chip:
        chip.expect("tocsin: monitoring", 20)
        stop_and_ask(chip, "0")
        with pytest.raises(UserError, match=r"28|ENOSPC"):
            chip.execute(
                "for n in range(24):\n with open('small%d' % n, 'w') as f: f.write('x' * 999)"
            )
        chip.cut_power()
        chip.expect("tocsin: monitoring", 20)
        chip.set_broken("i2c")
        for number, text in enumerate(scenario.headers(False)[:4], 1):
            signal = np.concatenate([scenario.bursts(text), scenario.bursts("NNNN")])
            chip.play(number, scenario.as_input(signal))
        chip.run(17)
        heard = bench.read_air(bench.on_air(chip))[1]
        assert (heard[0], heard[-1]) == (scenario.RELAYED, "NNNN")
        faults, storage = stop_and_ask(chip, "(box.faults, box.flash.fault)")
        assert faults["i2c"] == "the I2C bus is stuck low" and "audio" not in faults
        assert storage == "the filesystem is full"


def test_the_self_test_passes_and_the_watchdog_then_restarts_the_chip(uf2):
    with Chip(uf2, firmware_files(), time=scenario.START) as chip:
        printed = chip.execute("from tocsin import selftest; selftest.show('boards.rp2040_rack')")
        assert [line.split()[0] for line in printed.splitlines()] == ["ok"] * 9
        assert chip.state()["lcd"][0] == "Tocsin self-test    "
        chip.run(8.5)
        assert (chip.state()["restarts"], chip.state()["relay"]) == (1, [])


def test_a_serial_port_echoes_through_the_chips_own_uart(uf2):
    with Chip(uf2, firmware_files()) as chip:
        chip.execute("from boards.rp2040_rack import build; port = build().serial[1]; port.read()")
        chip.exchange_serial(2, bytes(range(200)))
        chip.execute("port.write(port.read())")
        assert (chip.exchange_serial(2), chip.exchange_serial(1)) == (bytes(range(200)), b"")
