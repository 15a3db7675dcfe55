"""What the RP2040 does about its small heap. This is loaded only while the box starts."""

import gc
import sys

from tocsin.compat import const, unload

# Bytes allocated between collections. Whatever lasts is placed among the garbage of the moment,
# so little garbage means that it stays close together, and the free heap in one piece.
_WHILE_LOADING = const(6000)
_WHILE_RUNNING = const(32_000)

# The classes of which the box and its board make all their instances as they start.
_BUILT_ONCE = (
    "box.Box services.Services drivers.aps6404.Aps6404 drivers.dma_ring.DmaRing "
    "drivers.hd44780.Hd44780 drivers.rack.Rack drivers.rack_pins.RackPins "
    "drivers.rp2040_adc.Rp2040Adc drivers.rp2040_pwm.Rp2040Pwm drivers.usb_console.UsbConsole "
    "same.framer.Framer same.goertzel.Kernel same.goertzel_viper.Kernel same.receiver.Receiver "
    "same.validator.Validator station.monitor.Monitor station.playout.Playout "
    "station.station.Station station.clock.Clock station.flash.Flash station.recording.VoicePool"
)


def before_loading() -> None:
    # MicroPython's own start-up has loaded this for its flash driver.
    if sys.modules.pop("rp2", None) and hasattr(__import__("__main__"), "rp2"):
        del __import__("__main__").rp2
    gc.threshold(_WHILE_LOADING)  # type: ignore[attr-defined]
    try:
        __import__("tocsin.names")  # the installer's `names.py` says why
    except ImportError:
        pass
    unload("tocsin.names")


def after_loading() -> None:
    """Give back the code that has done its job."""
    for path in _BUILT_ONCE.split():
        module, _, name = path.rpartition(".")
        if "tocsin." + module in sys.modules:
            del getattr(sys.modules["tocsin." + module], name).__init__
    gc.threshold(_WHILE_RUNNING)  # type: ignore[attr-defined]
    unload("boards.rp2040_rack", __name__)
