"""Display, battery clock, pins, serial ports and Ethernet, on bus-level models."""

from types import SimpleNamespace

import pytest

from host_tests.support.models import parts
from host_tests.support.models.mcu import TICKS
from host_tests.support.models.unit import BOARDS, NOON, Unit
from tocsin.drivers.wiring_bits import OUTPUTS
from tocsin.same.dates import to_seconds


@pytest.fixture
def unit(tmp_path):
    unit = Unit("rp2040_rack", tmp_path)
    unit.board = unit.build()
    return unit


def serve(unit, blocks):
    """The longest that a call took, in milliseconds."""
    longest = 0
    for _ in range(blocks):
        began = unit.mcu.us
        unit.board.service()
        longest = max(longest, unit.mcu.us - began)
        unit.mcu.advance(61_440)
    return longest / 1000


def show(unit, *rows):
    for row, text in enumerate(rows):
        unit.board.lcd.show(row, text)
    return [text.encode().ljust(20) for text in rows]


FULL = (
    "Tornado Warning 12:0",
    "Orange, Seminole; FL",
    "until 9:00 AM (EDT).",
    "[send]       [abort]",
)


def test_the_display_is_drawn_within_a_second_in_slices_of_a_few_milliseconds(unit):
    wanted = show(unit, *FULL)
    assert serve(unit, 12) < 5
    assert unit.lcd.rows == wanted
    assert unit.lcd.ignored == 0


def test_shorter_text_clears_the_rest_and_unchanged_text_is_not_sent(unit):
    show(unit, *FULL)
    serve(unit, 20)
    wanted = show(unit, "Idle", "", *FULL[2:])
    serve(unit, 4)
    assert unit.lcd.rows == wanted
    show(unit, "Idle", "", *FULL[2:])
    assert serve(unit, 4) == 0


def test_a_row_that_never_rests_does_not_starve_the_others(unit):
    serve(unit, 20)
    wanted = show(unit, *FULL)
    for step in range(8):
        unit.board.lcd.show(0, (FULL[0] * 2)[step:])
        serve(unit, 1)
    assert unit.lcd.rows[1:] == wanted[1:]


def test_spanish_letters_and_bars_show_as_the_nearest_that_the_display_has(unit):
    unit.board.lcd.show(0, "¿Año, según Él?\n☃\\")
    unit.board.lcd.show(1, "▁▂▃▄▅▆▇█")
    serve(unit, 20)
    assert unit.lcd.rows[0] == b"?A\xeeo, segun El???/  "
    *bars, full = unit.lcd.rows[1][:8]
    lit = [[bool(line) for line in unit.lcd.glyphs[8 * code :][:8]] for code in bars]
    assert lit == [[line >= 7 - n for line in range(8)] for n in range(7)]
    assert full == 0xFF


def test_a_display_that_is_unplugged_is_reported_and_comes_back_by_itself(unit):
    serve(unit, 20)
    del unit.mcu.i2c_devices[0x27]
    wanted = show(unit, *FULL)
    serve(unit, 2)
    assert unit.board.faults == {"lcd": "no answer on I2C"}
    unit.lcd = unit.mcu.i2c_devices[0x3F] = parts.Lcd(unit.mcu.us)  # the other backpack
    serve(unit, 100)
    assert (unit.lcd.rows, unit.board.faults) == (wanted, {})


def test_a_display_knocked_half_a_byte_out_of_step_mends_within_a_minute(unit):
    serve(unit, 20)
    unit.lcd.high = 0
    wanted = show(unit, *FULL)
    serve(unit, 20)
    assert unit.lcd.rows != wanted
    serve(unit, 520)
    assert unit.lcd.rows == wanted


def test_a_device_that_holds_the_bus_is_clocked_free(unit):
    unit.sda.pulses = 7
    assert unit.board.rtc.read() is None
    assert unit.board.rtc.read() == NOON
    assert unit.board.faults == {}


def test_a_bus_that_stays_stuck_is_reported_and_costs_one_short_wait(unit):
    serve(unit, 20)
    unit.sda.pulses = 10**9
    show(unit, *FULL)
    assert serve(unit, 2) < 11
    assert serve(unit, 200) < 1
    assert unit.board.faults["i2c"] == "the I2C bus is stuck low"
    unit.sda.pulses = 0
    serve(unit, 100)
    assert unit.board.faults == {}


@pytest.mark.parametrize(
    "date", [(2028, 2, 29, 23, 59, 59), (2099, 12, 31), (2026, 10, 4, 9, 8, 7)]
)
def test_the_battery_clock_keeps_the_time_that_it_is_given(unit, date):
    unit.board.rtc.write(to_seconds(*date))
    unit.mcu.advance(2_000_000)
    assert unit.board.rtc.read() == to_seconds(*date) + 2


def test_a_dead_clock_battery_gives_no_time_until_the_clock_is_set(tmp_path):
    board = Unit("rp2040_rack", tmp_path, time=None).build()
    assert board.rtc.read() is None
    assert "change its battery" in board.faults["battery clock"]
    board.rtc.write(NOON)
    assert (board.rtc.read(), board.faults) == (NOON, {})


@pytest.mark.parametrize(
    ("registers", "seconds"),
    [
        ("00 01 72 07 03 05 26", NOON),  # twelve-hour mode, as another program may leave it
        ("00 01 52 07 03 05 26", NOON - 12 * 3600),
        ("00 01 12 07 31 04 26", None),
        ("00 01 12 07 03 00 26", None),
        ("00 7f 12 07 03 05 26", None),
        ("ff ff ff ff ff ff ff", None),
    ],
)
def test_the_clocks_registers_are_believed_only_if_they_are_a_date(unit, registers, seconds):
    unit.rtc.frozen, unit.rtc.registers[:7] = True, bytes.fromhex(registers)
    assert unit.board.rtc.read() == seconds


