"""The whole firmware under its supervisor, on the real drivers and modelled peripherals."""

import builtins
import errno

import numpy as np
import pytest
import soxr

from host_tests.support import measure, signals
from host_tests.support.models.mcu import TICKS
from host_tests.support.models.unit import BOARDS, NOON, RATE_HZ, Unit
from host_tests.support.rig import ORLANDO, header, multimon, ours
from tocsin.box import Box
from tocsin.station import schema, settings_store
from tocsin.station.events import Events

EAN = header("EAN", "000000")


@pytest.fixture
def log(monkeypatch):
    """Every event since the test began, across restarts, as (kind, source, reason)."""
    events, create = [], Events.__init__

    def create_and_listen(self, *args):
        create(self, *args)
        self.subscribe("test", lambda e: events.append((e.kind, e.source, e.reason)))

    monkeypatch.setattr(Events, "__init__", create_and_listen)
    return events


def station(root, audio=None, name="rp2040_rack", at=0.5, **options):
    settings_store.save(str(root), schema.check(ORLANDO))
    unit = Unit(name, root, **options)
    if audio is not None:
        unit.play({2: 32767 * soxr.resample(audio, signals.RATE, 200_000)}, 200_000, at)
    return unit


def air(unit):
    """What the transmitter got."""
    samples = unit.output() / 32768
    closed = np.zeros(len(samples))
    for seconds, value in unit.relay:
        closed[round(seconds * RATE_HZ) :] = value
    return soxr.resample(samples * closed, RATE_HZ, signals.RATE)


def reasons(log, kind, source=None):
    return [reason for k, s, reason in log if k == kind and source in (None, s)]


def crash_once(monkeypatch, unit, seconds, action):
    step, armed = Box.step, [True]

    def failing_step(box):
        if armed and unit.mcu.us > seconds * 1e6:
            armed.clear()
            action()
        return step(box)

    monkeypatch.setattr(Box, "step", failing_step)


def divide_by_zero():
    return 1 // 0


@pytest.mark.parametrize("name", BOARDS)
def test_a_warning_is_relayed_with_its_voice_through_the_real_drivers(name, tmp_path, log):
    voice = signals.speech(1.5)
    unit = station(tmp_path, signals.message(header(), voice, signals.tone(5)), name)
    assert unit.supervise(until=26) == 0
    assert multimon(air(unit)) == ([ours(header())] * 3, 3)
    assert measure.worst_match(air(unit), voice) > 0.95
    assert [closed for _, closed in unit.relay] == [True, False]
    assert "audio" not in unit.box.faults


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize("at", [0.5, 0.52, 0.54])
def test_ean_has_the_air_within_250_ms_of_its_second_header(name, at, tmp_path):
    unit = station(tmp_path, signals.bursts(EAN), name, at)
    with pytest.raises(AssertionError, match="a message is on air"):
        unit.supervise(until=3.9, patience=0.3)
    second_ends = at + 1 + 2 * len(signals.burst(EAN)) / signals.RATE
    assert 0 < unit.relay[0][0] - second_ends < 0.25


def test_a_crash_gives_the_programme_back_at_once_then_sends_the_eom_and_says_why(
    tmp_path, log, monkeypatch
):
    unit = station(tmp_path, signals.bursts(header(), count=2))
    crash_once(monkeypatch, unit, 5.6, divide_by_zero)
    unit.mcu.at(6.1, lambda: log.append(("display", "", b"".join(unit.lcd.rows))))
    assert unit.supervise(until=14) == 1
    assert [closed for _, closed in unit.relay] == [True, False, True, False]
    assert unit.relay[1][0] == pytest.approx(5.63, abs=0.04)
    assert multimon(air(unit)) == ([ours(header())], 3)
    first, second = reasons(log, "started")
    assert "power on" in first
    assert "after a crash: ZeroDivisionError" in second and "in divide_by_zero" in second
    assert reasons(log, "display")[0].startswith(b"RESTARTING          ZeroDivisionError")
    assert not (tmp_path / "crash.txt").exists()


def test_a_hang_on_air_is_ended_by_the_watchdog_and_the_eom_follows(tmp_path, log, monkeypatch):
    unit = station(tmp_path, signals.bursts(header(), count=2))
    crash_once(monkeypatch, unit, 5.6, lambda: unit.mcu.sleep_ms(60_000))
    assert unit.supervise(until=20) == 1
    assert [closed for _, closed in unit.relay] == [True, False, True, False]
    assert unit.relay[1][0] < 5.7 + 8
    assert multimon(air(unit)) == ([ours(header())], 3)
    assert "watchdog" in reasons(log, "started")[1]


def test_inputs_that_stop_are_a_hang_too(tmp_path, log):
    unit = station(tmp_path)
    unit.mcu.at(1, lambda: setattr(unit.mcu, "converted_at", None))
    assert unit.supervise(until=10) == 1
    assert "watchdog" in reasons(log, "started")[1]


def test_a_crash_at_every_start_leaves_the_programme_on_air_and_spares_the_flash(
    tmp_path, monkeypatch
):
    unit, writes = station(tmp_path), set()
    monkeypatch.setattr(Box, "start", lambda box: divide_by_zero())
    for seconds in 1, 2, 3:
        unit.mcu.at(seconds, lambda: writes.add((tmp_path / "crash.txt").stat().st_mtime_ns))
    with pytest.raises(AssertionError, match="restarting after ZeroDivisionError"):
        unit.supervise(until=3, patience=0.5)
    assert unit.relay == [] and len(writes) == 1


