"""A microcontroller for the real drivers to run on under CPython: MicroPython's modules over a
model of time, pins and buses. Nothing global is patched; the drivers are loaded afresh."""

import builtins
import errno
import importlib.util
import os
import traceback
from types import ModuleType, SimpleNamespace

import numpy as np

_OURS = (
    "tocsin.drivers.",
    "tocsin.supervisor",
    "tocsin.selftest",
    "boards.rp2040_",
    "boards.esp32",
)
TICKS = 1 << 30


class Reset(BaseException):
    """The chip has reset. Until `power_up`, whatever touches it raises this again."""


class _Pointer:
    """Viper's: loads are unsigned, and stores keep the low bits."""

    def __init__(self, view, code):
        self.view = view.cast("B").cast(code)
        self.mask = (1 << 8 * self.view.itemsize) - 1

    def __getitem__(self, index):
        assert index >= 0
        return self.view[index]

    def __setitem__(self, index, value):
        assert index >= 0
        self.view[index] = value & self.mask


class _Registers:
    def __init__(self, mcu, base=0, stride=1):
        self.mcu, self.base, self.stride = mcu, base, stride

    def __getitem__(self, index):
        return self.mcu.load(self.base + index * self.stride)

    def __setitem__(self, index, value):
        self.mcu.store(self.base + index * self.stride, value & 0xFFFFFFFF)


class Pin:
    IN, OUT, OPEN_DRAIN, PULL_UP, PULL_DOWN = range(5)
    mcu = None

    def __init__(self, gpio, mode=None, pull=None, value=None):
        self.gpio = gpio
        if value is not None:
            self(value)

    def __call__(self, level=None):
        if level is None:
            return self.mcu.level(self.gpio)
        self.mcu.drive(self.gpio, int(bool(level)))


class Spi:
    mcu = None

    def __init__(self, number, baudrate=500_000, *, sck, mosi, miso):
        self.devices = self.mcu.spi_devices.setdefault((sck.gpio, mosi.gpio, miso.gpio), [])
        self.baudrate, self.bits = baudrate, 8
        self.mcu.claim_spi(number, sck.gpio, self)

    def init(self, baudrate=None, bits=None, polarity=0, phase=0):
        assert (polarity, phase) == (0, 0)
        self.baudrate, self.bits = baudrate or self.baudrate, bits or self.bits

    def exchange(self, byte):
        """A device that drives the line wins over one behind a resistor, and that over nothing."""
        answers = [device.exchange(byte, self.baudrate) for device in self.devices]
        return next((answer for answer in answers if answer is not None), 0xFF)

    def write(self, data):
        self.write_readinto(data, bytearray(len(data)))

    def write_readinto(self, data, reply):
        assert self.bits == 8
        reply[:] = bytes(self.exchange(byte) for byte in data)


class I2c:
    mcu = None

    def __init__(self, number, *, scl, sda, freq, timeout):
        self.lines, self.byte_us, self.timeout = (scl.gpio, sda.gpio), 9e6 / freq, timeout

    def _address(self, address, count):
        if not all(map(self.mcu.level, self.lines)) or (count + 1) * self.byte_us > self.timeout:
            self.mcu.advance(self.timeout)
            raise OSError(errno.ETIMEDOUT, "")
        if address not in self.mcu.i2c_devices:
            self.mcu.advance(self.byte_us)
            raise OSError(errno.EIO, "")
        began = self.mcu.us + self.byte_us
        self.mcu.advance((count + 1) * self.byte_us)
        return self.mcu.i2c_devices[address], began

    def writeto(self, address, data, stop=True):
        device, began = self._address(address, len(data))
        device.write([(began + (i + 1) * self.byte_us, byte) for i, byte in enumerate(data)])
        return len(data)

    def readfrom_into(self, address, reply):
        device, began = self._address(address, len(reply))
        reply[:] = device.read(began, len(reply))


