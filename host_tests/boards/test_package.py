"""The pin tables, and the list of files for mip."""

import json

import pytest

from boards import esp32s3_rack, rp2040_rack
from host_tests.support.shared import REPO
from tocsin import VERSION
from tocsin_tools import mip_list


def test_package_json_lists_every_firmware_file():
    package = json.loads((REPO / "firmware/package.json").read_text())
    listed = [pair for pair in package["urls"] if ":" not in pair[1]]
    assert listed == mip_list.own_files(), "run: python -m tocsin_tools.mip_list"
    assert ["tocsin/box.py", "tocsin/box.py"] in listed
    assert all((REPO / "firmware" / source).is_file() for _, source in listed)
    assert package["version"] == VERSION
    assert ["umqtt.simple", "latest"] in package["deps"]


@pytest.mark.parametrize("board", [rp2040_rack, esp32s3_rack])
def test_no_gpio_has_two_jobs(board):
    assert len(set(board.PINS.values())) == len(board.PINS)


def test_rp2040_pins_can_do_their_jobs_and_all_but_input_4_are_on_a_picos_header():
    pins = rp2040_rack.PINS
    assert {gpio for name, gpio in pins.items() if name != "input_4"} <= {*range(23), 26, 27, 28}
    assert [pins[f"input_{n}"] for n in range(1, 5)] == [26, 27, 28, 29]
    assert (pins["air_pwm"] % 2, pins["speaker_pwm"]) == (0, pins["air_pwm"] + 1)
    assert pins["air_pwm"] // 2 % 8 not in (6, 7)  # these slices set the pace
    for bus in "psram", "panel":
        assert [pins[f"{bus}_{line}"] % 4 for line in ("miso", "sck", "mosi")] == [0, 2, 3]
    assert (pins["i2c_sda"] % 4, pins["i2c_scl"] % 4) == (0, 1)
    assert pins["serial_1_tx"] in (0, 12, 16) and pins["serial_2_tx"] in (4, 8, 20)
    assert all(pins[f"serial_{n}_rx"] == pins[f"serial_{n}_tx"] + 1 for n in (1, 2))


def test_esp32s3_pins_leave_usb_console_flash_and_psram_alone():
    taken = {0, 19, 20, 43, 44, *range(22, 38)}
    assert not taken & set(esp32s3_rack.PINS.values())
    assert esp32s3_rack.PINS["program_relay"] not in (3, 18, 45, 46)  # straps; 18 glitches high
