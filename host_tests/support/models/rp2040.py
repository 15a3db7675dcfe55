"""The RP2040's ADC, PWM, DMA and SPI at register level."""

from types import SimpleNamespace

import numpy as np

from host_tests.support.models.mcu import Mcu

ADC, PWM, DMA, SPI, SIO = 0x4004C000, 0x40050000, 0x50000000, 0x4003C000, 0xD0000000
_DREQ_PWM, _DREQ_ADC, _UNPACED = 24, 36, 63


class DmaChannel:
    mcu = None

    def __init__(self):
        self.channel = len(self.mcu.channels)
        self.mcu.channels.append(self)
        self.read = self.write = self.count = self.reload = self.ctrl = self.moved = 0

    def pack_ctrl(self, **fields):
        defaults = {"size": 2, "inc_read": True, "inc_write": True, "ring_size": 0}
        defaults |= {"treq_sel": _UNPACED, "chain_to": self.channel, "high_pri": False}
        assert set(fields) <= set(defaults)
        return SimpleNamespace(**defaults | fields)

    def config(self, *, read, write, count, ctrl, trigger=False):
        self.read, self.write = (
            end if isinstance(end, int) else self.mcu.addressof(end) for end in (read, write)
        )
        self.reload, self.ctrl = count, ctrl
        if trigger:
            self.trigger()

    def trigger(self):
        if self.ctrl:
            self.count = self.reload
            if self.ctrl.treq_sel == _UNPACED:
                self.transfer(self.count)

    def active(self, running):
        assert not running
        self.count = 0

    def close(self):
        self.ctrl = 0

    def transfer(self, most):
        """Make up to `most` transfers, and return how many."""
        ctrl, count = self.ctrl, min(most, self.count)
        kind = np.dtype(f"<u{1 << ctrl.size}")
        size = count * kind.itemsize
        self.moved += count
        if self.read == ADC + 12:
            values = self.mcu.drain_adc(count)
        else:
            values = np.frombuffer(self.mcu.memory(self.read), kind, count if ctrl.inc_read else 1)
        if ctrl.inc_read:
            wrap = (1 << ctrl.ring_size) - 1 if ctrl.ring_size else 0xFFFFFFFF
            self.read = self.read & ~wrap | (self.read + size) & wrap
        target, self.count = self.write, self.count - count
        self.write += size * ctrl.inc_write
        if target < ADC:
            assert ctrl.inc_write
            np.frombuffer(self.mcu.memory(target), kind, count)[:] = values
        elif target < DMA:
            assert not ctrl.inc_write
            self.mcu.play(target, values.copy())
        else:
            self.mcu.store(target, int(values[0]))
        if not self.count and ctrl.chain_to != self.channel:
            self.mcu.channels[ctrl.chain_to].trigger()
        return count


