"""The station's own voice: recorded ahead into the voice memory, or live from an input."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.timing import BLOCK_US
from tocsin.same.tones import amplitude

if TYPE_CHECKING:
    from array import array

    from tocsin.box import Box
    from tocsin.station.recording import Reader, Recording
    from tocsin.station.voice import Voice

_LONGEST_SECONDS = const(118)  # a take runs two seconds over; receivers reset after two minutes
_SILENCE_SECONDS = const(10)
_SILENCE_DB = const(-45)


def take(box: "Box", index: int) -> "Recording":
    """Record input `index`, counted from 0. Only the voice gain setting changes its level."""
    return box.monitor.record(index, amplitude(box.settings.tone_level_db), _LONGEST_SECONDS)


class Live:
    """A voice that is taken from an input once the attention signal has ended.

    It goes through the delay line, about a second late, so that tones and bursts are kept out.
    """

    def __init__(self, box: "Box", index: int) -> None:
        self.spoken: bool | None = True
        self.note = ""
        self.sequel: Voice | None = None
        self.over = False
        self._box = box
        self._index = index
        self._recording: Recording | None = None
        self._reader: Reader | None = None
        self._threshold = amplitude(_SILENCE_DB)
        self._quiet = 0  # blocks

    def reader(self) -> "Live":
        if self._reader:  # sent again after an interruption: what was said since must not air
            self.release()
            self.over, self.note, self._quiet, self._reader = False, "", 0, None
        return self

    def stream(self) -> None:
        pass

    def fill(self, block: "array[int]") -> bool:
        box = self._box
        if not self._reader:
            if self.over or box.monitor.in_use(self._index):
                self.note = "no live voice: " + ("ended early" if self.over else "input in use")
                return False
            self._recording = take(box, self._index)
            self._reader = self._recording.reader()
        loud = box.receiver.level(self._index) >= self._threshold
        self._quiet = 0 if loud else self._quiet + 1
        if self._quiet * BLOCK_US > _SILENCE_SECONDS * 1_000_000 and not self.over:
            self.note = "the live voice fell silent"
            self.finish()
        return self._reader.fill(block)

    def finish(self) -> None:
        """What has been said still goes out, and then the end of message."""
        self.over = True
        if self._recording and not self._recording.closed:
            self._box.monitor.stop(self._index)

    def release(self) -> None:
        self.finish()
        if self._recording:
            self._recording.release()
