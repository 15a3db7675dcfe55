"""A board for the installer to talk to: real MicroPython and littlefs, behind a pty.

The Unix port exits where a board would reset, so this starts it again as a board would start.
Its flash is a journal of writes in a file, which outlives each process.
"""

import os
import select
import struct
import subprocess
import threading
import tty

from littlefs import LittleFS, UserContext

from host_tests.support.runtimes import micropython_binary
from host_tests.support.shared import REPO

BLOCK = 4096
_RAW_BANNER = b"raw REPL; CTRL-B to exit"

_BOOT = """
import os, struct, sys
from host_tests.support import journal_flash

path, blocks, run_main = sys.argv[1], int(sys.argv[2]), sys.argv[3] == "main"
data, writes = bytearray(b"\\xff" * (blocks * 4096)), journal_flash.read_journal(path)
for at, content in writes:
    data[at : at + len(content)] = content
journal = open(path, "ab")
flash = journal_flash.Flash(
    data, lambda at, content: journal.write(struct.pack("<II", at, len(content)) + content)
)
journal_flash.mount(flash, "/", fresh=not writes)
os.chdir("/")
sys.path[:] = ["", ".frozen"]

class machine:
    class WDT:
        def __init__(self, timeout):
            assert timeout <= 8388
        def feed(self):
            pass
    def reset():
        print("[hard reset]")
        sys.exit()

sys.modules["machine"] = machine
if run_main and "main.py" in os.listdir():
    try:
        exec(open("main.py").read(), {"__name__": "__main__"})
    except Exception as error:
        sys.print_exception(error)
"""


class UnixBoard:
    def __init__(self, folder, blocks=352):
        self.journal, self.blocks = folder / "flash.journal", blocks
        self.journal.touch()
        self.said = b""
        self.unplug_after = None  # bytes from the computer, after which the cable is pulled
        self._process = None
        self.plug_in()

    def plug_in(self):
        """Power up, on a new port."""
        self.close()
        self._front, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        self.port = os.ttyname(self._far_end)
        self._stop = threading.Event()
        self._start("main")
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def close(self):
        if self._process:
            self._stop.set()
            self._thread.join()
            self._process = None

    def _start(self, mode):
        self._back, console = os.openpty()
        tty.setraw(console)
        command = [micropython_binary(), "-X", "heapsize=8M", "-i", "-c", _BOOT]
        self._process = subprocess.Popen(
            [*command, self.journal, str(self.blocks), mode],
            stdin=console,
            stdout=console,
            stderr=console,
            env={"MICROPYPATH": f"{REPO}:.frozen"},
        )
        os.close(console)
        self._since_start, self._wants_raw = b"", mode == "raw"

    def _end(self):
        self._process.kill()
        self._process.wait()
        os.close(self._back)

    def _from_board(self):
        try:
            said = os.read(self._back, 4096)
        except OSError:
            said = b""
        if not said:
            last = self._since_start
            hard = b"[hard reset]" in last
            raw = not hard and last.rfind(_RAW_BANNER) > last.rfind(b">>> ")
            self._end()
            self._start("raw" if raw else "main")
            said = b"" if hard else b"MPY: soft reboot\r\n"
        else:
            self._since_start += said
            if self._wants_raw and self._since_start.endswith(b">>> "):
                self._wants_raw = False
                os.write(self._back, b"\x01")
        self.said += said
        os.write(self._front, said)

    def _relay(self):
        while not self._stop.is_set():
            ready = select.select([self._back, self._front], [], [], 0.02)[0]
            if self._back in ready:
                self._from_board()
            elif ready:
                typed = os.read(self._front, 1024)
                os.write(self._back, typed)
                if self.unplug_after is not None:
                    self.unplug_after -= len(typed)
                    if self.unplug_after < 0:
                        self.unplug_after = None
                        break
        self._end()
        os.close(self._front)
        os.close(self._far_end)

    def _mount(self):
        context = UserContext(self.blocks * BLOCK)
        context.buffer = bytearray(b"\xff" * (self.blocks * BLOCK))
        journal, at = self.journal.read_bytes(), 0
        while at < len(journal):
            address, size = struct.unpack_from("<II", journal, at)
            context.buffer[address : address + size] = journal[at + 8 : at + 8 + size]
            at += 8 + size
        return LittleFS(context, block_size=BLOCK, block_count=self.blocks, prog_size=256)

    def files(self):
        """Every file on the flash, as littlefs's own Python binding reads it."""
        flash, files = self._mount(), {}
        for folder, _, names in flash.walk("/"):
            for name in names:
                with flash.open(f"{folder}/{name}", "rb") as file:
                    files[f"{folder}/{name}".lstrip("/")] = file.read()
        return files

    def put(self, files):
        """Change files with the power off. None removes one."""
        self.close()
        flash = self._mount()
        for name, content in files.items():
            if content is None:
                flash.remove(name)
                continue
            if "/" in name:
                flash.makedirs(name.rpartition("/")[0], exist_ok=True)
            with flash.open(name, "wb") as file:
                file.write(content)
        image = bytes(flash.context.buffer)
        self.journal.write_bytes(struct.pack("<II", 0, len(image)) + image)
        self.plug_in()
