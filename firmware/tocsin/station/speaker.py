"""What the internal speaker plays: a monitor input, a stored voice, or else our own message."""

from tocsin.compat import TYPE_CHECKING
from tocsin.same.pcm import zeros

if TYPE_CHECKING:
    from array import array

    from tocsin.peripherals import Samples
    from tocsin.station.voice import Voice, VoiceReader


class Speaker:
    def __init__(self, inputs: list[memoryview]) -> None:
        self._inputs = inputs
        self._preview: tuple[VoiceReader, array[int]] | None = None
        self.input: int | None = None  # counted from 0

    @property
    def previewing(self) -> bool:
        return self._preview is not None

    def listen(self, index: int) -> None:
        """Play a monitor input (§11.33(a)(7))."""
        self._preview, self.input = None, index

    def preview(self, voice: "Voice") -> None:
        self._preview, self.input = (voice.reader(), zeros(len(self._inputs[0]))), None

    def stop(self) -> None:
        self._preview = self.input = None

    def next_block(self, air: "Samples | None", fresh: bool) -> "Samples | None":
        """`fresh` is False if the inputs' latest block has been played already."""
        if self._preview:
            reader, block = self._preview
            if reader.fill(block):
                return block
            self.stop()
        if self.input is None:
            return air
        return self._inputs[self.input] if fresh else None