def test_a_crash_in_a_background_task_leaves_the_box_monitoring(tmp_path, log):
    unit = station(tmp_path, signals.message(header()))
    unit.mcu.at(1, lambda: unit.box.spawn(divide_by_zero() for _ in "x"))
    assert unit.supervise(until=17) == 0
    assert "ZeroDivisionError" in reasons(log, "fault", "background task")[0]
    assert multimon(air(unit))[0] == [ours(header())] * 3


def heard_and_sent(unit):
    """Play a whole message without a voice, and check that it goes out."""
    unit.play({1: 32767 * soxr.resample(signals.message(header()), signals.RATE, 1e5)}, 1e5, 1)
    assert unit.supervise(until=17) == 0
    assert multimon(air(unit)) == ([ours(header())] * 3, 3)
    assert "audio" not in unit.box.faults


def test_a_stuck_i2c_bus_is_logged_and_alerts_still_air(tmp_path, log):
    unit = station(tmp_path)
    unit.mcu.at(0.3, lambda: setattr(unit.sda, "pulses", 10**9))
    heard_and_sent(unit)
    assert reasons(log, "fault", "i2c") == ["the I2C bus is stuck low"]


def test_a_bare_pico_with_only_a_clock_says_what_is_missing_and_still_sends_codes(tmp_path, log):
    heard_and_sent(station(tmp_path, without=["lcd", "psram", "panel"]))
    assert {source for kind, source, _ in log if kind == "fault"} == {
        "lcd",
        "psram",
        "shift registers",
    }


def test_alerts_air_across_the_tick_counters_wrap(tmp_path, log):
    heard_and_sent(station(tmp_path, ticks_from_us=1000 * TICKS - 5_000_000))
    assert reasons(log, "fault") == []


def test_a_full_filesystem_is_reported_and_alerts_still_air(tmp_path, log, monkeypatch):
    unit, real_open = station(tmp_path), open

    def open_on_full_disk(path, mode="r", *args, **options):
        if str(path).startswith(str(tmp_path)) and mode[0] != "r":
            raise OSError(errno.ENOSPC, "")
        return real_open(path, mode, *args, **options)

    monkeypatch.setattr(builtins, "open", open_on_full_disk)
    heard_and_sent(unit)
    assert "the filesystem is full" in reasons(log, "fault", "storage")


def test_with_every_stored_file_corrupt_the_box_says_so_and_airs_an_ean(tmp_path, log):
    station(tmp_path, signals.bursts(header("RWT"))).supervise(until=8)
    (tmp_path / "crash.txt").touch()
    rng = np.random.default_rng(1)
    for path in tmp_path.rglob("*"):
        if path.is_file():
            path.write_bytes(rng.bytes(700))
    unit = Unit("rp2040_rack", tmp_path)
    unit.play({4: 32767 * soxr.resample(signals.message(EAN), signals.RATE, 1e5)}, 1e5, 0.5)
    assert unit.supervise(until=17) == 0
    headers, ends = multimon(air(unit))
    assert ([text[:32] for text in headers], ends) == ([EAN[:32]] * 3, 3)
    assert reasons(log, "fault", "settings")


def test_with_a_dead_clock_battery_the_box_monitors_and_says_why(tmp_path, log):
    unit = station(tmp_path, signals.bursts(header()), time=None)
    assert unit.supervise(until=5) == 0
    assert "change its battery" in reasons(log, "fault", "battery clock")[0]
    assert "the clock is not set" in reasons(log, "received")[0]


def test_ctrl_c_stops_the_box_with_its_log_written_and_the_watchdog_running(tmp_path, log):
    unit, written = station(tmp_path), []
    unit.mcu.at(1, lambda: unit.box.flash.later(lambda: written.append(True)))
    assert unit.supervise(until=1, note="running the previous firmware") == 0
    assert written and unit.mcu.console.printed.endswith("tocsin: stopped\n")
    assert b"NOT MONITORING" in unit.lcd.rows[1]
    assert unit.mcu.bites_at and not any(channel.count for channel in unit.mcu.channels)
    assert reasons(log, "fault", "firmware") == ["running the previous firmware"]


@pytest.mark.parametrize("name", BOARDS)
def test_the_self_test_passes_a_good_board_in_silence(name, tmp_path):
    unit = Unit(name, tmp_path)
    failed = [part for part, works, _ in unit.selftest().run(unit.module) if not works]
    assert failed == ([] if unit.rp2040 else ["mp3"])  # no decoder is fitted here
    assert unit.relay == [] and not any(unit.panel.shown)
    assert not unit.output(0).any() and not unit.output(1).any()


@pytest.mark.parametrize(
    ("missing", "part"),
    [("psram", "voice memory"), ("rtc", "battery clock"), ("lcd", "lcd"), ("panel", "keys")],
)
def test_the_self_test_names_the_part_that_is_missing(missing, part, tmp_path):
    unit = Unit("rp2040_rack", tmp_path, without=[missing])
    assert [name for name, works, _ in unit.selftest().run(unit.module) if not works] == [part]


def test_the_clock_can_be_set_without_starting_the_board(tmp_path):
    unit = Unit("rp2040_rack", tmp_path, time=None)
    assert unit.selftest().set_clock(unit.module, NOON)
    assert unit.mcu.bites_at is None and unit.build().rtc.read() == NOON
    absent = Unit("rp2040_rack", tmp_path, without=["rtc"])
    assert not absent.selftest().set_clock(absent.module, NOON)


def test_the_walk_works_each_output_alone_and_names_a_key(tmp_path):
    unit = Unit("rp2040_rack", tmp_path)
    unit.mcu.at(12.2, lambda: setattr(unit.panel, "closed", 1 << 6))
    unit.selftest().walk(unit.module, seconds=1)
    assert set(unit.panel.shown) == {0, *(1 << bit for bit in range(12))}
    assert unit.relay == [] and unit.mcu.console.printed.endswith("relay_3\nkey_send\n")