class Rp2040(Mcu):
    """`signal(channel, times_us)` gives what is on an ADC pin, in 16-bit sample units.
    `played` collects (time of the first in µs, PWM compare words) as DMA writes them."""

    def __init__(self, **options):
        self.signal = lambda channel, times_us: np.zeros(len(times_us))
        self.played = []
        super().__init__(**options)

    def power_up(self):
        self.channels, self.registers, self.ports, self.functions = [], {}, {}, {}
        self.fifo, self.converted_at = np.zeros(0, np.uint16), None
        self.counted_at = self.us
        super().power_up()

    def make_modules(self):
        modules = super().make_modules()
        modules["machine"].ADC = lambda gpio: self.functions.update({gpio: "adc"})
        modules["machine"].PWM = lambda pin: self.functions.update({pin.gpio: "pwm"})
        return modules | {"_rp2": SimpleNamespace(DMA=self.bind(DmaChannel))}

    def claim_spi(self, number, sck, port):
        assert number == sck >> 3 & 1, "these pins belong to the other SPI"
        port.received = []
        self.ports[SPI + 0x4000 * number] = port

    def load(self, address):
        port, offset = self.ports.get(address & ~0xFF), address & 0xFF
        if port:
            return port.received.pop(0) if offset == 8 else 3  # data, or an idle status
        value = self.registers.get(address, 0)
        if address == ADC:
            return value | (value & 1) << 8  # ready
        if address == ADC + 8:
            return value | (not len(self.fifo)) << 8
        assert address == ADC + 12, hex(address)
        return self.drain_adc(1)[0]

    def store(self, address, value):
        port = self.ports.get(address & ~0xFF)
        if port:
            assert address & 0xFF == 8 and port.bits == 16 and not self.interrupts
            assert len(port.received) < 8, "the receive FIFO overflows"
            port.received.append(port.exchange(value >> 8 & 255) << 8 | port.exchange(value & 255))
        elif address in (SIO + 0x14, SIO + 0x18):
            self.drive(value.bit_length() - 1, int(address == SIO + 0x14))
        elif address >> 12 == DMA >> 12:
            channel = self.channels[(address - DMA) // 0x40]
            setattr(channel, {0x2C: "write", 0x3C: "read"}[address & 0x3F], value)
            channel.trigger()
        else:
            assert address >> 12 in (ADC >> 12, PWM >> 12), hex(address)
            self.registers[address] = value
            if address == ADC:
                self.converted_at = self.us if value & 9 == 9 else None

    def drain_adc(self, count):
        values, self.fifo = self.fifo[:count], self.fifo[count:]
        return values

    def carrier(self, gpio):
        """The level at which a PWM pin is always high, and whether its pulses are centred."""
        base = PWM + 20 * (gpio >> 1 & 7)
        return self.registers[base + 16] + 1, bool(self.registers[base] & 2)

    def play(self, address, words):
        self.registers[address] = int(words[-1])
        self.played.append((self.wrap_us, words))
        self.wrap_us += len(words) * self.period_us

    def request(self, line, count):
        while count:
            paced = [c for c in self.channels if c.ctrl and c.count and c.ctrl.treq_sel == line]
            if not paced:
                return
            count -= paced[0].transfer(count)

    def run_peripherals(self):
        self.run_adc()
        cycles, began = (self.us - self.counted_at) * self.hz // 10**6, self.counted_at
        self.counted_at = self.us
        wraps = []
        for number in range(8):
            base = PWM + 20 * number
            if self.registers.get(PWM + 0xA0, 0) >> number & 1:
                assert self.registers[base + 4] == 16, "only an undivided clock is modelled"
                period, counter = self.registers[base + 16] + 1, self.registers[base + 8]
                period *= 2 if self.registers[base] & 2 else 1
                count, self.registers[base + 8] = divmod(counter + cycles, period)
                wraps.append((self.lead(number, counter, period), number, count, period, counter))
        for _, number, count, period, counter in sorted(wraps, reverse=True):
            self.period_us = period * 1e6 / self.hz
            self.wrap_us = began + (period - counter) * 1e6 / self.hz
            self.request(_DREQ_PWM + number, count)

    def lead(self, number, counter, period):
        """How far a slice's DMA has come, so that of two on one ring the leader goes first."""
        for channel in self.channels:
            if channel.ctrl and channel.ctrl.treq_sel == _DREQ_PWM + number:
                return channel.moved + counter / period
        return 0

    def run_adc(self):
        if self.converted_at is None:
            return
        control, fifo = self.registers[ADC], self.registers[ADC + 8]
        period = (1 + self.registers[ADC + 16] / 256) / 48
        count = int((self.us - self.converted_at) / period)
        if not count:
            return
        order = [n for n in range(5) if control >> 16 + n & 1]
        first = order.index(control >> 12 & 7)
        times = self.converted_at + period * np.arange(1, count + 1)
        codes = np.zeros(count)
        for turn in range(min(len(order), count)):
            channel = order[(first + turn) % len(order)]
            assert self.functions.get(26 + channel) == "adc"
            codes[turn :: len(order)] = self.signal(channel, times[turn :: len(order)])
        self.converted_at = times[-1]
        self.registers[ADC] = control & ~0x7000 | order[(first + count) % len(order)] << 12
        if fifo & 1:
            codes = np.clip(np.round(codes / 16) + 2048, 0, 4095).astype(np.uint16)
            self.fifo = np.concatenate([self.fifo, codes])
        if fifo & 8 and fifo >> 24 & 15 == 1:
            self.request(_DREQ_ADC, len(self.fifo))
        assert len(self.fifo) <= 4, "the ADC's FIFO overflows"
