"""The SAME receiver: samples of one to four inputs in, reports out.

    samples -> goertzel -> demodulator -> framer, grammar -> validator -> Heard

Audio is always worked on in blocks of `timing.BLOCK`, so how it is cut up when fed changes nothing.
"""

from array import array

from tocsin.compat import MICROPYTHON, TYPE_CHECKING, const
from tocsin.same.framer import Framer
from tocsin.same.timing import BLOCK
from tocsin.same.validator import Validator

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from tocsin.same.heard import Heard

if not MICROPYTHON:
    from tocsin.same.plain import micropython, ptr16

# Each input's block follows the end of its last one, for the windows that span both.
_OVERLAP = const(32)
_STRIDE = BLOCK + _OVERLAP
_OLD_WINDOWS = const(3)  # the demodulator looks two windows back and one ahead
_AT_ONCE = const(2)  # inputs in the front end: four would save 3% of an RP2040 and cost 5 kB
_FLUSH_BLOCKS = const(7)  # enough silence for a burst that was cut short to be given up


@micropython.viper
def _peak(samples: ptr16, count: int) -> int:
    """Half the range of about one sample in six, taken at uneven steps that no tone fits."""
    low = 0xFFFF
    at = high = step = 0
    while at < count:
        value = (samples[at] + 0x8000) & 0xFFFF
        if value < low:
            low = value
        if value > high:
            high = value
        step = step + 1 if step < 12 else 1
        at += step
    return (high - low) >> 1


def _age(heard: "Heard", samples: int) -> None:
    heard.began += samples
    heard.ended = max(heard.ended + samples, 0)


def _best_kernel() -> "Any":
    try:
        from tocsin.same.goertzel import Kernel
    except ImportError:
        from tocsin.same import goertzel_viper

        return goertzel_viper.Kernel
    return Kernel


class Receiver:
    """Listens to `inputs` inputs sampled at `timing.RATE_HZ`.

    `kernel` is the `Kernel` class of `goertzel` or `goertzel_viper`. The default is the first
    where there is ulab or NumPy.
    """

    def __init__(self, inputs: int, kernel: "Any" = None) -> None:
        size = min(inputs, _AT_ONCE) * _STRIDE
        self._samples = array("h", bytearray(2 * size))
        self._windows = array("h", bytearray(2 * size // 4 * 5))
        self._kernel = (kernel or _best_kernel())(self._samples, self._windows)
        # For each place in the front end: the last block's end, this block, and this block's end.
        view = memoryview(self._samples)
        self._places = [
            (
                view[at : at + _OVERLAP],
                view[at + _OVERLAP : at + _STRIDE],
                view[at + BLOCK : at + _STRIDE],
            )
            for at in range(0, size, _STRIDE)
        ]
        self._ends = [memoryview(array("h", bytearray(2 * _OVERLAP))) for _ in range(inputs)]
        self._partial: memoryview | None = None  # only for a caller that feeds parts of blocks
        self._filled = 0
        self._reports: list[Heard] = []
        self._levels = [0] * inputs
        self._validators = [Validator(n, self._reports) for n in range(inputs)]
        self._framers = [
            Framer(n % _AT_ONCE * _STRIDE // 4 + _OLD_WINDOWS, self._validators[n].take)
            for n in range(inputs)
        ]

    def feed(self, samples: "array[int]") -> "Sequence[Heard]":
        """Take any number of samples of input 0, followed by as many of input 1, and so on."""
        inputs = len(self._framers)
        if len(samples) % inputs:
            raise ValueError("every input needs the same number of samples")
        source, count, done = memoryview(samples), len(samples) // inputs, 0
        while done < count:
            if self._filled or count - done < BLOCK:
                done = self._gather(source, done, count)
            else:
                self._run(source, done, count, count - done - BLOCK)
                done += BLOCK
        return self._collect()

    def flush(self) -> "Sequence[Heard]":
        """The audio has ended: report what is still undecided, and be ready for other audio."""
        reports: list[Heard] = []
        added = 0
        for _ in range(_FLUSH_BLOCKS):
            count = BLOCK - self._filled
            added += count
            for heard in self.feed(array("h", bytearray(2 * count * len(self._framers)))):
                _age(heard, -added)
                reports.append(heard)
        for validator in self._validators:
            validator.close()
        for heard in self._collect():
            _age(heard, -added - BLOCK)  # a validator has already counted on to the next block
            reports.append(heard)
        return reports

    def level(self, input: int) -> int:
        """The input's recent peak, from 0 to 32,767, without any DC. It halves in 0.3 s."""
        return self._levels[input]

    def busy(self, input: int) -> bool:
        """Whether a burst is arriving, or more bursts of a header are awaited."""
        return self._framers[input].receiving() or self._validators[input].waiting()

    def _gather(self, source: memoryview, done: int, count: int) -> int:
        """Add to the partial block from sample `done` of each input's `count`. Returns how far."""
        inputs = len(self._framers)
        if self._partial is None:
            self._partial = memoryview(array("h", bytearray(2 * inputs * BLOCK)))
        size = min(BLOCK - self._filled, count - done)
        for n in range(inputs):
            to, start = n * BLOCK + self._filled, n * count + done
            self._partial[to : to + size] = source[start : start + size]
        self._filled = (self._filled + size) % BLOCK
        if not self._filled:
            self._run(self._partial, 0, BLOCK, count - done - size)
        return done + size

    def _run(self, source: memoryview, start: int, count: int, later: int) -> None:
        """Work on the block at `start` of each input's `count`, which `later` samples follow."""
        known, inputs = len(self._reports), len(self._framers)
        for first in range(0, inputs, _AT_ONCE):
            stop = min(first + _AT_ONCE, inputs)
            for n in range(first, stop):
                self._load(n, source[start : start + BLOCK])
                start += count
            self._kernel.run()
            for n in range(first, stop):
                self._framers[n].run(self._samples, self._windows)
                self._validators[n].tick(self._framers[n].receiving())
        for n in range(known, len(self._reports)):
            _age(self._reports[n], later)

    def _load(self, input: int, block: memoryview) -> None:
        head, body, tail = self._places[input % _AT_ONCE]
        head[:] = self._ends[input]
        body[:] = block
        self._ends[input][:] = tail
        self._levels[input] = max(_peak(block, BLOCK), self._levels[input] * 7 >> 3)

    def _collect(self) -> "Sequence[Heard]":
        if not self._reports:
            return ()
        reports = self._reports[:]
        self._reports.clear()
        return reports
