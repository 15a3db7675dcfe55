"""The part of `tocsin bench heap` that runs under MicroPython, in the folder prepared for it.

Arguments: the start in Unix seconds, the number of rounds, the blocks in each, and 1 to leave the
services off. Round N plays `N.raw` on all four inputs and then noise. The first round's air goes to
`air.raw`.
"""

import gc
import json
import sys

from boards.simulated import Board
from tocsin.box import Box
from tocsin.compat import TYPE_CHECKING
from tocsin.same.timing import BLOCK

if TYPE_CHECKING:
    from typing import Any

heap: "Any" = gc  # MicroPython's has more than CPython's
_COLLECT_BYTES = 16_000  # the RP2040 too collects early, to keep the free heap in one piece
_WATCHED_BLOCKS = 800  # of the first round, each followed by a collection


class _Meter:
    def __init__(self) -> None:
        gc.collect()
        self.least_free = heap.mem_free()
        self.allocated = {"idle": [0, 0], "relaying": [0, 0]}  # bytes, blocks

    def advance(self, board: Board, box: Box) -> None:
        gc.collect()
        before = heap.mem_alloc()
        self.least_free = min(self.least_free, heap.mem_free())
        board.advance(box)
        grown = heap.mem_alloc() - before
        if grown >= 0 and not box.monitor.busy():  # less means that a collection ran
            total = self.allocated["relaying" if box.playout.has_air else "idle"]
            total[0] += grown
            total[1] += 1


def _rounds(board: Board, box: Box, rounds: int, blocks: int) -> _Meter:
    samples: Any = memoryview(board.audio_in.samples)
    inputs = [samples[i * BLOCK : (i + 1) * BLOCK] for i in range(4)]
    meter = _Meter()
    silence = bytes(2 * BLOCK)
    with open("noise.raw", "rb") as noise, open("air.raw", "wb") as air, open("use", "w") as use:
        for number in range(rounds):
            with open(f"{number}.raw", "rb") as tape:
                for block in range(blocks):
                    if tape.readinto(inputs[0]):
                        for other in inputs[1:]:
                            other[:] = inputs[0]
                    elif not noise.readinto(samples):
                        noise.seek(0)
                    if number or block >= _WATCHED_BLOCKS:
                        board.advance(box)
                    else:
                        meter.advance(board, box)
                        air.write(board.audio_out.air or silence)
                    for port in board.serial:
                        port.sent = b""
            gc.collect()
            print(heap.mem_alloc(), file=use)
    return meter


def main() -> None:
    start, rounds, blocks, core_only = (int(argument) for argument in sys.argv[1:])
    heap.threshold(_COLLECT_BYTES)
    counts = {"sent": 0, "duplicate": 0}

    def count(event: "Any") -> None:
        if event.kind in counts:
            counts[event.kind] += 1

    with open("voice.raw", "w+b") as voice:
        board: Any = Board("flash", start, voice, "rp2040_rack")
        box: Any = Box(board)
        if core_only:
            box.services.start = lambda: None
        box.events.subscribe("bench", count)
        box.start()
        meter = _rounds(board, box, rounds, blocks)
    allocated = {state: size // max(blocks, 1) for state, (size, blocks) in meter.allocated.items()}
    report = {"min_free_heap": meter.least_free, "bytes_a_block": allocated, "faults": box.faults}
    print(json.dumps(dict(report, relayed=counts["sent"], duplicates=counts["duplicate"])))


if __name__ == "__main__":
    main()
