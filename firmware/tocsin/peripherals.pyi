"""What a board hands to the firmware. Only type checkers read this file.

No call here may wait: audio has priority. Samples are signed 16-bit, and full scale is the
converter's. The *voice rate* is `Board.oversample` times the 8,333.33 Hz of `same.timing`.
"""

from array import array
from typing import Any, Protocol, TypeAlias

Samples: TypeAlias = array[int] | memoryview

class AudioIn(Protocol):
    inputs: int  # 1 to 4
    lost_samples: int  # for each input, since boot
    samples: array[int]  # BLOCK samples of input 1, then BLOCK of input 2, and so on
    voice: array[int]  # the same block at the voice rate; `samples` itself if the rates are equal
    def read(self) -> bool:
        """Put the next block into `samples` and `voice`. False if it has not all arrived."""

class AudioOut(Protocol):
    underruns: int  # since boot; running dry after `rest` is none
    def room(self) -> bool:
        """Whether `write` can take a block now."""
    def write(self, air: Samples | None, speaker: Samples | None) -> None:
        """Queue one block at the voice rate for each output. None is silence."""
    def rest(self) -> bool:
        """Nothing follows what is queued. True once that has played: from then until the next
        `write` both outputs stay silent, however long the processor stalls."""

class VoiceMemory(Protocol):
    """The delay line's storage. Addresses count samples, and a transfer is one aligned block at
    the voice rate. A driver may compand what it stores."""

    size: int
    def write(self, address: int, samples: Samples) -> None: ...
    def read(self, address: int, samples: Samples) -> None: ...

class Pins(Protocol):
    def set(self, name: str, value: bool) -> None:
        """Drive `program_relay`, `relay_1` to `relay_3`, `lamp_valid`, `lamp_selected`,
        `lamp_sending`, `lamp_attention`, `lamp_fault` or `lamp_input_1` to `lamp_input_4`.
        A board ignores a name that it has no pin for."""
    def keys(self) -> int:
        """The keys held down, from bit 0: up, down, left, right, enter, listen, send, abort."""
    def contacts(self) -> int:
        """The four contact inputs that are closed, from bit 0."""

class Lcd(Protocol):
    def show(self, row: int, text: str) -> None:
        """Set one of four rows to at most 20 characters: ASCII, Spanish letters, and the bars
        U+2581 to U+2588. The driver shows the nearest that the display has."""

class SerialPort(Protocol):
    def configure(self, baud: int) -> None: ...
    def read(self) -> bytes | None:
        """What has arrived, if anything."""
    def write(self, data: bytes | memoryview) -> int:
        """Queue as much as fits, and return how much that was."""

class BatteryClock(Protocol):
    def read(self) -> int | None:
        """Unix seconds, or None if the clock has lost the time or does not answer."""
    def write(self, seconds: int) -> None: ...

class Board(Protocol):
    name: str
    oversample: int  # 1 or 2
    audio_in: AudioIn
    audio_out: AudioOut
    voice_memory: VoiceMemory
    pins: Pins
    lcd: Lcd
    serial: list[SerialPort]
    rtc: BatteryClock
    root: str  # the folder that holds settings and log
    log_bytes: int  # how much of it the log may fill
    reset_cause: str  # why the box started, in words for the log
    faults: dict[str, str]  # what is wrong now, by part: {"lcd": "no answer on I2C"}
    network: bool  # whether sockets exist
    mp3: Any  # an MP3 decoder as `tocsin.cap` describes it, or None
    def service(self) -> None:
        """Called once a block: feed the watchdog, and do a slice of slow bus work."""
    def spare(self) -> bool:
        """Whether the processor has time now for work that could wait."""
    def random(self, below: int) -> int:
        """A number for scheduling, not for secrets. The simulator's is seeded."""
