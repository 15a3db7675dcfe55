"""What the RP2040 board's own driver puts on its air pin, for checks of the output stage."""

import tempfile

import numpy as np

from host_tests.support.models.unit import Unit


def _build():
    with tempfile.TemporaryDirectory() as root:
        unit = Unit("rp2040_rack", root)
        return unit, unit.build()


def carrier():
    """The count at which the pin is always high, and whether its pulses are centred."""
    unit, _ = _build()
    return unit.mcu.carrier(unit.pins["air_pwm"])


def duties(samples):
    """Counts out of `carrier()[0]` at 16,666.67 Hz, for int16 `samples` at 8,333.33 Hz."""
    unit, board = _build()
    # A step two blocks ahead marks where the samples begin, whatever the filter's delay.
    parts = np.full(512, 16000), np.zeros(512), samples, np.zeros(-len(samples) % 512 + 512)
    for block in np.concatenate(parts).astype(np.int16).reshape(-1, 512):
        while not board.audio_out.room():
            _wait(unit, board)
        board.audio_out.write(memoryview(block), None)
    while not board.audio_out.rest():
        _wait(unit, board)
    output = unit.output()
    output = output[np.argmax(output > 12000) + 2048 :][: 2 * len(samples)]
    return np.round((output / 65536 + 0.5) * carrier()[0]).astype(int)


def _wait(unit, board):
    unit.mcu.sleep_ms(30)
    board.service()
    while board.audio_in.read():
        pass
