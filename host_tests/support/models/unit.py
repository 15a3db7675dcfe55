"""A rack unit of models, wired by a board's own pin table."""

import importlib

import numpy as np

from host_tests.support.models import parts
from host_tests.support.models.esp32s3 import Esp32s3
from host_tests.support.models.mcu import Reset
from host_tests.support.models.rp2040 import Rp2040

BOARDS = ("rp2040_rack", "esp32s3_rack")
RATE_HZ = 50_000 / 3  # of both boards' outputs
NOON = 1777809660  # 2026-05-03T12:01:00Z


class Unit:
    def __init__(self, name, root="", time=NOON, without=(), **options):
        self.module, self.root = "boards." + name, str(root)
        self.pins = pins = importlib.import_module(self.module).PINS
        self.rp2040 = name == "rp2040_rack"
        self.mcu = mcu = (
            Rp2040(**options) if self.rp2040 else Esp32s3(pins["audio_mclk"], **options)
        )
        self.panel, self.psram = parts.ShiftRegisters(), parts.Psram()
        self.lcd, self.rtc, self.sda = parts.Lcd(-100_000), parts.Ds3231(time), parts.StuckLine()
        self.relay = []  # (seconds, closed) at each change
        self.listen("program_relay", self._relay_moved)
        self.listen("panel_latch", self.panel.latch)
        self.listen("panel_enable", self.panel.enable)
        self.listen("i2c_scl", self.sda.clock)
        mcu.sensors[pins["i2c_sda"]] = self.sda.released
        if "panel" not in without:
            self.spi("panel").append(self.panel)
        if self.rp2040 and "psram" not in without:
            self.listen("psram_cs", self.psram.select)
            self.spi("psram").append(self.psram)
        for part, address in ("lcd", 0x27), ("rtc", 0x68):
            if part not in without:
                mcu.i2c_devices[address] = getattr(self, part)

    def listen(self, net, listener):
        self.mcu.listeners.setdefault(self.pins[net], []).append(listener)

    def spi(self, bus):
        gpios = tuple(self.pins[f"{bus}_{line}"] for line in ("sck", "mosi", "miso"))
        return self.mcu.spi_devices.setdefault(gpios, [])

    def _relay_moved(self, level):
        if bool(level) != (bool(self.relay) and self.relay[-1][1]):
            self.relay.append((self.mcu.us / 1e6, bool(level)))

    def _load(self):
        self.mcu.module(self.module).ROOT = self.root
        return self.mcu.module(self.module)

    def build(self):
        return self._load().build()

    def selftest(self):
        self._load()
        return self.mcu.module("tocsin.selftest")

    def supervise(self, until, note="", patience=5):
        """Run the firmware as main.py does, through any restarts, and stop it at `until` seconds.
        Returns how often it restarted."""
        self.mcu.at(until, lambda: setattr(self.mcu.console, "typed", b"\r\x03"))
        self.mcu.at(until + patience, lambda: self.mcu.reset(1))
        restarts = 0
        while self.mcu.us < (until + patience) * 1e6:
            self._load()
            try:
                self.mcu.module("tocsin.supervisor").run(self.module, note)
                return restarts
            except Reset:
                restarts += 1
                self.mcu.power_up()
        raise AssertionError("it did not stop: " + self.mcu.console.printed)

    @property
    def box(self):
        return self.mcu.module("tocsin.supervisor").box

    def play(self, signals, rate_hz, at=0):
        """Put audio on the inputs, given by their numbers from 1, from `at` seconds on."""

        def signal(channel, times_us):
            samples = signals.get(channel + 1, np.zeros(1))
            index = np.round((times_us / 1e6 - at) * rate_hz).astype(int)
            inside = (index >= 0) & (index < len(samples))
            return np.where(inside, samples[index * inside], 0)

        self.mcu.signal = signal

    def output(self, side=0):
        """The air (0) or speaker (1) output since power-up, at `RATE_HZ`, in sample units."""
        if not self.rp2040:
            return np.concatenate(self.mcu.played)[side::2].astype(float)
        middle = self.mcu.carrier(self.pins["air_pwm"])[0] / 2
        counts = np.full(round(self.mcu.us / 60) + 2, middle)
        for us, words in self.mcu.played:
            counts[int(us // 60) :][: len(words)] = words >> 16 * side & 0xFFFF
        return (counts - middle) * 32768 / middle
