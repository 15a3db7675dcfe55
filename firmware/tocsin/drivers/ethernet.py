"""Ethernet on a W5500, through MicroPython's own driver, set up from the `[network]` settings."""

import network
from machine import RTC, SPI, Pin

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.dates import civil

if TYPE_CHECKING:
    from typing import Any

    from tocsin.drivers.rack import Rack

_CHECK_BLOCKS = const(16)
_PATIENCE_CHECKS = const(30)  # half a minute, which is enough for the link and DHCP


class Ethernet:
    def __init__(self, gpios: dict[str, int], spi: int, board: "Rack") -> None:
        self._board = board
        self._blocks = self._down = 0
        self._options: dict[str, Any] | None = None
        sck, mosi, miso, cs, irq = (
            Pin(gpios["eth_" + name]) for name in ("sck", "mosi", "miso", "cs", "int")
        )
        try:
            self._spi = SPI(spi, sck=sck, mosi=mosi, miso=miso)
            self._lan = network.LAN(
                spi=self._spi, cs=cs, int=irq, phy_type=network.PHY_W5500, phy_addr=1
            )
        except (OSError, AttributeError):  # the second, from an image built without the driver
            self._lan = None
            board.faults["ethernet"] = "no W5500 answers on SPI"

    def service(self) -> None:
        board, box = self._board, self._board.box
        due, self._blocks = not self._blocks, (self._blocks + 1) % _CHECK_BLOCKS
        if not (due and self._lan):
            return
        if box and box.clock.known:  # Mbed TLS judges certificates by the chip's own clock
            year, month, day, hour, minute, second, weekday = civil(box.clock.now)
            RTC().datetime((year, month, day, weekday, hour, minute, second, 0))
        options = box.settings.section("network") if box else {}
        try:
            if options != self._options:
                self._configure(options)
            address = self._lan.ifconfig()[0]
            board.address = address if self._lan.isconnected() and address != "0.0.0.0" else ""
            fault = "no link, or no address from DHCP"
        except (OSError, ValueError) as error:
            board.address, fault = "", "cannot be set up: %r" % error
        self._down = 0 if board.address else min(self._down + 1, _PATIENCE_CHECKS)
        if board.address:
            board.faults.pop("ethernet", None)
        elif self._down == _PATIENCE_CHECKS:
            board.faults["ethernet"] = fault

    def _configure(self, options: "dict[str, Any]") -> None:
        lan = self._lan
        if lan.active():
            lan.active(False)
        network.hostname(options.get("hostname", "tocsin"))
        lan.active(True)
        if "address" in options:
            address, bits = options["address"].split("/")
            mask = ".".join(str(0xFFFFFFFF << 32 - int(bits) >> n & 255) for n in (24, 16, 8, 0))
            gateway = options.get("gateway", "0.0.0.0")
            lan.ifconfig((address, mask, gateway, options.get("dns", gateway)))
        elif self._options and "address" in self._options:
            lan.ifconfig("dhcp")
        self._options = options