class Uart:
    mcu = None

    def __init__(self, number, *, baudrate, tx, rx, rxbuf, txbuf, timeout):
        self.baudrate, self.rxbuf, self.txbuf = baudrate, rxbuf, txbuf
        self.sent, self.received, self.idle_at, self.gaps = b"", b"", 0, 0
        self.mcu.uarts[tx.gpio] = self

    def arrive(self, data):
        self.received = (self.received + data)[: self.rxbuf]

    def any(self):
        return len(self.received)

    def read(self, count):
        assert count <= len(self.received), "the read would wait"
        data, self.received = self.received[:count], self.received[count:]
        return data

    def txdone(self):
        return self.mcu.us >= self.idle_at

    def write(self, data):
        self.gaps += bool(self.sent) and self.txdone()
        byte_us = 1e7 / self.baudrate
        self.idle_at = max(self.idle_at, self.mcu.us) + len(data) * byte_us
        assert self.idle_at - self.mcu.us <= self.txbuf * byte_us, "the write would wait"
        self.sent += bytes(data)
        return len(data)


class Timer:
    ONE_SHOT = 0
    mcu = None

    def init(self, *, mode, period, callback):
        self.mcu.timers[self] = (self.mcu.us + 1000 * period, callback)

    def deinit(self):
        self.mcu.timers.pop(self, None)


class Watchdog:
    mcu = None

    def __init__(self, timeout):
        assert timeout <= 8388
        self.timeout = timeout
        self.feed()

    def feed(self):
        self.mcu.advance(0)
        self.mcu.bites_at = self.mcu.us + 1000 * self.timeout


class Poll:
    def __init__(self):
        self.streams = []

    def register(self, stream, events):
        self.streams.append((stream, events))

    def poll(self, timeout):
        assert timeout == 0
        return [(stream, events) for stream, events in self.streams if stream.ready(events)]

    ipoll = poll


class Console:
    def __init__(self):
        self.buffer, self.typed, self.printed = self, b"", ""

    def ready(self, events):
        return events == 4 or bool(self.typed)

    def read(self, count):
        assert count <= len(self.typed), "the read would wait"
        data, self.typed = self.typed[:count], self.typed[count:]
        return data

    def write(self, data):
        self.printed += bytes(data).decode()


