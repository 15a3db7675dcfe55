"""A VS1053B as its pins and SPI bus show it. It fails a test where the data sheet is disobeyed."""

_FIFO_BYTES = 2048
_END_FILL = 0x5A  # MP3's is 0, which would hide a driver that does not read it
_CRYSTAL_HZ = 12_288_000
_MULTIPLIERS = (1, 2, 2.5, 3, 3.5, 4, 4.5, 5)


class _Pin:
    def __init__(self, value, changed=lambda: None):
        self.value, self._changed = value, changed

    def __call__(self, value):
        self.value = value
        self._changed()


class Vs1053Model:
    """`Vs1053(*model.wiring)`. Time passes by `pass_block`; `played` is the data that sounded."""

    def __init__(self, bytes_a_block=492):
        self.bytes_a_block = bytes_a_block
        self.present, self.stuck, self.ignores_cancel = True, False, False
        self.played = bytearray()
        self.starved_blocks = self.resets = 0
        self.xcs, self.xdcs, self.reset = _Pin(1), _Pin(1), _Pin(0, self._clear)
        self.wiring = (self, self.xcs, self.xdcs, self.dreq, self.reset)
        self._baudrate = None
        self._clear()

    def _clear(self):
        self.resets += self.reset.value
        self.registers = {0: 0x4800, 1: 0x0040, 3: 0, 7: 0, 11: 0}
        self.fifo = bytearray()
        self._busy = True  # for 1.8 ms after a reset, and 100 us after a change of clock

    def dreq(self):
        awake = self.present and self.reset.value and not self._busy
        return int(bool(awake) and len(self.fifo) <= _FIFO_BYTES - 32)

    def pass_block(self):
        self._busy = False
        self._baudrate = None  # the panel uses the bus in between
        if self.stuck or not self.reset.value:
            return
        data, self.fifo = self.fifo[: self.bytes_a_block], self.fifo[self.bytes_a_block :]
        if self.registers[11] != 0xFEFE:
            self.starved_blocks += bool(self.played) and not data and self.played[-1] != _END_FILL
            self.played += data

    def init(self, baudrate, polarity, phase):
        assert (polarity, phase) == (0, 0)
        self._baudrate = baudrate

    def write(self, data):
        self.write_readinto(data, bytearray(len(data)))

    def write_readinto(self, data, reply):
        assert self.xcs.value != self.xdcs.value, "exactly one select must be low"
        assert self.dreq(), "DREQ is low"
        reading = not self.xcs.value and data[0] == 3
        clock_hz = _CRYSTAL_HZ * _MULTIPLIERS[self.registers[3] >> 13]
        assert self._baudrate <= clock_hz / (7 if reading else 4)
        if not self.xdcs.value:
            assert len(data) <= 32 and self.registers[0] & 0x0800 and clock_hz > 30e6
            self.fifo += data
            if self.registers[0] & 8 and not self.ignores_cancel:
                self.registers[0] &= ~8
                self.fifo.clear()
        elif reading:
            fill = _END_FILL if self.registers[7] == 0x1E06 else 0
            reply[2:] = (fill if data[1] == 6 else self.registers[data[1]]).to_bytes(2)
        else:
            assert len(data) == 4 and data[0] == 2
            self.registers[data[1]] = int.from_bytes(data[2:])
            self._busy = data[1] == 3
