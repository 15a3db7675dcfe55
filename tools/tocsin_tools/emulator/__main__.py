"""`python -m tocsin_tools.emulator IMAGE [SCRIPT]`: a bench for work on the firmware."""

import argparse
import sys
import time
from pathlib import Path

from tocsin_tools.emulator.chip import Chip
from tocsin_tools.emulator.firmware_files import firmware_files
from tocsin_tools.errors import UserError


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tocsin_tools.emulator")
    parser.add_argument("uf2", type=Path, help="a MicroPython image for the Pico")
    parser.add_argument("script", type=Path, nargs="?", help="run this; without it, serve the REPL")
    parser.add_argument("--put", type=Path, action="append", default=[], help="copy this file too")
    parser.add_argument("--empty", action="store_true", help="leave the firmware out")
    parser.add_argument("--port", type=int, default=0, help="the loopback port to serve on")
    args = parser.parse_args()
    files = {} if args.empty else firmware_files()
    files |= {path.name: path.read_bytes() for path in args.put}
    with Chip(args.uf2, files, time=int(time.time()), watch_heap=bool(args.script)) as chip:
        if not args.script:
            print("mpremote connect", chip.serve(args.port), flush=True)
            while True:
                time.sleep(3600)
        print(chip.execute(args.script.read_text(encoding="utf-8"), seconds=600), end="")
        state = chip.state()
        print("free heap: {free_heap} now, {min_free_heap} at least".format(**state))


if __name__ == "__main__":
    try:
        main()
    except (UserError, OSError) as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass
