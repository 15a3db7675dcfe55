"""Runs the box on a real board, and restarts it if it crashes.

The box contains the failures of its services. Whatever gets past that ends here: the programme goes
back on air first, then the cause is kept for the next start to log. A hang is the watchdog's.
"""

import gc
import io
import os
import sys
import time

import machine
import micropython

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from tocsin.box import Box
    from tocsin.drivers.rack import Rack

_CAUSE_FILE = "/crash.txt"
_CAUSE_LENGTH = const(200)
_MOST_WRITES = const(40)
_INTERRUPT = const(3)  # Ctrl-C

# The box that last ran, for a look from the REPL.
box: "Box | None" = None


def run(board_module: str, note: str = "") -> None:
    """Run until Ctrl-C arrives on the console. A `note` is logged as a fault of the firmware."""
    global box
    board = None
    root = ""
    # Ctrl-C is read between steps instead, so that it cannot cut a message or a write short.
    micropython.kbd_intr(-1)
    try:
        _tend_heap("before_loading")
        root = __import__(board_module, None, None, ["ROOT"]).ROOT
        board = __import__(board_module, None, None, ["build"]).build()
        box = _start(board, note)
        _tend_heap("after_loading")
        print("tocsin: monitoring")
        _loop(box, board)
    except BaseException as error:
        _restart(board, root, error)
    finally:
        micropython.kbd_intr(_INTERRUPT)
    print("tocsin: stopped")


def _tend_heap(step: str) -> None:
    if sys.platform == "rp2":
        from tocsin.drivers import rp2040_heap

        getattr(rp2040_heap, step)()
    gc.collect()


def _start(board: "Rack", note: str) -> "Box":
    from tocsin.box import Box

    path = board.root + _CAUSE_FILE
    cause = _read(path)
    if cause:
        board.reset_cause = "restarted after a crash: " + cause
    started = board.box = Box(board)
    started.start()
    started.fault("firmware", note)
    if cause:
        started.flash.later(lambda: os.remove(path))
    return started


def _loop(box: "Box", board: "Rack") -> None:
    while True:
        if not box.step():
            board.idle()
        if board.usb.interrupted:
            if not box.playout.has_air:
                break
            board.usb.interrupted = False
            board.usb.write(b"tocsin: a message is on air; try again when it has ended\r\n")
    board.close("Stopped from the USB" + "port. NOT MONITORING")
    _flush(box)


def _flush(box: "Box") -> None:
    for _ in range(_MOST_WRITES):  # a write may ask for another
        if box.flash.pending:
            box.board.service()
            box.flash.run_one()


def _restart(board: "Rack | None", root: str, error: BaseException) -> None:
    """Each step may fail in its turn, most of all for want of memory. The reset always comes."""
    try:
        if board:
            board.pins.set("program_relay", False)
        cause = _describe(error)
        print("tocsin: restarting after", cause)
        if board:
            board.close("RESTARTING          " + cause)
        # Written only if new, so that a crash at every start does not wear the flash out.
        if root and cause != _read(root + _CAUSE_FILE):
            with open(root + _CAUSE_FILE, "w") as file:
                file.write(cause)
        if box:
            _flush(box)
    finally:
        micropython.kbd_intr(_INTERRUPT)
        time.sleep(0.5)  # in which an installer can break in
        machine.reset()


def _describe(error: BaseException) -> str:
    """The exception and the innermost place that it came from, on one line."""
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    lines = text.getvalue().split("\n")
    places = [line.strip()[5:].replace('"', "") for line in lines if line.startswith("  File ")]
    cause = "%s: %s" % (type(error).__name__, str(error)[:100])
    return (cause + " (%s)" % places[-1] if places else cause)[:_CAUSE_LENGTH]


def _read(path: str) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(_CAUSE_LENGTH)
    except OSError:
        return ""
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in data)
