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
_FLUSH_BLOCKS = const(7)  # enough silence for a burst that was cut short to be given up


@micropython.viper
def _peak(samples: ptr16, at: int, stop: int) -> int:
    """Half the range of about one sample in six, taken at uneven steps that no tone fits."""
    low = 0xFFFF
    high = step = 0
    while at < stop:
        value = (samples[at] + 0x8000) & 0xFFFF
        if value < low:
            low = value
        if value > high:
            high = value
        step = step + 1 if step < 12 else 1
        at += step
    return (high - low) >> 1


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
        self._samples = array("h", bytearray(2 * inputs * _STRIDE))
        self._view = memoryview(self._samples)
        self._windows = array("h", bytearray(2 * inputs * _STRIDE // 4 * 5))
        self._kernel = (kernel or _best_kernel())(self._samples, self._windows)
        # For each input: room for the last block's end, this block's end, and a copy of that.
        self._overlaps = [
            (
                self._view[start : start + _OVERLAP],
                self._view[start + BLOCK : start + _STRIDE],
                memoryview(array("h", bytearray(2 * _OVERLAP))),
            )
            for start in range(0, inputs * _STRIDE, _STRIDE)
        ]
        self._filled = 0
        self._reports: list[Heard] = []
        self._levels = [0] * inputs
        self._validators = [Validator(n, self._reports) for n in range(inputs)]
        self._framers = [
            Framer(n * _STRIDE // 4 + _OLD_WINDOWS, self._validators[n].take) for n in range(inputs)
        ]

    def feed(self, samples: "array[int]") -> "Sequence[Heard]":
        """Take any number of samples of input 0, followed by as many of input 1, and so on."""
        inputs = len(self._framers)
        count, spare = divmod(len(samples), inputs)
        if spare:
            raise ValueError("every input needs the same number of samples")
        source, done = memoryview(samples), 0
        while done < count:
            size = min(BLOCK - self._filled, count - done)
            for n in range(inputs):
                to, start = n * _STRIDE + _OVERLAP + self._filled, n * count + done
                self._view[to : to + size] = source[start : start + size]
            done += size
            self._filled += size
            if self._filled == BLOCK:
                self._run(count - done)
        return self._collect()

    def flush(self) -> "Sequence[Heard]":
        """The audio has ended: report what is still undecided, and be ready for other audio."""
        late = 0  # how much silence has been added, negated
        for _ in range(_FLUSH_BLOCKS):
            for n in range(len(self._framers)):
                for at in range(n * _STRIDE + _OVERLAP + self._filled, (n + 1) * _STRIDE):
                    self._samples[at] = 0
            late -= BLOCK - self._filled
            self._run(late)
        known = len(self._reports)
        for validator in self._validators:
            validator.close()
        self._shift(known, late - BLOCK)
        return self._collect()

    def level(self, input: int) -> int:
        """The input's recent peak, from 0 to 32,767, without any DC. It halves in 0.3 s."""
        return self._levels[input]

    def busy(self, input: int) -> bool:
        """Whether a burst is arriving, or more bursts of a header are awaited."""
        return self._framers[input].receiving() or self._validators[input].waiting()

    def _run(self, later: int) -> None:
        """Work on the block in hand, which ends `later` samples before the audio just fed does."""
        known = len(self._reports)
        for n in range(len(self._framers)):
            start = n * _STRIDE
            peak = _peak(self._samples, start + _OVERLAP, start + _STRIDE)
            self._levels[n] = max(peak, self._levels[n] * 7 >> 3)
            head, tail, kept = self._overlaps[n]
            head[:] = kept
            kept[:] = tail
        self._kernel.run()
        for n in range(len(self._framers)):
            framer = self._framers[n]
            framer.run(self._samples, self._windows)
            self._validators[n].tick(framer.receiving())
        self._filled = 0
        self._shift(known, later)

    def _shift(self, known: int, later: int) -> None:
        for n in range(known, len(self._reports)):
            heard = self._reports[n]
            heard.began += later
            heard.ended = max(heard.ended + later, 0)

    def _collect(self) -> "Sequence[Heard]":
        if not self._reports:
            return ()
        reports = self._reports[:]
        self._reports.clear()
        return reports
