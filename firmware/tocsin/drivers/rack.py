"""What both rack boards have: pins, display, battery clock, serial ports and watchdog."""

import os
import random
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

import machine

from tocsin.compat import TYPE_CHECKING, const
from tocsin.drivers.ds3231 import Ds3231
from tocsin.drivers.hd44780 import Hd44780
from tocsin.drivers.i2c_bus import I2cBus
from tocsin.drivers.rack_pins import RATE_HZ, RackPins
from tocsin.drivers.uart_port import UartPort
from tocsin.drivers.usb_console import UsbConsole

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tocsin.box import Box
    from tocsin.peripherals import BatteryClock, Lcd, Pins, SerialPort, VoiceMemory

_WATCHDOG_MS = const(8000)  # nearly the most that an RP2040 allows; start-up must fit
_MOST_CREDIT = const(40)
_MOST_DEBT = const(200)


class Rack:
    """A board's `build` sets the attributes listed here."""

    name: str
    log_bytes: int
    oversample: int
    voice_memory: "VoiceMemory"
    audio_in: "Any"
    audio_out: "Any"
    mp3: "Any" = None
    network = False
    address = ""  # the IPv4 address, while there is one
    box: "Box | None" = None  # set by the supervisor, for drivers that follow the settings

    def __init__(
        self, gpios: dict[str, int], root: str, spi: int, first_uart: int, overhead: int = 0
    ) -> None:
        self.faults: dict[str, str] = {}
        self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
        self.root = root
        try:
            os.mkdir(root)
        except OSError:
            pass  # it is there, or the box will report what it cannot write
        self.reset_cause = "power on or reset"
        if machine.reset_cause() == machine.WDT_RESET:  # the RP2040 resets itself this way too
            self.reset_cause = "restarted by the watchdog or a reset command"
        self._credit, self._accounted = 0, ticks_ms()
        self.chores: list[Callable[[], None]] = []  # called once a block
        sck, mosi, miso = (machine.Pin(gpios["panel_" + name]) for name in ("sck", "mosi", "miso"))
        self.spi = machine.SPI(spi, RATE_HZ, sck=sck, mosi=mosi, miso=miso)
        self._pins = RackPins(gpios, self.spi, self.faults)
        bus = I2cBus(gpios["i2c_scl"], gpios["i2c_sda"], self.faults)
        self._lcd = Hd44780(bus, self.faults)
        self.pins: Pins = self._pins
        self.lcd: Lcd = self._lcd
        self.rtc: BatteryClock = Ds3231(bus, self.faults)
        self.usb = UsbConsole()
        self.serial: list[SerialPort] = [
            UartPort(first_uart + i, gpios[name + "_tx"], gpios[name + "_rx"], overhead)
            for i, name in enumerate(("serial_1", "serial_2"))
        ]

    def service(self) -> None:
        self._watchdog.feed()
        self._pins.exchange()
        self.usb.gather()
        self._lcd.service()
        for chore in self.chores:
            chore()

    def idle(self) -> None:
        """Sleep until audio is due."""
        ms = self.audio_in.due_ms()
        sleep_ms(ms)
        self._account(2 * ms)

    def spare(self) -> bool:
        """Whether work that can wait should run now: not while the core is over half busy.

        A board with a network has the speed, and peers that would not wait.
        """
        return self.network or self._account(0) > 0

    def _account(self, credit: int) -> int:
        """Each millisecond costs one, and each spent asleep earns two."""
        now = ticks_ms()
        credit += self._credit - ticks_diff(now, self._accounted)
        self._credit, self._accounted = max(-_MOST_DEBT, min(credit, _MOST_CREDIT)), now
        return self._credit

    def random(self, below: int) -> int:
        return random.randrange(below)

    def close(self, words: str = "") -> None:
        """Give the programme back, stop the audio, and leave `words` on the display.

        The watchdog runs on, so a box that is left stopped restarts.
        """
        self._pins.close()
        self.audio_in.close()
        self.audio_out.close()
        self._watchdog.feed()
        if words:
            for row in range(4):
                self._lcd.show(row, words[20 * row : 20 * row + 20])
            for _ in range(20):  # enough to set the display up, if need be, and fill it
                self._lcd.service()
                sleep_ms(5)
