"""`tocsin sim`: run the firmware on the simulated board."""

import argparse
import math
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from tocsin.station.events import Event
from tocsin_tools import audio_writer
from tocsin_tools.errors import UserError
from tocsin_tools.simulator import options, results
from tocsin_tools.simulator.simulation import Simulation
from tocsin_tools.terminal import printable

_LONGEST_SECONDS = 86400
_LARGEST_WAV_BYTES = 2**32 - 100


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65536):
        raise argparse.ArgumentTypeError(f"'{text}' is not a port number")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_arguments(parser)
    parser.add_argument("--seconds", type=options.seconds, metavar="N", help="at most a day")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="for the results")
    parser.add_argument(
        "--rate",
        type=audio_writer.output_rate,
        default=audio_writer.DEFAULT_RATE_HZ,
        metavar="HZ",
        help="of air.wav",
    )
    parser.add_argument(
        "--serve", type=_port, metavar="PORT", help="run in real time, with the web console"
    )
    parser.add_argument(
        "--pty", action="store_true", help="run in real time, with the serial ports as ptys"
    )


def _report(simulation: Simulation, event: Event) -> None:
    fields = (event.source, event.header, event.reason, event.by and "by " + event.by)
    line = f"{simulation.seconds:8.2f}  {event.kind:9}  " + "  ".join(filter(None, fields))
    print(printable(line), flush=True)


def run(args: argparse.Namespace) -> int:
    live = args.serve is not None or args.pty
    if args.seconds is None and not live:
        raise UserError("say how long to run with --seconds")
    if args.seconds is not None:
        longest = min(_LONGEST_SECONDS, _LARGEST_WAV_BYTES // (2 * args.rate))
        if not 0 < args.seconds <= longest:
            raise UserError(f"--seconds must be more than 0 and at most {longest}")
    args.first_start = args.serve is not None  # the console can set a new box up
    simulation = options.build(args, args.out / "flash")
    simulation.box.events.subscribe("simulator", lambda event: _report(simulation, event))
    with ExitStack() as stack:
        if args.serve is not None:
            from tocsin_tools.simulator import console

            stack.enter_context(console.serving(simulation, args.serve))
        if args.pty:
            from tocsin_tools.simulator import ptys

            for number, name in enumerate(stack.enter_context(ptys.attached(simulation)), 1):
                print(f"serial port {number} is {name}", file=sys.stderr, flush=True)
        stack.enter_context(results.recording(simulation, args.out, args.rate, args.seconds))
        if live:
            with suppress(KeyboardInterrupt):
                simulation.run_in_real_time(args.seconds or math.inf)
        else:
            simulation.run_until(args.seconds)
        simulation.shut_down()
    return 0
