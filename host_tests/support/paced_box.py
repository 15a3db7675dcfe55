"""The firmware with its console, under either interpreter, with audio that does not wait for it.

Time is the processor time that the firmware uses, plus the waits that it leaves, so other load on
the machine changes nothing. Arguments: the flash folder and a port. It prints the LCD's notice.
Once `go` exists in the folder it hears `input.raw`, and at the end of that prints its figures.
"""

import json
import os
import sys
import time

from boards.simulated import Board
from tocsin.box import Box
from tocsin.same.pcm import zeros
from tocsin.same.timing import BLOCK, BLOCK_US

RING_BLOCKS = 4  # the smallest input ring of any board
folder, port = sys.argv[1], int(sys.argv[2])
processor_seconds = getattr(time, "process_time", None) or time.clock

# A board's voice memory never grows on the heap, as a BytesIO would.
voice_file = open(folder + "/voice.bin", "w+b")  # noqa: SIM115
board = Board(folder, 1777809660, voice_file, "rp2040_rack", 1)
board.network, board.loopback_port = True, port
box = Box(board)
box.start()
skipped = -processor_seconds()
figures = {"longest_step_ms": 0, "lost_samples": 0, "clients": 0}
audio, block = None, zeros(BLOCK)
unread, notice = [], ""


def now():
    return processor_seconds() + skipped


def note_pin(name, value):
    if name == "program_relay" and value and audio:
        figures["relay_seconds"] = now() - figures["input_began"]
        figures["clients"] = box.services.get("web").server.clients


def read():
    if not unread:
        return False
    board.audio_in.samples[:] = unread.pop(0)
    return True


board.audio_in.read = read
board.pins.on_change.append(note_pin)

while now() < 600:
    while now() >= (board.timeline.blocks + 1) * BLOCK_US / 1e6:
        if not audio and "go" in os.listdir(folder):
            audio = open(folder + "/input.raw", "rb")  # noqa: SIM115
            figures.update(input_began=board.timeline.seconds, longest_step_ms=0)
        if audio and not audio.readinto(block):
            print(json.dumps(dict(figures, underruns=board.audio_out.underruns, faults=box.faults)))
            sys.exit()
        board.audio_out.play_block()
        board.timeline.blocks += 1
        unread.append(block[:])
        if len(unread) > RING_BLOCKS:
            unread.pop(0)
            figures["lost_samples"] += BLOCK * bool(audio)
    began = now()
    busy = box.step()
    figures["longest_step_ms"] = max(figures["longest_step_ms"], 1000 * (now() - began))
    if box.services.get("panel").notice != notice:
        notice = box.services.get("panel").notice
        print(notice)
        getattr(sys.stdout, "flush", int)()
    if not busy:
        time.sleep(0.015)  # so that clients in real time keep up
        skipped += max(0, (board.timeline.blocks + 1) * BLOCK_US / 1e6 - now()) + 1e-6
