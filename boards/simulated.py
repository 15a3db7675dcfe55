"""The simulated board: no pins, and time that passes only when `advance` is called."""

from tocsin.compat import TYPE_CHECKING
from tocsin_tools.simulator import peripherals

if TYPE_CHECKING:
    from io import BufferedRandom, BytesIO
    from typing import Any

    from tocsin.box import Box

# The rack board that it stands in for: the voice rate as a multiple of 8,333.33 Hz, the samples of
# voice memory, and whether there is a network.
MODELS = {
    "esp32s3_rack": (2, 6 << 20, True),
    "rp2040_rack": (1, 8 << 20, False),
}
_SLICES_PER_BLOCK = 12  # of background work, at about 5 ms each on a chip


class Board:
    def __init__(
        self,
        root: str,
        start: int | None,
        voice_file: "BufferedRandom | BytesIO",
        model: str = "esp32s3_rack",
        inputs: int = 4,
    ) -> None:
        """`start` is the battery clock's time in Unix seconds, or None if it has lost it."""
        self.name = "simulated"
        self.oversample, voice_samples, self.network = MODELS[model]
        self.timeline = peripherals.Timeline()
        self.audio_in = peripherals.AudioIn(inputs, self.oversample)
        self.audio_out = peripherals.AudioOut()
        self.voice_memory = peripherals.VoiceMemory(voice_file, voice_samples)
        self.pins = peripherals.Pins()
        self.lcd = peripherals.Lcd()
        self.serial = [peripherals.SerialPort(), peripherals.SerialPort()]
        self.rtc = peripherals.BatteryClock(self.timeline, start)
        self.root = root
        self.log_bytes = 700_000
        self.reset_cause = "power on"
        self.faults: dict[str, str] = {}
        self.mp3: Any = None
        self._seed = start or 0

    def service(self) -> None:
        for port in self.serial:
            port.pass_block()

    def spare(self) -> bool:
        return True

    def random(self, below: int) -> int:
        # Knuth's 64-bit linear congruential generator: the same under every interpreter.
        self._seed = (self._seed * 6364136223846793005 + 1442695040888963407) % (1 << 64)
        return (self._seed >> 32) % below

    def advance(self, box: "Box") -> None:
        """Let a block pass: the outputs play one, and the firmware gets what is in `audio_in`."""
        self.audio_out.play_block()
        self.timeline.blocks += 1
        self.audio_in.arrived = True
        for _ in range(_SLICES_PER_BLOCK):
            if not box.step():
                break
