"""Synthesis of bursts and the attention signal, a block at a time.

Each signal is a generator that yields whenever `Synth.block` is full. Signals join at any sample,
so lengths and pauses are exact. Both tones fit a whole number of cycles in a bit and the attention
tones a whole number in eight seconds, so everything starts and ends at zero, without a click that
would spread past 200 to 4000 Hz (§11.32(a)(8)).
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.pcm import SINE, native, phase_step, zeros
from tocsin.same.timing import BLOCK, SAMPLES_PER_BIT, samples

if TYPE_CHECKING:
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


class Synth:
    def __init__(self, oversample: int = 1) -> None:
        self.block = zeros(BLOCK * oversample)
        self.level = amplitude(-6)  # the peak of a burst
        self._oversample = oversample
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
        size = SAMPLES_PER_BIT * self._oversample
        bits = zeros(2 * size)
        native.add_sine(bits, 0, size, SINE, 0, (3 << 22) // size, self.level)
        native.add_sine(bits, size, size, SINE, 0, (4 << 22) // size, self.level)
        done = 0
        for span in self._spans(8 * size * len(data)):
            if span:
                native.key(self.block, self._at, span, data, done, bits, 3 + self._oversample)
                done += span
            else:
                yield

    def bursts(self, text: str) -> "Signal":
        """A header or end of message, three times, each followed by its pause (§11.31(c))."""
        for _ in range(3):
            yield from self.keyed(_PREAMBLE + text.encode())
            yield from self.silence(PAUSE_MS + 1)  # a second is 8,333.33 samples: never fewer

    def voice(self, reader: "VoiceReader") -> "Signal":
        yield from self.finish_block()
        while reader.fill(self.block):
            yield
