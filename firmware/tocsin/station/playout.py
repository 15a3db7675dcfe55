"""Takes the air, sends one message, and gives the programme back.

A message is: lead-in, any spoken opening, our header, the attention signal and voice if there is a
voice, and the end of message (§11.31(c)). Once a header has begun, nothing but the end of message
can finish it.
"""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.tones import END_OF_MESSAGE, PAUSE_MS, Synth

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterator

    from tocsin.peripherals import Board
    from tocsin.station.voice import Voice

IDLE = "idle"
LEAD_IN = "lead-in"
OPENING = "opening"
HEADER = "header"
ATTENTION = "attention"
VOICE = "voice"
ENDING = "end of message"
SEQUEL = "sequel"  # a second language that did not fit in two minutes
CALIBRATING = "calibrating"

_LEAD_IN_MS = const(300)  # for the relay, and the audio chain's gain to recover
_BEFORE_VOICE_MS = const(400)


class Playout:
    def __init__(self, board: "Board") -> None:
        self.synth = Synth(board.oversample)
        self.phase = IDLE
        self.has_air = False  # the programme relay's state
        # True from `start` until the box has done its flash writes, which it may do just then.
        self.paused = False
        self.header_begun = False
        self.voice: Voice | None = None  # may be replaced until the ending begins
        self._pins = board.pins
        self._signal: Iterator[None] | None = None

    def _enter(self, phase: str) -> None:
        self.phase = phase
        # §11.32(a)(7) and (a)(9)(vi)
        self._pins.set("lamp_sending", phase in (HEADER, ATTENTION, VOICE, ENDING))
        self._pins.set("lamp_attention", phase == ATTENTION)

    def _take_air(self, taken: bool) -> None:
        self.has_air = taken
        self._pins.set("program_relay", taken)

    def _play(self, phase: str, signal: "Iterator[None] | None") -> None:
        self.synth.restart()
        self._signal = signal
        self.paused = phase == LEAD_IN
        self._enter(phase)

    def start(self, header: str, voice: "Voice | None", opening: "Voice | None" = None) -> None:
        """Send a message. Without a header, as from a decoder-only station, the voice alone."""
        self._take_air(True)
        self.header_begun = False
        self.voice = voice
        self._play(LEAD_IN, self._message(header, opening))

    def end_message(self) -> None:
        """Send an end of message alone, for a header that went out before a restart."""
        self._take_air(True)
        self._play(ENDING, self._ending(PAUSE_MS))

    def calibrate(self, signal: "Callable[[Synth], Iterator[None]]", take_air: bool) -> bool:
        """Play a test signal until it ends, `stop` is called or an alert needs the output."""
        if self.busy:
            return False
        self._take_air(take_air)
        self.header_begun = False
        self._play(CALIBRATING, signal(self.synth))
        return True

    @property
    def busy(self) -> bool:
        """Whether a message is in progress."""
        return self.phase not in (IDLE, CALIBRATING)

    def stop(self) -> bool:
        """Cut the message short, with its end of message if one is owed. False if it was over."""
        if self.phase in (IDLE, ENDING):
            return False
        unfinished = self.phase != SEQUEL
        if unfinished and self.header_begun:
            self._play(ENDING, self._ending(PAUSE_MS))
        else:
            self._play(IDLE, None)
        return unfinished

    def give_back(self) -> None:
        """Return the programme. The box calls this when the last sample has played."""
        self._take_air(False)

    def next_block(self) -> "array[int] | None":
        """The next block for the air, or None if there is nothing to play."""
        if self._signal is None or self.paused:
            return None
        try:
            next(self._signal)
        except StopIteration:
            self._play(IDLE, None)
            return None
        return self.synth.block

    def _message(self, header: str, opening: "Voice | None") -> "Iterator[None]":
        synth = self.synth
        yield from synth.silence(_LEAD_IN_MS)
        if opening:
            self._enter(OPENING)
            yield from synth.voice(opening.reader())
            yield from synth.silence(PAUSE_MS)
        if header:
            self.header_begun = True
            self._enter(HEADER)
            yield from synth.bursts(header)
        while self.voice and self.voice.spoken is None:
            yield from synth.finish_block()
        voice, pause = self.voice, 0
        if voice and voice.spoken:
            if header:  # only before a voice (§11.51(a), (b))
                self._enter(ATTENTION)
                yield from synth.attention()
            self._enter(VOICE)
            yield from synth.silence(_BEFORE_VOICE_MS)
            voice, pause = None, PAUSE_MS
            while self.voice and self.voice is not voice:
                voice = self.voice
                yield from synth.voice(voice.reader())
        self.voice = None
        if header:
            self._enter(ENDING)
            yield from self._ending(pause)
        if voice and voice.sequel:
            self._enter(SEQUEL)
            yield from synth.voice(voice.sequel.reader())

    def _ending(self, pause_ms: int) -> "Iterator[None]":
        yield from self.synth.silence(pause_ms)
        yield from self.synth.bursts(END_OF_MESSAGE)
        yield from self.synth.finish_block()
