"""Synthesis of bursts and the attention signal, a block at a time.

Each signal is a generator that yields whenever `Synth.block` is full. Signals join at any sample,
so lengths and pauses are exact.
"""

import math

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.pcm import SINE, native, phase_step, zeros
from tocsin.same.timing import BLOCK, SAMPLES_PER_BIT, samples

if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator

    from tocsin.station.voice import VoiceReader

    Signal = Iterator[None]

END_OF_MESSAGE = "NNNN"
ATTENTION_HZ = (853, 960)
PAUSE_MS = const(1000)
_ATTENTION_MS = const(8000)  # §11.32(a)(9)(iv)
_PREAMBLE = b"\xab" * 16


def amplitude(db: float) -> int:
    """A level in decibels below full scale as a peak sample value."""
    return min(32767, int(32768 * 10 ** (db / 20)))


def _pulses(size: int) -> "array[int]":
    """A bit of space and a bit of mark, `size` samples each, through a 700 to 3300 Hz filter.

    Plain keying leaves sidebands below 200 Hz only 33 dB down, and §11.32(a)(8) asks for 40.
    The filter reaches one bit either way, so a pulse is three bits long. The scale is 2**14.
    """
    taps = []
    for offset in range(size):
        turn = 2 * math.pi * 0.00192 * offset / size or 1e-9  # radians for each hertz
        ideal = (math.sin(3300 * turn) - math.sin(700 * turn)) / turn * 0.00384 / size
        taps.append(round(ideal * (1 + math.cos(math.pi * offset / size)) * 8192))
    pulses = zeros(6 * size)
    for at in range(6 * size):
        mark, position = divmod(at, 3 * size)
        total = 0
        for sample in range(size):
            distance = abs(position - size - sample)
            if distance < size:
                total += taps[distance] * (SINE[(3 + mark) * sample * 256 // size & 255] >> 1)
        pulses[at] = total + 8192 >> 14
    return pulses


class Synth:
    def __init__(self, oversample: int = 1) -> None:
        self.block = zeros(BLOCK * oversample)
        self.level = amplitude(-6)  # the peak of a burst
        self._oversample = oversample
        self._pulses = _pulses(SAMPLES_PER_BIT * oversample)
        self._at = 0

    def _spans(self, count: int) -> "Iterator[int]":
        """Yield the length of each span to write at `_at`, and 0 whenever the block is full."""
        size = len(self.block)
        while count:
            span = min(count, size - self._at)
            yield span
            count -= span
            self._at = (self._at + span) % size
            if not self._at:
                yield 0

    def restart(self) -> None:
        """Forget a part-written block."""
        self._at = 0

    def tones(self, frequencies: "tuple[float, ...]", ms: int, level: int) -> "Signal":
        """Sines in hertz, each with peak `level`."""
        steps = [phase_step(hz, self._oversample) for hz in frequencies]
        phases = [0] * len(steps)
        for span in self._spans(samples(ms * self._oversample)):
            if not span:
                yield
                continue
            native.clear(self.block, self._at, span)
            for i in range(len(steps)):
                phases[i] = native.add_sine(
                    self.block, self._at, span, SINE, phases[i], steps[i], level
                )

    def silence(self, ms: int) -> "Signal":
        return self.tones((), ms, 0)

    def finish_block(self) -> "Signal":
        """Silence to the end of the block; a whole block if none is begun."""
        native.clear(self.block, self._at, len(self.block) - self._at)
        self._at = 0
        yield

    @property
    def attention_level(self) -> int:
        """Each tone's peak. §11.51(f) asks for 40% modulation a tone beside 50% for bursts."""
        return min(self.level * 4 // 5, 16383)

    def attention(self) -> "Signal":
        return self.tones(ATTENTION_HZ, _ATTENTION_MS, self.attention_level)

    def keyed(self, data: bytes) -> "Signal":
        """Bytes as mark and space, least significant bit first (§11.31(a)(1))."""
        bits, shift = 8 * len(data), 3 + self._oversample
        done = 0
        for span in self._spans(bits + 2 << shift):
            if span:
                native.key(
                    self.block, self._at, span, data, bits, done, self._pulses, shift, self.level
                )
                done += span
            else:
                yield

    def bursts(self, text: str) -> "Signal":
        """A header or end of message, three times, each followed by its pause (§11.31(c))."""
        for _ in range(3):
            yield from self.keyed(_PREAMBLE + text.encode())
            yield from self.silence(PAUSE_MS - 3)  # the filter's two silent bits add 3.84 ms

    def voice(self, reader: "VoiceReader") -> "Signal":
        yield from self.finish_block()
        while reader.fill(self.block):
            yield
