"""The ESP32-S3's I2S ports as MicroPython presents them, the ADCs and their glue, and Ethernet."""

from types import SimpleNamespace

import numpy as np

from host_tests.support.models.mcu import Mcu

_DMA_FRAMES = 256
_GPIO_OUT_SELECT, _I2S0_MCLK = 0x60004554, 23


def shared_data_line(inputs):
    """What the port reads from two PCM1808s through the delay and the multiplexer, bit by bit.

    `inputs` is frames by four. The bit at which the multiplexer switches is unreliable.
    """
    words = (inputs.astype(np.int64) << 16 | 0x2A00).astype(">i4")  # 24 bits, then zeros
    first, second = (
        np.unpackbits(np.ascontiguousarray(words[:, n : n + 2]).view(np.uint8)) for n in (0, 2)
    )
    clock = np.arange(len(first))
    word_select = clock // 32 % 2
    late = np.roll(word_select, 16)
    # In I2S the top bit comes one clock after word select changes.
    line = np.where(word_select ^ late, np.roll(first, 1), np.roll(second, 17))
    line[clock % 32 == 15] ^= (clock[clock % 32 == 15] // 96 % 2).astype(np.uint8)
    return np.packbits(np.roll(line, -1)).view(">u4").astype("<u4").tobytes()


class I2s:
    RX, TX, STEREO = range(3)
    mcu = None

    def __init__(self, number, *, sck, ws, sd, mode, bits, format, rate, ibuf):
        assert number in (0, 1) and number not in self.mcu.i2s and isinstance(rate, int)
        assert (bits, format) == (32 if mode == self.RX else 16, self.STEREO)
        self.mcu.i2s[number] = self
        self.number, self.mode, self.rate = number, mode, rate
        self.gpios = sck.gpio, ws.gpio, sd.gpio
        self.chunk = _DMA_FRAMES * bits // 4
        self.capacity = (max(ibuf // self.chunk, 2) - 1) * self.chunk  # one is in use
        self.began, self.buffers, self.queue, self.waits = self.mcu.us, 0, b"", True

    def ready(self, events):
        assert events == (1 if self.mode == self.RX else 4)
        self.waits = False
        return True

    def run(self):
        while (self.buffers + 1) * _DMA_FRAMES * 1e6 / self.rate <= self.mcu.us - self.began:
            frames = self.buffers * _DMA_FRAMES + np.arange(_DMA_FRAMES)
            times = self.began + frames * 1e6 / self.rate
            self.buffers += 1
            if self.mode == self.TX:
                data, self.queue = self.queue[: self.chunk], self.queue[self.chunk :]
                self.mcu.played.append(np.frombuffer(data.ljust(self.chunk, b"\0"), "<i2"))
            else:
                inputs = np.stack([self.mcu.signal(n, times) for n in range(4)], axis=1)
                clocked = self.mcu.matrix.get(self.mcu.mclk_gpio) == _I2S0_MCLK and not self.number
                data = shared_data_line(np.round(inputs)) if clocked else bytes(self.chunk)
                self.queue = (self.queue + data)[-self.capacity :]

    def readinto(self, buffer):
        assert self.mode == self.RX and not self.waits and len(buffer) % 8 == 0
        count = min(len(buffer), len(self.queue))
        buffer[:count], self.queue = self.queue[:count], self.queue[count:]
        return count

    def write(self, buffer):
        assert self.mode == self.TX and not self.waits
        data = bytes(buffer)[: self.capacity - len(self.queue)]
        self.queue += data
        return len(data)

    def deinit(self):
        del self.mcu.i2s[self.number]


class Lan:
    def __init__(self):
        self.present = self.cable = True
        self.up, self.static, self.hostname = False, None, None

    def __call__(self, *, spi, cs, int, phy_type, phy_addr):
        if not self.present:
            raise OSError("esp_eth_driver_install failed")
        return self

    def active(self, up=None):
        self.up = self.up if up is None else up
        return self.up

    def isconnected(self):
        return self.up and self.cable

    def ifconfig(self, settings=None):
        if settings:
            self.static = None if settings == "dhcp" else settings
        return self.static or ("192.0.2.50", "255.255.255.0", "192.0.2.1", "192.0.2.1")


class Esp32s3(Mcu):
    """`signal(input, times_us)` gives what is on an input. `played` collects the DAC's frames."""

    def __init__(self, mclk_gpio, **options):
        self.signal = lambda channel, times_us: np.zeros(len(times_us))
        self.mclk_gpio, self.played, self.lan, self.datetime = mclk_gpio, [], Lan(), None
        super().__init__(**options)

    def power_up(self):
        self.i2s, self.matrix, self.ports = {}, {}, {}
        super().power_up()

    def make_modules(self):
        modules = super().make_modules()
        modules["machine"].I2S = self.bind(I2s)
        clock = SimpleNamespace(datetime=lambda fields: setattr(self, "datetime", fields))
        modules["machine"].RTC = lambda: clock
        network = SimpleNamespace(LAN=self.lan, PHY_W5500=7)
        network.hostname = lambda name: setattr(self.lan, "hostname", name)
        return modules | {"network": network}

    def claim_spi(self, number, sck, port):
        assert number in (1, 2) and self.ports.setdefault(number, sck) == sck

    def store(self, address, value):
        gpio = (address - _GPIO_OUT_SELECT) // 4
        assert 0 <= gpio <= 48
        self.matrix[gpio] = value

    def run_peripherals(self):
        for port in self.i2s.values():
            port.run()
