"""When a call that cannot be sliced, such as a step of a TLS handshake, can do no harm."""

from tocsin.compat import TYPE_CHECKING, const
from tocsin.links.stopwatch import Stopwatch
from tocsin.station import playout

if TYPE_CHECKING:
    from collections.abc import Callable

    from tocsin.box import Box

_PATIENCE_SECONDS = const(20)  # longer than the longest three headers
_LONG_MS = const(40)
_RECOVERY_BLOCKS = const(12)


class Stalls:
    """Never while a header arrives, as it may be an EAN's, nor while codes or tones go out. Voice
    is no bar: an EAN's has no end, and someone may have to sign in to end it."""

    def __init__(self, box: "Box | None" = None) -> None:
        """Without a box there is no audio to protect."""
        self._box = box
        self._resume_block = 0
        self._busy = (0, -2)  # the first and last second in which the inputs were seen busy

    def allowed(self) -> bool:
        box = self._box
        if not box:
            return True
        if box.playout.phase not in (playout.IDLE, playout.VOICE, playout.CALIBRATING):
            return False
        if box.monitor.busy():
            now = box.clock.uptime
            self._busy = (self._busy[0] if now - self._busy[1] <= 1 else now, now)
            if now - self._busy[0] < _PATIENCE_SECONDS:
                return False
        return box.clock.blocks >= self._resume_block

    def run(self, call: "Callable[[], object]") -> object:
        """Make a call that was allowed. If it is long, the audio catches up before the next."""
        clock = Stopwatch()
        try:
            return call()
        finally:
            if self._box and clock.ms() > _LONG_MS:
                self._resume_block = self._box.clock.blocks + _RECOVERY_BLOCKS
