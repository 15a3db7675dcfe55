"""A sound card as monitor inputs, and as the box's speaker."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import soxr

from tocsin_tools.errors import UserError
from tocsin_tools.simulator.simulation import BLOCK_SECONDS, Simulation
from tocsin_tools.simulator.track import Audio

_STALL_SECONDS = 1.0
_SPEAKER_BLOCKS = 3  # gathered before playing, to ride out a slow redraw


def _library() -> Any:
    try:
        import sounddevice
    except (ImportError, OSError):
        raise UserError(
            "a sound card needs PortAudio (Debian and Ubuntu: apt install libportaudio2)"
        ) from None
    return sounddevice


def devices() -> str:
    return str(_library().query_devices()) or "no sound card was found"


@contextmanager
def _explained(library: Any, device: str) -> Iterator[int | str | None]:
    """Gives the device as the library names it: a number, part of a name, or the default."""
    try:
        yield int(device) if device.isdecimal() else None if device == "default" else device
    except (library.PortAudioError, ValueError) as error:
        raise UserError(f"sound card '{device}': {error} (see --list-sound-cards)") from None


class _Tap:
    """One channel at one rate."""

    def __init__(self, channel: int, card_rate: float, rate: float) -> None:
        self.rate = rate
        self.samples: Audio = np.zeros(0, np.int16)
        self._channel = channel
        self._resampler = soxr.ResampleStream(card_rate, rate, 1, dtype="int16")

    def add(self, frames: Audio) -> None:
        new = self._resampler.resample_chunk(np.ascontiguousarray(frames[:, self._channel]))
        self.samples = np.concatenate([self.samples, new])

    def __iter__(self) -> Iterator[Audio]:
        size = round(BLOCK_SECONDS * self.rate)
        while True:
            block, self.samples = self.samples[:size], self.samples[size:]
            yield np.pad(block, (0, size - len(block)))


class Capture:
    """One card's input. The simulation keeps to its clock, so no sample is dropped or added."""

    def __init__(
        self, simulation: Simulation, device: str, channels: dict[int, int], stack: ExitStack
    ) -> None:
        """`channels` gives the card's channel, counted from 1, for each monitor input."""
        self._simulation, self._name = simulation, f"sound card {device}"
        self._arrived: deque[Audio] = deque(maxlen=4096)
        self._taps: list[_Tap] = []
        library, count = _library(), max(channels.values())
        with _explained(library, device) as chosen:
            card = library.query_devices(chosen, "input")
            if count > card["max_input_channels"]:
                raise ValueError(f"it has no channel {count}")
            rate = card["default_samplerate"]
            stream = library.InputStream(
                rate, device=chosen, channels=count, dtype="int16", callback=self._callback
            )
            stack.enter_context(stream)
        for number, channel in channels.items():

            def tap(wanted: float, channel: int = channel) -> _Tap:
                self._taps.append(_Tap(channel - 1, rate, wanted))
                return self._taps[-1]

            simulation.feed(number, tap, simulation.seconds)
        self._heard = time.monotonic()

    def _callback(self, frames: Audio, *_: object) -> None:
        self._arrived.append(frames.copy())

    def ready(self) -> bool | None:
        """Whether a block has arrived. None once the card has stalled: its inputs are silent."""
        while self._arrived and not self._has_block():
            frames, self._heard = self._arrived.popleft(), time.monotonic()
            for tap in self._taps:
                tap.add(frames)
        stalled = not self._has_block() and time.monotonic() - self._heard > _STALL_SECONDS
        self._simulation.box.fault(self._name, "it has stopped sending audio" if stalled else None)
        return None if stalled else self._has_block()

    def _has_block(self) -> bool:
        return all(len(tap.samples) >= round(BLOCK_SECONDS * tap.rate) for tap in self._taps)


def play_speaker(simulation: Simulation, device: str, stack: ExitStack) -> None:
    """Sound the box's speaker on a card."""
    library = _library()
    queue: deque[Audio] = deque(maxlen=8 * _SPEAKER_BLOCKS)
    rest: Audio = np.zeros(0, np.int16)

    def fill(frames: Audio, count: int, *_: object) -> None:
        nonlocal rest
        if len(rest) or len(queue) >= _SPEAKER_BLOCKS:
            while len(rest) <= count and queue:
                rest = np.concatenate([rest, queue.popleft()])
        frames[:] = 0
        frames[: len(rest), 0], rest = rest[:count], rest[count:]

    with _explained(library, device) as chosen:
        rate = library.query_devices(chosen, "output")["default_samplerate"]
        stream = library.OutputStream(rate, device=chosen, channels=1, dtype="int16", callback=fill)
        stack.enter_context(stream)
    resampler = soxr.ResampleStream(simulation.rate_hz, rate, 1, dtype="int16")

    def forward(air: Audio) -> None:
        block = simulation.board.audio_out.speaker or bytes(2 * len(air))
        queue.append(resampler.resample_chunk(np.frombuffer(block, np.int16)))

    simulation.on_block.append(forward)