@pytest.mark.parametrize("name", BOARDS)
def test_each_lamp_and_relay_has_its_own_bit_and_none_twitches_at_power_up(name, tmp_path):
    unit = Unit(name, tmp_path)
    board = unit.build()
    assert not any(unit.panel.shown) and unit.relay == []
    for bit, output in enumerate(OUTPUTS):
        board.pins.set(output, True)
        if output.startswith("lamp"):
            board.service()
        assert unit.panel.outputs == 1 << bit
        board.pins.set(output, False)
    board.pins.set("no_such_pin", True)
    board.pins.set("program_relay", True)
    assert (unit.panel.outputs, [closed for _, closed in unit.relay]) == (0, [True])


@pytest.mark.parametrize("name", BOARDS)
def test_each_key_and_contact_has_its_own_bit_whatever_else_uses_the_bus(name, tmp_path):
    unit = Unit(name, tmp_path)
    board = unit.build()
    for bit in range(12):
        unit.panel.closed = 1 << bit
        board.spi.init(baudrate=4_000_000)
        board.spi.write(b"\xff\xff\xff")
        board.service()
        assert board.pins.contacts() << 8 | board.pins.keys() == 1 << bit
    assert not any(unit.panel.shown)


@pytest.mark.parametrize("stuck_at", [0x00, 0xFF])
def test_a_dead_key_chain_presses_nothing(unit, stuck_at):
    unit.panel.exchange = lambda byte, hz: stuck_at
    serve(unit, 1)
    assert (unit.board.pins.keys(), unit.board.pins.contacts()) == (0, 0)
    assert "shift registers" in unit.board.faults


@pytest.mark.parametrize("baud", [1200, 9600, 38400])
def test_a_long_text_leaves_the_serial_port_without_a_wait_or_a_pause(baud, tmp_path):
    unit = Unit("rp2040_rack", tmp_path, ticks_from_us=1000 * TICKS - 200_000)
    port, text = unit.build().serial[1], bytes(range(256)) * 3
    port.configure(baud)
    uart, sent = unit.mcu.uarts[unit.pins["serial_2_tx"]], 0
    while sent < len(text):
        for _ in range(3):
            sent += port.write(text[sent:])
        unit.mcu.advance(61_440)
    assert (uart.sent, uart.baudrate, uart.gaps) == (text, baud, 0)


def test_a_serial_port_holds_two_blocks_of_its_fastest_input(unit):
    port = unit.board.serial[0]
    port.configure(115_200)
    assert port.read() is None
    unit.mcu.uarts[unit.pins["serial_1_tx"]].arrive(b"x" * 1416)
    assert port.read() == b"x" * 1416


def test_the_usb_port_passes_text_on_and_leaves_what_follows_ctrl_c_to_the_repl(unit):
    usb = unit.board.usb
    unit.mcu.console.typed = b"log\n"
    serve(unit, 1)
    assert (usb.read(), usb.read(), usb.interrupted) == (b"log\n", None, False)
    unit.mcu.console.typed = b"\r\x03\r\x01"
    serve(unit, 2)
    assert (usb.read(), usb.interrupted, unit.mcu.console.typed) == (None, True, b"\r\x01")


def networked(tmp_path, network, present=True):
    unit = Unit("esp32s3_rack", tmp_path)
    unit.mcu.lan.present = present
    unit.board = unit.build()
    unit.board.audio_in.close()
    settings = SimpleNamespace(section=lambda name: {"network": network}[name].copy())
    unit.board.box = SimpleNamespace(settings=settings, clock=SimpleNamespace(known=True, now=NOON))
    serve(unit, 1)
    return unit


def test_ethernet_follows_the_settings_and_tls_gets_the_time(tmp_path):
    network = {}
    unit = networked(tmp_path, network)
    assert (unit.board.address, unit.mcu.lan.hostname) == ("192.0.2.50", "tocsin")
    assert unit.mcu.datetime == (2026, 5, 3, 6, 12, 1, 0, 0)
    network.update(hostname="wxyz", address="198.51.100.9/22", gateway="198.51.100.1")
    serve(unit, 16)
    assert unit.mcu.lan.static == ("198.51.100.9", "255.255.252.0", "198.51.100.1", "198.51.100.1")
    assert (unit.board.address, unit.mcu.lan.hostname) == ("198.51.100.9", "wxyz")
    network.clear()
    serve(unit, 16)
    assert unit.board.address == "192.0.2.50"


def test_a_lost_link_becomes_a_fault_after_half_a_minute_and_a_missing_chip_at_once(tmp_path):
    unit = networked(tmp_path, {})
    unit.mcu.lan.cable = False
    serve(unit, 300)
    assert unit.board.address == "" and "ethernet" not in unit.board.faults
    serve(unit, 200)
    assert "no link" in unit.board.faults["ethernet"]
    assert "W5500" in networked(tmp_path, {}, present=False).board.faults["ethernet"]


@pytest.mark.parametrize("chunk_ms", [5, 45, 150])
def test_work_that_waits_for_spare_time_keeps_every_second_under_70_percent(unit, chunk_ms):
    board, busy, chunks = unit.board, [], 0

    def work(ms):
        busy.extend(range(unit.mcu.us // 1000, unit.mcu.us // 1000 + ms))
        unit.mcu.sleep_ms(ms)

    while unit.mcu.us < 3_000_000:
        while board.audio_in.read():
            work(20)
        board.service()
        if board.spare():
            work(chunk_ms)
            chunks += 1
        else:
            board.idle()
    assert max(sum(start <= ms < start + 1000 for ms in busy) for start in range(0, 2000, 20)) < 700
    assert chunks * chunk_ms > 300
