"""The firmware on the simulated board, with a script of what happens to it and when."""

import heapq
import io
import itertools
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from boards.simulated import Board
from tocsin.box import Box
from tocsin.same.timing import BLOCK, BLOCK_US, RATE_HZ
from tocsin_tools import audio_files
from tocsin_tools.simulator.peripherals import KEYS
from tocsin_tools.simulator.track import Audio, Track

if TYPE_CHECKING:
    from tocsin import peripherals

BLOCK_SECONDS = BLOCK_US / 1e6
# Send and abort act only when held, so a deliberate press of them is a long one.
_HELD_SECONDS = {"send": 1.5, "abort": 1.5}
_TAP_SECONDS = 0.15
_NAP_SECONDS = 0.005


class Simulation:
    def __init__(
        self, flash: Path, start: int | None, model: str = "esp32s3_rack", inputs: int = 4
    ) -> None:
        """`flash` is the folder that stands for the board's storage. `start` is Unix seconds."""
        flash.mkdir(parents=True, exist_ok=True)
        self.board = board = Board(str(flash), start, io.BytesIO(), model, inputs)
        self.box = Box(cast("peripherals.Board", board))
        self.rate_hz = RATE_HZ * board.oversample
        self.programme = Track(board.oversample)
        # Called after each block with what the transmitter got during it.
        self.on_block: list[Callable[[Audio], None]] = []
        # Each input as the receiver samples it and, if that is another rate, as the voice is.
        buffers = {1: board.audio_in.samples, board.oversample: board.audio_in.voice}
        self._inputs = [
            [
                (
                    Track(oversample, ac_coupled=True),
                    np.frombuffer(buffer, np.int16).reshape(inputs, -1)[index],
                )
                for oversample, buffer in buffers.items()
            ]
            for index in range(inputs)
        ]
        self._silence = np.zeros(BLOCK * board.oversample, np.int16)
        self._script: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    @property
    def seconds(self) -> float:
        return self.board.timeline.seconds

    def at(self, seconds: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._script, (seconds, next(self._order), action))

    def feed(self, number: int, source: Callable[[float], Iterable[Audio]], at: float) -> None:
        """Put audio on input 1 to 4. `source` is given a rate, and yields chunks at that rate."""
        for track, _ in self._inputs[number - 1]:
            track.add(source(track.rate_hz), at)

    def play(self, number: int, path: Path, at: float, raw_rate: int | None = None) -> None:
        self.feed(number, lambda rate: audio_files.stream(path, rate, raw_rate), at)

    def press(self, key: str, at: float, hold: float | None = None) -> None:
        hold = _HELD_SECONDS.get(key, _TAP_SECONDS) if hold is None else hold
        self._close("keys_down", KEYS.index(key), at, hold)

    def close_contact(self, number: int, at: float, hold: float = 0.5) -> None:
        self._close("contacts_closed", number - 1, at, hold)

    def _close(self, mask: str, bit: int, at: float, hold: float) -> None:
        pins = self.board.pins
        self.at(at, lambda: setattr(pins, mask, getattr(pins, mask) | 1 << bit))
        self.at(at + hold, lambda: setattr(pins, mask, getattr(pins, mask) & ~(1 << bit)))

    def step(self) -> None:
        """Let one block pass."""
        while self._script and self._script[0][0] <= self.seconds:
            heapq.heappop(self._script)[2]()
        for tracks in self._inputs:
            for track, buffer in tracks:
                block = track.next_block()
                buffer[:] = 0 if block is None else block
        taken = self.board.pins.values.get("program_relay", False)
        self.board.advance(self.box)
        air = self.programme.next_block()
        if taken:
            ours = self.board.audio_out.air
            air = None if ours is None else np.frombuffer(ours, np.int16)
        for listener in self.on_block:
            listener(self._silence if air is None else air)

    def run_until(self, seconds: float) -> None:
        while self.seconds < seconds:
            self.step()

    def run_in_real_time(self, seconds: float) -> None:
        """Keep pace with the wall clock, giving the time between blocks to background work."""
        origin = time.monotonic() - self.seconds
        while self.seconds < seconds:
            if time.monotonic() - origin >= self.seconds + BLOCK_SECONDS:
                self.step()
            elif not self.box.step():
                time.sleep(_NAP_SECONDS)

    def shut_down(self) -> None:
        """The end of a run is not a power cut: finish the writes to flash that were put off."""
        while self.box.flash.pending:
            self.box.flash.run_one()
