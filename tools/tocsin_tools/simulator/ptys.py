"""Shows the simulated serial ports as pseudo-terminals, for a station's own software to open."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from tocsin_tools.errors import UserError
from tocsin_tools.simulator.peripherals import SerialPort
from tocsin_tools.simulator.simulation import Simulation

_READ_AHEAD = 1024  # beyond this, a fast writer waits for the baud rate


def _exchange(port: SerialPort, master: int) -> None:
    """Move what is ready each way. As on a wire, what nobody reads is lost in the end."""
    with suppress(BlockingIOError):
        if len(port.incoming) < _READ_AHEAD:
            port.incoming += os.read(master, _READ_AHEAD)
    sent, port.sent = port.sent, b""
    with suppress(BlockingIOError):
        if sent:
            os.write(master, sent)


@contextmanager
def attached(simulation: Simulation) -> Iterator[list[str]]:
    """The path of each port's pty, for as long as the context lasts."""
    if not hasattr(os, "openpty"):
        raise UserError("this system has no pseudo-terminals")
    import tty

    with ExitStack() as stack:
        masters, names = [], []
        for _ in simulation.board.serial:
            master, slave = os.openpty()
            stack.callback(os.close, master)
            stack.callback(os.close, slave)  # held open, so that programs may come and go
            tty.setraw(slave)
            os.set_blocking(master, False)
            masters.append(master)
            names.append(os.ttyname(slave))

        def pass_block(_air: object) -> None:
            for port, master in zip(simulation.board.serial, masters, strict=True):
                _exchange(port, master)

        simulation.on_block.append(pass_block)
        stack.callback(simulation.on_block.remove, pass_block)
        yield names
