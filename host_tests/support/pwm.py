"""What the RP2040 board's own driver puts on its air pin, for checks of the output stage."""

import tempfile

import numpy as np

from host_tests.support.models.unit import Unit


def duties(samples):
    """Counts out of 1,500 at 16,666.67 Hz, for int16 `samples` at 8,333.33 Hz."""
    samples = np.asarray(samples, np.int16)
    padded = np.concatenate([samples, np.zeros(-len(samples) % 512 + 512, np.int16)])
    with tempfile.TemporaryDirectory() as root:
        unit = Unit("rp2040_rack", root)
        board = unit.build()
    out = board.audio_out
    board.audio_in.read()
    # A step of known place marks where the samples begin.
    for block in [
        np.full(512, 16000, np.int16),
        *np.zeros((1, 512), np.int16),
        *padded.reshape(-1, 512),
    ]:
        while not out.room():
            _wait(unit, board)
        out.write(memoryview(block), None)
    while not out.rest():
        _wait(unit, board)
    counts = np.round(unit.output() * 750 / 32768 + 750).astype(int)
    start = int(np.argmax(counts > 750 + 16000 * 750 * 3 // 32768 // 4)) + 2 * 1024
    return counts[start : start + 2 * len(samples)]


def _wait(unit, board):
    unit.mcu.sleep_ms(30)
    board.service()
    while board.audio_in.read():
        pass
