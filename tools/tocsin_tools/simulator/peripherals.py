"""Peripherals that follow a sample count instead of a crystal.

They use only what MicroPython has, so the same board runs under both interpreters.
"""

from tocsin.compat import TYPE_CHECKING
from tocsin.same.pcm import zeros
from tocsin.same.timing import BLOCK, BLOCK_US

if TYPE_CHECKING:
    from collections.abc import Callable
    from io import BufferedRandom, BytesIO

    from tocsin.peripherals import Samples

KEYS = ("up", "down", "left", "right", "enter", "listen", "send", "abort")
_OUTPUT_BLOCKS = 3  # how far ahead of the air the firmware may write


class Timeline:
    """How much simulated time has passed."""

    def __init__(self) -> None:
        self.blocks = 0

    @property
    def seconds(self) -> float:
        return self.blocks * BLOCK_US / 1_000_000


class AudioIn:
    """Whoever runs the board fills `samples` and `voice`, and sets `arrived`."""

    def __init__(self, inputs: int, oversample: int) -> None:
        self.inputs = inputs
        self.lost_samples = 0
        self.samples = zeros(inputs * BLOCK)
        self.voice = self.samples if oversample == 1 else zeros(inputs * BLOCK * oversample)
        self.arrived = False

    def read(self) -> bool:
        arrived, self.arrived = self.arrived, False
        return arrived


class AudioOut:
    def __init__(self) -> None:
        self.underruns = 0
        # What is sounding during the present block; None is silence.
        self.air: bytes | None = None
        self.speaker: bytes | None = None
        self._queue: list[tuple[bytes | None, bytes | None]] = []
        self._resting = True

    def room(self) -> bool:
        return len(self._queue) < _OUTPUT_BLOCKS

    def write(self, air: "Samples | None", speaker: "Samples | None") -> None:
        air_bytes = None if air is None else bytes(air)
        if speaker is air:
            self._queue.append((air_bytes, air_bytes))
        else:
            self._queue.append((air_bytes, None if speaker is None else bytes(speaker)))
        self._resting = False

    def rest(self) -> bool:
        self._resting = True
        return not self._queue

    def play_block(self) -> None:
        if not (self._queue or self._resting):
            self.underruns += 1
        self.air, self.speaker = self._queue.pop(0) if self._queue else (None, None)


class VoiceMemory:
    """Kept in a file object, as on a board it is kept outside the heap."""

    def __init__(self, file: "BufferedRandom | BytesIO", size: int) -> None:
        self._file = file
        self.size = size

    def write(self, address: int, samples: "Samples") -> None:
        self._file.seek(2 * address)
        self._file.write(samples)

    def read(self, address: int, samples: "Samples") -> None:
        self._file.seek(2 * address)
        self._file.readinto(samples)


class Pins:
    def __init__(self) -> None:
        self.values: dict[str, bool] = {}
        self.on_change: list[Callable[[str, bool], None]] = []
        self.keys_down = 0
        self.contacts_closed = 0

    def set(self, name: str, value: bool) -> None:
        if self.values.get(name, False) != bool(value):
            self.values[name] = bool(value)
            for listener in self.on_change:
                listener(name, bool(value))

    def keys(self) -> int:
        return self.keys_down

    def contacts(self) -> int:
        return self.contacts_closed


class Lcd:
    def __init__(self) -> None:
        self.rows = [" " * 20] * 4

    def show(self, row: int, text: str) -> None:
        self.rows[row] = (text + " " * 20)[:20]


class SerialPort:
    """A UART that moves bytes at its baud rate. The far end uses `incoming` and `sent`."""

    _BUFFER = 256

    def __init__(self) -> None:
        self.baud = 9600
        self.incoming = b""
        self.sent = b""
        self._received = b""
        self._outgoing = b""

    def configure(self, baud: int) -> None:
        self.baud = baud

    def read(self) -> bytes | None:
        data, self._received = self._received, b""
        return data or None

    def write(self, data: "bytes | memoryview") -> int:
        taken = bytes(data[: self._BUFFER - len(self._outgoing)])
        self._outgoing += taken
        return len(taken)

    def pass_block(self) -> None:
        count = self.baud * BLOCK_US // 10_000_000  # ten bits a byte
        if self._outgoing:
            self.sent += self._outgoing[:count]
            self._outgoing = self._outgoing[count:]
        if self.incoming:
            self._received += self.incoming[:count]
            self.incoming = self.incoming[count:]


class BatteryClock:
    def __init__(self, timeline: Timeline, start: int | None) -> None:
        """`start` is the time at block 0, or None for a dead battery."""
        self._timeline = timeline
        self._start = start

    def read(self) -> int | None:
        return None if self._start is None else self._start + int(self._timeline.seconds)

    def write(self, seconds: int) -> None:
        self._start = seconds - int(self._timeline.seconds)
