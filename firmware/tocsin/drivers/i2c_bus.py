"""The I2C bus. A transfer takes a few milliseconds at most, and a stuck bus is clocked free."""

from time import sleep_us  # type: ignore[attr-defined]

from machine import I2C, Pin

from tocsin.compat import const

_RATE_HZ = const(100_000)  # the most that a PCF8574 takes
_TIMEOUT_US = const(10_000)


class I2cBus:
    def __init__(self, scl: int, sda: int, faults: dict[str, str]) -> None:
        self._gpios = scl, sda
        self._faults = faults
        self._free()

    def _free(self) -> None:
        """A device that lost count of the clock lets go within nine pulses (UM10204, 3.1.16)."""
        scl, sda = (Pin(gpio, Pin.OPEN_DRAIN, Pin.PULL_UP, value=1) for gpio in self._gpios)
        for _ in range(9):
            if sda():
                break
            for level in 0, 1:
                scl(level)
                sleep_us(5)
        for level in 0, 1:  # a start, then a stop
            sda(level)
            sleep_us(5)
        if scl() and sda():
            self._faults.pop("i2c", None)
        else:
            self._faults["i2c"] = "the I2C bus is stuck low"
        self._i2c = I2C(0, scl=scl, sda=sda, freq=_RATE_HZ, timeout=_TIMEOUT_US)

    def transfer(
        self, address: int, data: "bytes | bytearray | memoryview", reply: bytearray | None = None
    ) -> bool:
        """Write `data`, then read `reply`. False if the device did not answer."""
        if "i2c" in self._faults:
            self._free()
            if "i2c" in self._faults:
                return False
        try:
            if self._i2c.writeto(address, data, reply is None) != len(data):
                return False
            if reply:
                self._i2c.readfrom_into(address, reply)
            return True
        except OSError:
            self._free()
            return False
