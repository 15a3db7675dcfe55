"""From one input's bytes to bursts: the preamble, then `ZCZC` and a header, or `NNNN`.

A burst is decided here from its own signal alone. Times are samples from the start of the block
in hand, so they stay small however long the box runs.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same import demodulator, grammar
from tocsin.same.timing import BLOCK

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from tocsin.same.heard import Quality

_BYTE_SAMPLES = const(128)
_WINDOWS = const(128)  # new ones in a block
_USUAL = const(64)  # characters that there is always room for
_LONGEST = const(268)  # characters: room for a header with two locations too many

# The last four bytes are kept as 28 bits, since the eighth of each may be 0 or 1 (§11.31(a)(1)).
_PREAMBLE = const(0x2B | 0x2B << 7 | 0x2B << 14 | 0x2B << 21)
_ZCZC = const(0x5A | 0x43 << 7 | 0x5A << 14 | 0x43 << 21)
_NNNN = const(0x4E | 0x4E << 7 | 0x4E << 14 | 0x4E << 21)

_FAINTEST_DB = const(-5)  # no header survives this much noise, so NNNN in it is chance

_HUNTING = const(0)
_IN_PREAMBLE = const(1)
_IN_HEADER = const(2)


def _ones(bits: int) -> int:
    bits -= bits >> 1 & 0x5555555
    bits = (bits & 0x3333333) + (bits >> 2 & 0x3333333)
    return ((bits + (bits >> 4)) & 0xF0F0F0F) % 255


class Burst:
    """One burst. `whole` says that its text reaches a station ID and its dash."""

    def __init__(
        self, text: str, whole: bool, soft: bytearray, quality: "Quality", began: int, ended: int
    ) -> None:
        self.text = text
        self.whole = whole
        self.soft = soft
        self.quality = quality
        self.began = began
        self.ended = ended


def _without_plus(text: str) -> int:
    """The length of a header that has all its fields but no plus sign, or 0."""
    fields = [] if "+" in text else text.split("-")
    for n in range(4, len(fields) - 2):
        if len(fields[n]) == 7 and fields[n].isdigit() and len(fields[n + 1]) == 8:
            return len("-".join(fields[: n + 2])) + 1
    return 0


class Framer:
    """Reads the input whose new windows start at `first`, and hands each burst to `deliver`."""

    def __init__(self, first: int, deliver: "Callable[[Burst], None]") -> None:
        self._first = first
        self._deliver = deliver
        self._state = demodulator.new_state()
        self._soft = bytearray(7 * _USUAL + 1)
        self._text = bytearray(_LONGEST)
        self._reading = grammar.new_reading()
        self._stage = _HUNTING
        self._recent = 0  # the last four bytes
        self._good = 0  # preamble bytes since the hunt ended
        self._strays = 0  # other bytes since the last of those
        self._found = 0  # when the hunt ended

    def receiving(self) -> bool:
        """Whether a burst is arriving. Noise ends the hunt now and then, but gets no further."""
        return self._stage == _IN_HEADER or (self._stage == _IN_PREAMBLE and self._good > 1)

    def run(self, samples: "array[int]", windows: "array[int]") -> None:
        """Read one block."""
        state, window = self._state, self._first
        stop = window + _WINDOWS
        while True:
            if self._stage == _HUNTING:
                window = demodulator.hunt(state, windows, window, stop)
                if window == stop:
                    return
                demodulator.lock(state, windows, window)
                self._stage, self._recent = _IN_PREAMBLE, _PREAMBLE
                self._good = self._strays = 0
                self._found = self._now()
            at = 7 * self._reading[grammar.COUNT] if self._stage == _IN_HEADER else 28
            byte = demodulator.track(state, windows, samples, stop, self._soft, at)
            if byte < 0:
                break
            if self._stage == _IN_PREAMBLE:
                self._synchronise(byte)
            else:
                self._spell(at // 7 + 1)
            window = state[demodulator.WINDOW] - 3
        demodulator.rewind(state, _WINDOWS)
        self._found -= BLOCK

    def _now(self) -> int:
        """When the last bit ended."""
        return 4 * (self._state[demodulator.WINDOW] - 5 - self._first)

    def _synchronise(self, byte: int) -> None:
        self._soft[:28] = self._soft[7:35]
        recent = self._recent = self._recent >> 7 | (byte & 0x7F) << 21
        if _ones(byte ^ 0xAB) <= 1 and self._strays < 3:
            self._good += 1
            self._strays = 0
            return
        self._strays += 1
        # The more preamble there was, the less likely it is that noise spells the rest.
        allowed = min(self._good + 1, 5)
        start = recent & 0x3FFF
        as_preamble = _ones(start ^ _PREAMBLE & 0x3FFF)
        if _ones(recent ^ _ZCZC) <= allowed and _ones(start ^ _ZCZC & 0x3FFF) < as_preamble:
            self._stage = _IN_HEADER
            self._reading = grammar.new_reading()
            self._spell(4)
        elif _ones(recent ^ _NNNN) <= allowed and _ones((recent ^ _PREAMBLE) & 0x7F) > 1:
            self._finish("NNNN", False, 0)
        elif self._strays > (5 if self._good > 1 else 3):
            self._stage = _HUNTING

    def _spell(self, count: int) -> None:
        reading = self._reading
        over = grammar.read(reading, grammar.RULES, self._soft, self._text, count, 0)
        if over or count == _LONGEST:
            length = reading[grammar.LENGTH]
            text = str(self._text[: length or reading[grammar.SOUND]], "ascii")
            length = length or _without_plus(text)
            self._finish(text[: length or count], length > 0, count)
        elif 7 * count + 8 > len(self._soft):
            self._soft.extend(bytes(7 * 34))

    def _finish(self, text: str, whole: bool, count: int) -> None:
        self._stage = _HUNTING
        now = self._now()
        quality = demodulator.quality(self._state)
        ended = now - _BYTE_SAMPLES * max(count - len(text), 0)
        began = self._found - 2 * _BYTE_SAMPLES
        if quality.snr_db < 6:  # The hunt may have been slow, so assume a full preamble.
            began = min(began, ended - _BYTE_SAMPLES * (16 + len(text)))
        # Others may yet show that a header which seemed to end early went on.
        soft = self._soft[: 7 * (count if whole else len(text))]
        if len(self._soft) > 7 * _USUAL + 1:
            self._soft = bytearray(7 * _USUAL + 1)
        if quality.snr_db >= _FAINTEST_DB or text != "NNNN":
            self._deliver(Burst(text, whole, soft, quality, began, ended))
