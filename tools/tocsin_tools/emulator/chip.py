"""An emulated RP2040 rack unit, driven from Python. Its time passes only when asked to."""

import json
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from boards.rp2040_rack import PINS
from tocsin.drivers.wiring_bits import INPUTS, OUTPUTS, SIGNATURE
from tocsin_tools.emulator import runtime
from tocsin_tools.emulator.image import Image, read_files
from tocsin_tools.errors import UserError

# The signal on an ADC pin is given this finely, so that the chip's own timing picks the samples.
INPUT_RATE_HZ = 200_000 / 3
# A PWM pin is averaged over intervals of 24 µs.
CAPTURE_RATE_HZ = 125_000 / 3
# What the Pico's flash takes to erase a sector: typically, and at most.
TYPICAL_ERASE_MS = 45
LONGEST_ERASE_MS = 400


class ChipError(UserError):
    """The emulated chip did not do what was asked of it."""


class Chip:
    def __init__(
        self,
        uf2: Path,
        files: Mapping[str, bytes],
        *,
        time: int | None = None,
        erase_ms: float = TYPICAL_ERASE_MS,
        broken: Iterable[str] = (),
        uptime: float = 0,
        watch_heap: bool = False,
    ) -> None:
        """Power up with `files` on the filesystem.

        `time` is what the battery clock reads, in Unix seconds; None is a dead battery. `broken`
        names parts as `set_broken` does. `uptime` is where the tick counters start, in seconds.
        `watch_heap` finds the least free heap, by looking in each millisecond of work.
        """
        self._image = Image(uf2)
        command = [runtime.node(), str(Path(__file__).with_name("main.mjs"))]
        rom, library = runtime.boot_rom(), runtime.rp2040js()
        self._folder = tempfile.TemporaryDirectory(prefix="tocsin-chip-")
        self._scratch = Path(self._folder.name) / "scratch"
        self._scratch.write_bytes(self._image.flash(files))
        self._scratch.with_name("rom").write_bytes(rom)
        self._node = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        options = {
            "pins": PINS,
            "signature": SIGNATURE,
            "time": time,
            "eraseMs": erase_ms,
            "broken": list(broken),
            "uptime": uptime,
            "watchHeap": watch_heap,
            "inputNanos": 1e9 / INPUT_RATE_HZ,
            "captureNanos": 1e9 / CAPTURE_RATE_HZ,
        }
        paths = {"library": library, "rom": self._scratch.with_name("rom"), "flash": self._scratch}
        try:
            self._ask("start", options=options, **paths)
        except ChipError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._node.kill()
        self._node.communicate()
        self._folder.cleanup()

    def _ask(self, request: str, **arguments: object) -> Any:
        assert self._node.stdin and self._node.stdout
        line = json.dumps({"request": request, **arguments}, default=str)
        try:
            self._node.stdin.write(line.encode() + b"\n")
            self._node.stdin.flush()
            reply = json.loads(self._node.stdout.readline())
        except (BrokenPipeError, json.JSONDecodeError):
            raise ChipError("the emulator stopped; it needs Node.js 18 or later") from None
        if "error" in reply:
            raise ChipError(f"the emulator failed: {reply['error']}")
        return reply["result"]

    def run(self, seconds: float, until: str = "") -> str:
        """Let time pass, or less if the chip prints `until`. Returns what it printed."""
        printed: str = self._ask("run", seconds=seconds, until=until)
        return printed.encode("latin-1").decode(errors="replace")

    def expect(self, text: str, seconds: float) -> str:
        """Run until the chip prints `text`, and return what came before it."""
        printed = self.run(seconds, text)
        if not printed.endswith(text):
            said = " ".join(printed.split())[-300:] or "nothing"
            raise ChipError(f"waited {seconds:g} s for {text!r}; the chip said: {said}")
        return printed.removesuffix(text)

    def type(self, text: str) -> None:
        """Send text to the USB serial port."""
        self._ask("type", text=text.encode().decode("latin-1"))

    def execute(self, source: str, seconds: float = 60) -> str:
        """Interrupt whatever runs, run `source` at the raw REPL, and return what it printed."""
        self.type("\r\x03")
        self.run(0.3)
        self.type("\r\x01")
        self.expect("raw REPL; CTRL-B to exit\r\n>", 10)
        self.type(source + "\x04")
        self.expect("OK", 10)
        printed = self.expect("\x04", seconds).replace("\r\n", "\n")
        error = self.expect("\x04", 1)
        if error:
            raise ChipError(printed + error.replace("\r\n", "\n"))
        return printed

    def serve(self, port: int = 0) -> str:
        """Run freely until the next call, and return an address for `mpremote connect`."""
        return f"socket://127.0.0.1:{self._ask('serve', port=port)}"

    def play(self, number: int, samples: NDArray[np.int16]) -> None:
        """Start audio at `INPUT_RATE_HZ` on monitor input 1 to 4."""
        samples.astype("<i2").tofile(self._scratch)
        self._ask("play", input=number - 1, path=self._scratch)

    def exchange_serial(self, number: int, data: bytes = b"") -> bytes:
        """Send `data` to serial port 1 or 2, and return what it has sent since the last call."""
        sent: str = self._ask("serial", port=number - 1, text=data.decode("latin-1"))
        return sent.encode("latin-1")

    def hold(self, *names: str) -> None:
        """Hold down these keys and contacts, such as `key_send`, and release the others."""
        self._ask("hold", bits=sum(1 << INPUTS.index(name) for name in names))

    def set_broken(self, part: str, broken: bool = True) -> None:
        """Unplug `lcd`, `rtc`, `psram` or `panel`, or hold `i2c` low."""
        self._ask("broken", name=part, broken=broken)

    def cut_power(self) -> None:
        """Lose power for an instant."""
        self._ask("power")

    def start_measuring(self) -> None:
        """Forget the load, heap and erases so far."""
        self._ask("measure")

    def load(self) -> NDArray[np.float64]:
        """For each millisecond measured, the share in which the core ran or waited on flash."""
        return np.array(self._ask("load"), dtype=np.float64)

    def state(self) -> dict[str, Any]:
        """What can be seen from outside. `relay` lists each change as [seconds, closed]."""
        state: dict[str, Any] = self._ask("state")
        state["outputs"] = {name for i, name in enumerate(OUTPUTS) if state["outputs"] >> i & 1}
        return state

    def capture(self, output: str) -> NDArray[np.float32]:
        """The `air` or `speaker` pin since power-up, from -1 to 1, at `CAPTURE_RATE_HZ`."""
        self._ask("capture", name=output, path=self._scratch)
        duties = np.fromfile(self._scratch, dtype="<f4")
        return np.asarray(2 * duties - 1, dtype=np.float32)

    def files(self) -> dict[str, bytes]:
        """What the filesystem holds now."""
        storage = self._image.storage
        self._ask("flash", path=self._scratch, **{"from": storage.start, "to": storage.stop})
        return read_files(self._scratch.read_bytes())
