"""The DS3231 battery clock, kept in UTC."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same import dates

if TYPE_CHECKING:
    from tocsin.drivers.i2c_bus import I2cBus

_ADDRESS = const(0x68)
_STATUS = const(15)
_STOPPED = const(0x80)  # the oscillator has stopped since this was cleared
_TWELVE_HOUR = const(0x40)
_AFTERNOON = const(0x20)
# Control: keep the oscillator running on the battery. Status: clear the flag, and the 32 kHz pin.
_RUNNING = b"\x0e\x1c\x00"
_ABSENT = "no answer on I2C"


def _decimal(code: int) -> int:
    return (code >> 4) * 10 + (code & 15)


class Ds3231:
    def __init__(self, bus: "I2cBus", faults: dict[str, str]) -> None:
        self._bus, self._faults = bus, faults

    def read(self) -> int | None:
        registers = bytearray(_STATUS + 1)
        fault = _ABSENT
        if self._bus.transfer(_ADDRESS, b"\0", registers):
            second, minute, hour, _, day, month, year = [_decimal(code) for code in registers[:7]]
            if registers[2] & _TWELVE_HOUR:
                hour = _decimal(registers[2] & 31) % 12 + (12 if registers[2] & _AFTERNOON else 0)
            fault = "it lost the time: change its battery and set the clock"
            if 1 <= month <= 12 and not registers[_STATUS] & _STOPPED:
                fields = 2000 + year, month, day, hour, minute, second
                seconds = dates.to_seconds(*fields)
                if year < 100 and dates.civil(seconds)[:6] == fields:
                    self._faults.pop("battery clock", None)
                    return seconds
        self._faults["battery clock"] = fault
        return None

    def write(self, seconds: int) -> None:
        year, month, day, hour, minute, second, weekday = dates.civil(seconds)
        fields = 0, second, minute, hour, weekday + 1, day, month, year % 100
        time = bytes(value // 10 << 4 | value % 10 for value in fields)
        if self._bus.transfer(_ADDRESS, time) and self._bus.transfer(_ADDRESS, _RUNNING):
            self._faults.pop("battery clock", None)
        else:
            self._faults["battery clock"] = _ABSENT
