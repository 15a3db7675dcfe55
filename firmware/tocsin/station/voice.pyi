"""What playout needs of an alert's voice. Only type checkers read this file."""

from array import array
from typing import Protocol

class VoiceReader(Protocol):
    def fill(self, block: array[int]) -> bool:
        """Write the next block at the voice rate, silence if it has yet to arrive.
        False, with nothing written, once the voice is over."""

class Voice(Protocol):
    spoken: bool | None  # whether there is a voice at all; None until that is known
    note: str  # what the log should say about it, if anything
    sequel: Voice | None  # played after the end of message
    def reader(self) -> VoiceReader: ...
    def stream(self) -> None:
        """It will be read once, now, and may have no end: keep nothing that has been played."""
    def release(self) -> None:
        """The alert is done with."""
