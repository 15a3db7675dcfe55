"""The chips around the microcontroller, at bus level. Each fails a test that breaks its rules."""

from datetime import UTC, datetime, timedelta


class Psram:
    """APS6404L."""

    def __init__(self, size=8 << 20):
        self.memory = bytearray(size)
        self.command, self.commands = None, []

    def select(self, level):
        if self.command and len(self.command) == 1:
            self.commands += self.command
        self.command, self.count = [] if level == 0 else None, 0

    def exchange(self, byte, hz):
        if self.command is None:
            return None
        self.count += 1
        assert hz <= 33e6 and self.count * 9 / hz < 8e-6, "selected too long to refresh"
        if len(self.command) < 4:
            self.command.append(byte)
            return None
        assert self.commands[-2:] == [0x66, 0x99], "not reset"
        operation, high, middle, low = self.command
        address = ((high << 16 | middle << 8 | low) + self.count - 5) % len(self.memory)
        if operation == 2:
            self.memory[address] = byte
            return None
        assert operation == 3
        return self.memory[address]


class ShiftRegisters:
    """Two 74HC595s and two 74HC165s."""

    def __init__(self):
        self.closed, self.enabled, self.shown = 0, False, []
        self.shifted = self.latched = self.loaded = 0xFFFF  # anything, at power-up

    def latch(self, level):
        if level == 0:
            self.loaded = 0b0101 << 12 | ~self.closed & 0xFFF
        elif level == 1:
            self.latched = self.shifted
            self.shown.append(self.outputs)

    def enable(self, level):
        self.enabled = level == 0
        self.shown.append(self.outputs)

    @property
    def outputs(self):
        return self.latched if self.enabled else 0

    def exchange(self, byte, hz):
        answer = self.loaded >> 8
        self.shifted = (self.shifted << 8 | byte) & 0xFFFF
        self.loaded = (self.loaded << 8 | 0xFF) & 0xFFFF
        return answer if hz <= 2e6 else 0xFF  # the series resistor slows it


class Lcd:
    """An HD44780 on a PCF8574's port, which ignores what comes while it is busy."""

    def __init__(self, powered_at_us=0):
        self.text, self.glyphs = bytearray(b"\xff" * 128), bytearray(64)
        self.port, self.busy_until = 0, powered_at_us + 40_000
        self.wide, self.high, self.two_lines, self.on = True, None, False, False
        self.memory, self.address, self.ignored = self.text, 0, 0

    def write(self, timed_bytes):
        for us, port in timed_bytes:
            before, self.port = self.port, port
            assert not port & 2, "R/W must stay low"
            if port & 4 and not before & 4:
                assert port & 1 == before & 1, "RS must settle before E rises"
            elif before & 4 and not port & 4:
                assert port & 0xF1 == before & 0xF1, "data must hold as E falls"
                self.nibble(us, port & 0xF0, port & 1)

    def nibble(self, us, nibble, data):
        if us < self.busy_until:
            self.ignored += 1
        elif self.wide or self.high is not None:
            byte = nibble | 15 if self.wide else self.high | nibble >> 4
            self.high, self.busy_until = None, us + (1520 if byte < 4 and not data else 41)
            self.execute(byte, data)
        else:
            self.high = nibble

    def execute(self, byte, data):
        if data:
            self.memory[self.address % len(self.memory)] = byte
            self.address += 1
        elif byte & 0xC0:
            self.memory = self.text if byte & 0x80 else self.glyphs
            self.address = byte & len(self.memory) - 1
        elif byte & 0x20:
            self.wide, self.two_lines = bool(byte & 0x10), bool(byte & 8)
        elif byte & 0xF8 == 8:
            self.on = byte == 0x0C

    @property
    def rows(self):
        lit = self.on and self.two_lines and self.port & 8
        return [bytes(self.text[at : at + 20]) if lit else b"" for at in (0, 64, 20, 84)]


class Ds3231:
    def __init__(self, seconds):
        """With `seconds` None the battery is dead, and the chip starts as new."""
        self.registers, self.pointer = bytearray(19), 0
        self.registers[14:16] = 0x1C, 0x88 if seconds is None else 0x08
        self.time_at_zero = datetime.fromtimestamp(seconds or 946684800, UTC)
        self.frozen = False  # a test has put its own values in the registers

    def write(self, timed_bytes):
        (us, self.pointer), *rest = timed_bytes
        first = self.pointer
        for _, byte in rest:
            stays_clear = ~0x80 | self.registers[15] if self.pointer == 15 else 0xFF
            self.registers[self.pointer] = byte & stays_clear
            self.pointer = (self.pointer + 1) % 19
        if rest and first == 0:
            second, minute, hour, weekday, day, month, year = (
                int(f"{code:x}") for code in self.registers[:7]
            )
            assert 1 <= weekday <= 7
            time = datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC)
            self.time_at_zero = time - timedelta(microseconds=us)

    def read(self, us, count):
        if not self.frozen:
            time = self.time_at_zero + timedelta(microseconds=us)
            self.registers[:7] = bytes.fromhex(time.strftime("%S%M%H0%u%d%m%y"))
        return bytes(self.registers[(self.pointer + i) % 19] for i in range(count))


class StuckLine:
    """A device that holds SDA low until it has seen some clock pulses."""

    def __init__(self):
        self.pulses = 0

    def clock(self, level):
        if level == 0 and self.pulses:
            self.pulses -= 1

    def released(self):
        return not self.pulses
