"""Checks a board part by part. It never takes the air, and plays nothing but silence.

From the REPL: `selftest.show("boards.rp2040_rack")`. The watchdog restarts the box 8 s later.
"""

import gc
import os
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

from tocsin.compat import TYPE_CHECKING
from tocsin.drivers.ds3231 import Ds3231
from tocsin.drivers.i2c_bus import I2cBus
from tocsin.drivers.wiring_bits import INPUTS, OUTPUTS
from tocsin.same.dates import iso
from tocsin.same.pcm import zeros
from tocsin.same.timing import BLOCK, BLOCK_US

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.drivers.rack import Rack

    Result = tuple[bool, str]

_HEADER = "ZCZC-EAS-DMO-999999+0015-0010000-SELFTEST-"
_BLOCKS = 16


def _module(name: str) -> "Any":
    return __import__(name, None, None, ["build"])


def set_clock(board_module: str, seconds: int) -> bool:
    """Set the battery clock to Unix `seconds` without starting anything else."""
    gpios = _module(board_module).PINS
    clock = Ds3231(I2cBus(gpios["i2c_scl"], gpios["i2c_sda"], {}), {})
    clock.write(seconds)
    now = clock.read()
    return now is not None and 0 <= now - seconds <= 1


def _wait(board: "Rack", blocks: int) -> "Iterator[None]":
    """Yield for each block that arrives, and give up on any that is long overdue."""
    for _ in range(blocks):
        began = ticks_ms()
        while not board.audio_in.read():
            if ticks_diff(ticks_ms(), began) > 500:
                return
            sleep_ms(1)
        board.service()
        yield


def _storage(board: "Rack") -> "Result":
    path = board.root + "/selftest"
    with open(path, "w") as file:
        file.write(_HEADER)
    with open(path) as file:
        same = file.read() == _HEADER
    os.remove(path)
    size, _, _, free = os.statvfs(board.root)[:4]
    return same, "%d kB free" % (size * free // 1024)


def _decoder(board: "Rack") -> "Result":
    from tocsin.same import heard
    from tocsin.same.receiver import Receiver
    from tocsin.same.tones import Synth

    synth, receiver = Synth(), Receiver(1)
    for _ in synth.bursts(_HEADER):
        board.service()
        for message in receiver.feed(synth.block):
            if message.kind == heard.HEADER:
                return message.text == _HEADER, "read a header that was made in memory"
    return False, "did not read a header that was made in memory"


def _voice_memory(board: "Rack") -> "Result":
    memory, size = board.voice_memory, BLOCK * board.oversample
    if not memory.size:
        return False, board.faults["psram"]
    # A different value at each power of two shows up any address line that is stuck.
    addresses = [0] + [size << n for n in range(20) if size << n < memory.size]
    block = zeros(size)
    for n, address in enumerate(addresses):
        block[0] = block[-1] = 1000 * (n + 1)
        memory.write(address, block)
    for n, address in enumerate(addresses):
        memory.read(address, block)
        if abs(block[0] - 1000 * (n + 1)) > 300 or block[0] != block[-1] or block[1]:
            return False, "wrong data at address %d" % address
    return True, "%d s" % (memory.size // size * (BLOCK_US // 10) // 100_000)


def _inputs(board: "Rack") -> "Result":
    audio = board.audio_in
    for _ in _wait(board, 2):
        pass
    began, lost, blocks = ticks_ms(), audio.lost_samples, 0
    peaks = [0] * audio.inputs
    samples = memoryview(audio.samples)
    for _ in _wait(board, _BLOCKS):
        blocks += 1
        for i in range(audio.inputs):
            peaks[i] = max(peaks[i], max(samples[i * BLOCK : (i + 1) * BLOCK]))
    ms = ticks_diff(ticks_ms(), began)
    if blocks < _BLOCKS or abs(ms - _BLOCKS * BLOCK_US // 1000) > 40 or audio.lost_samples > lost:
        return False, "%d blocks came in %d ms" % (blocks, ms)
    return True, "peaks of " + ", ".join("%d%%" % (peak // 327) for peak in peaks)


def _outputs(board: "Rack") -> "Result":
    out, silence = board.audio_out, zeros(BLOCK * board.oversample)
    for _ in _wait(board, 8):
        while out.room():
            out.write(silence, None)
    blocks = 0
    for _ in _wait(board, _BLOCKS):
        blocks += 1
        if out.rest():
            return not out.underruns, "%d underruns" % out.underruns
    return False, "still playing after %d blocks" % blocks


def _clock(board: "Rack") -> "Result":
    first = board.rtc.read()
    for _ in _wait(board, _BLOCKS + 2):
        pass
    second = board.rtc.read()
    if first is None or second is None:
        return False, board.faults.get("battery clock", "it answers only now and then")
    return second > first, iso(second) if second > first else "it stands still"


def _held(board: "Rack") -> list[str]:
    bits = board.pins.contacts() << 8 | board.pins.keys()
    return [name for i, name in enumerate(INPUTS) if bits >> i & 1]


def _keys(board: "Rack") -> "Result":
    if "shift registers" in board.faults:
        return False, board.faults["shift registers"]
    return not board.pins.keys(), "closed: " + (", ".join(_held(board)) or "none")


_CHECKS = (
    ("storage", _storage),
    ("decoder", _decoder),
    ("voice memory", _voice_memory),
    ("inputs", _inputs),
    ("outputs", _outputs),
    ("battery clock", _clock),
    ("keys", _keys),
)


def run(board_module: str) -> list[tuple[str, bool, str]]:
    """(part, whether it works, what was seen) for each part of the board."""
    board = _module(board_module).build()
    results = []
    try:
        board.lcd.show(0, "Tocsin self-test")
        for part, check in _CHECKS:
            gc.collect()
            board.service()
            try:
                works, seen = check(board)
            except Exception as error:
                works, seen = False, repr(error)
            results.append((part, works, seen))
        for part in ("i2c", "lcd") + (("ethernet", "mp3") if board.network else ()):
            results.append((part, part not in board.faults, board.faults.get(part, "answers")))
    finally:
        board.close()
    return results


def show(board_module: str) -> None:
    for part, works, seen in run(board_module):
        print("%-4s %-13s %s" % ("ok" if works else "FAIL", part, seen))


def walk(board_module: str, seconds: int = 30) -> None:
    """For a new unit, before it is wired to anything: work each lamp and relays 1 to 3 in turn,
    then name the keys and contacts as they close, for `seconds`."""
    board = _module(board_module).build()
    try:
        for name in OUTPUTS:
            print(name)
            board.lcd.show(0, name)
            board.pins.set(name, True)
            for _ in _wait(board, _BLOCKS):
                pass
            board.pins.set(name, False)
        board.lcd.show(0, "Press each key")
        before: list[str] = []
        for _ in _wait(board, seconds * _BLOCKS):
            held = _held(board)
            if held and held != before:
                print(*held)
                board.lcd.show(1, " ".join(held))
            before = held
    finally:
        board.close()
