"""A 20 by 4 HD44780 display (character ROM A00) behind a PCF8574.

`show` only notes the text. `service` sends a little of what differs, once a block; the gap between
calls is longer than any wait that the controller needs. The display is never read, so it is set up
and redrawn now and then, which mends one that was unplugged or upset by interference.
"""

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterator

    from tocsin.drivers.i2c_bus import I2cBus

_ADDRESSES = b"\x27\x3f"  # a PCF8574, and a PCF8574A
_DATA = const(1)
_ENABLE = const(4)
_BACKLIGHT = const(8)
_ROW_STARTS = b"\x80\xc0\x94\xd4"
_COLUMNS = const(20)
_SLICE = const(10)  # characters in a call: 4 ms of the bus
_RETRY_BLOCKS = const(80)
_REFRESH_BLOCKS = const(500)
_UNKNOWN = const(0x10)  # a code that `show` never gives

# What the ROM has nearest to each letter of two bytes. Codes 0 to 6 are defined below.
_LETTERS = "áéíóúüñÁÉÍÓÚÜÑ¿¡° \\ ~".encode()
_NEAREST = b"aeiou\xf5\xeeAEIOUUN?!\xdf/-"
_BARS = b"\0\1\2\3\4\5\6\xff"


class Hd44780:
    def __init__(self, bus: "I2cBus", faults: dict[str, str]) -> None:
        self._bus, self._faults = bus, faults
        self._texts = [""] * 4
        self._wanted = [bytearray(b" " * _COLUMNS) for _ in range(4)]
        self._shown = [bytearray(_COLUMNS) for _ in range(4)]
        self._port = bytearray(4 * _SLICE + 6)
        self._address = self._half = 0
        self._steps = self._run()

    def show(self, row: int, text: str) -> None:
        if text == self._texts[row]:
            return
        self._texts[row] = text
        codes = self._wanted[row]
        # As bytes, because MicroPython makes each letter of a string slowly.
        data = text.encode()
        column = 0
        codes[:] = b"                    "
        for at in range(len(data)):
            code = data[at]
            if 0x80 <= code < 0xC0 or column == _COLUMNS:
                continue
            if code == 0xE2 and data[at + 1] == 0x96 and 0x81 <= data[at + 2] <= 0x88:
                code = _BARS[data[at + 2] - 0x81]
            elif not 32 <= code < 126 or code == 92:
                letter = data[at : at + 2] if code >> 5 == 6 else b" " + data[at : at + 1]
                found = _LETTERS.find(letter)
                code = 63 if found & 1 else _NEAREST[found >> 1]
            codes[column] = code
            column += 1

    def service(self) -> None:
        next(self._steps)

    def _send(self, command: int, codes: "bytes | bytearray", start: int, end: int) -> bool:
        """A command, then data. Each nibble is taken as E falls; RS settles before E rises."""
        port, at = self._port, 0
        for i in range(start - 1, end):
            byte, flags = (command, _BACKLIGHT) if i < start else (codes[i], _BACKLIGHT | _DATA)
            if i <= start:
                port[at] = flags
                at += 1
            port[at + 1] = high = byte & 0xF0 | flags
            port[at + 3] = low = byte << 4 & 0xF0 | flags
            port[at], port[at + 2] = high | _ENABLE, low | _ENABLE
            at += 4
        return self._bus.transfer(self._address, memoryview(port)[:at])

    def _run(self) -> "Iterator[None]":
        while True:
            yield  # the controller needs 40 ms after power-up
            # Three nibbles of 3 reach eight-bit mode from any state, and a 2 then leaves it.
            for self._address in _ADDRESSES:
                working = self._bus.transfer(self._address, b"\x38\x3c\x38")
                if working:
                    self._faults.pop("lcd", None)
                    break
            yield
            working = working and self._bus.transfer(self._address, b"\x3c\x38\x3c\x38\x2c\x28")
            for command in b"\x28\x0c\x06\x02":  # two lines; no cursor; step right; no shift
                working = working and self._send(command, b"", 0, 0)
            for shown in self._shown:
                shown[:] = bytes((_UNKNOWN,)) * _COLUMNS
            for step in range(_REFRESH_BLOCKS):
                if not working:
                    break
                yield
                bar = step - 8  # the text comes first
                if 0 <= bar < 7:
                    glyph = bytes(7 - bar) + b"\x1f" * (bar + 1)
                    working = self._send(0x40 | bar << 3, glyph, 0, 8)
                elif self._wanted != self._shown:
                    working = self._update()
            if not working:
                self._faults["lcd"] = "no answer on I2C"
                for _ in range(_RETRY_BLOCKS):
                    yield

    def _update(self) -> bool:
        """Send the next half row that differs. They take turns, so that none is starved."""
        while True:
            row, start = self._half >> 1, (self._half & 1) * _SLICE
            self._half = (self._half + 1) % 8
            wanted, shown = self._wanted[row], self._shown[row]
            end = start if wanted == shown else start + _SLICE
            while start < end and wanted[start] == shown[start]:
                start += 1
            while start < end and wanted[end - 1] == shown[end - 1]:
                end -= 1
            if start < end:
                shown[start:end] = wanted[start:end]
                return self._send(_ROW_STARTS[row] + start, wanted, start, end)