class Mcu:
    """Time passes only in sleeps, bus transfers, and a little at each look at the clock."""

    def __init__(self, ticks_from_us=0):
        self.us = 0
        self.ticks_from_us = ticks_from_us
        self.spi_devices, self.i2c_devices = {}, {}
        self.listeners = {}  # by GPIO: called with each new level
        self.sensors = {}  # by GPIO: False while something outside holds the line low
        self.events = []
        self.levels = {}
        self.console = Console()
        self.reset_cause = 1
        self.power_up()

    def power_up(self):
        self.dead, self.bites_at, self.interrupts = False, None, True
        self.timers, self.uarts, self.buffers = {}, {}, []
        self.hz = 125_000_000
        self.modules = self.make_modules()

    def reset(self, cause):
        """Every pin floats."""
        for gpio in list(self.levels):
            self.drive(gpio, None)
        self.dead, self.reset_cause = True, cause
        raise Reset

    def at(self, seconds, action):
        self.events.append((round(seconds * 1e6), action))
        self.events.sort(key=lambda event: event[0])

    def advance(self, us):
        if self.dead:
            raise Reset
        end = self.us + round(us)
        while self.us < end:
            self.us = min(end, self.us + 50_000)
            self.run_peripherals()
            if self.bites_at is not None and self.us >= self.bites_at:
                self.reset(3)
            while self.events and self.events[0][0] <= self.us:
                self.events.pop(0)[1]()

    def run_callbacks(self):
        for timer, (due, callback) in list(self.timers.items()):
            if due <= self.us:
                del self.timers[timer]
                callback(timer)

    def sleep_ms(self, ms):
        """Time in which timer callbacks run, as they do in sleeps and between bytecodes."""
        end = self.us + 1000 * ms
        while self.us < end:
            self.advance(max(1, min([end, *(due for due, _ in self.timers.values())]) - self.us))
            self.run_callbacks()

    def erase_flash(self, ms):
        """Nothing runs until it is over. The write that follows lets callbacks in."""
        self.advance(1000 * ms)
        self.run_callbacks()

    def ticks(self, unit):
        self.advance(10)
        return (self.us + self.ticks_from_us) // unit % TICKS

    def drive(self, gpio, level):
        if self.dead:
            raise Reset
        if self.levels.get(gpio) != level:
            self.levels[gpio] = level
            for listener in self.listeners.get(gpio, ()):
                listener(level)

    def level(self, gpio):
        return int(self.levels.get(gpio) != 0 and self.sensors.get(gpio, lambda: True)())

    def addressof(self, buffer):
        """Each buffer gets a megabyte of addresses, and no more alignment than the heap gives."""
        view = memoryview(buffer)
        if not any(view.obj is known for known in self.buffers):
            self.buffers.append(view.obj)
        index = next(i for i, known in enumerate(self.buffers) if known is view.obj)
        return 0x20000010 + (index << 20) + _pointer(view) - _pointer(view.obj)

    def memory(self, address):
        index, offset = divmod(address - 0x20000010, 1 << 20)
        return memoryview(self.buffers[index]).cast("B")[offset:]

    def viper(self, function):
        names = function.__code__.co_varnames[: function.__code__.co_argcount]
        codes = [function.__annotations__[name] for name in names]

        def convert(value, code):
            if code is int:
                return value
            if isinstance(value, int) and value >= 0x40000000:
                return _Registers(self, value, 4)
            view = self.memory(value) if isinstance(value, int) else memoryview(value)
            return _Pointer(view, code)

        return lambda *args: function(*map(convert, args, codes))

    def freq(self, hz=None):
        self.hz = hz or self.hz
        return self.hz

    def set_interrupts(self, enabled):
        before, self.interrupts = self.interrupts, enabled
        return before

    def bind(self, kind):
        return type(kind.__name__, (kind,), {"mcu": self})

    def make_modules(self):
        return {
            "machine": SimpleNamespace(
                Pin=self.bind(Pin),
                SPI=self.bind(Spi),
                I2C=self.bind(I2c),
                UART=self.bind(Uart),
                Timer=self.bind(Timer),
                WDT=self.bind(Watchdog),
                WDT_RESET=3,
                mem32=_Registers(self),
                freq=self.freq,
                reset=lambda: self.reset(3),
                reset_cause=lambda: self.reset_cause,
                disable_irq=lambda: self.set_interrupts(False),
                enable_irq=self.set_interrupts,
            ),
            "micropython": SimpleNamespace(viper=self.viper, kbd_intr=lambda character: None),
            "uctypes": SimpleNamespace(addressof=self.addressof),
            "select": SimpleNamespace(poll=Poll, POLLIN=1, POLLOUT=4),
            "gc": SimpleNamespace(collect=lambda: None),
            "sys": SimpleNamespace(
                platform="model",
                stdin=self.console,
                stdout=self.console,
                print_exception=_print_exception,
            ),
            "time": SimpleNamespace(
                ticks_us=lambda: self.ticks(1),
                ticks_ms=lambda: self.ticks(1000),
                ticks_add=lambda ticks, delta: (ticks + delta) % TICKS,
                ticks_diff=lambda a, b: (a - b + TICKS // 2) % TICKS - TICKS // 2,
                sleep=lambda seconds: self.sleep_ms(1000 * seconds),
                sleep_ms=self.sleep_ms,
                sleep_us=self.advance,
            ),
        }

    def module(self, name):
        """One of the firmware's chip-bound modules, as loaded since power-up."""
        if name not in self.modules:
            module = self.modules[name] = ModuleType(name)
            module.__builtins__ = vars(builtins) | {
                "__import__": self._import,
                "print": lambda *words: self.console.write(" ".join(words).encode() + b"\n"),
                **dict(zip(("ptr8", "ptr16", "ptr32"), "BHI", strict=True)),
            }
            exec(importlib.util.find_spec(name).loader.get_code(name), vars(module))
        return self.modules[name]

    def _import(self, name, *args):
        if name in self.modules or name.startswith(_OURS):
            return self.module(name)
        return builtins.__import__(name, *args)


def _pointer(buffer):
    return np.frombuffer(buffer, np.uint8).ctypes.data


def _print_exception(error, file):
    file.write("Traceback (most recent call last):\n")
    for frame in traceback.extract_tb(error.__traceback__):
        name = os.path.basename(frame.filename)
        file.write(f'  File "{name}", line {frame.lineno}, in {frame.name}\n')
    file.write(f"{type(error).__name__}: {error}\n")
