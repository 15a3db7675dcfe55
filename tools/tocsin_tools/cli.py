"""The `tocsin` command: picks the subcommand and turns bad input into one line."""

import argparse
import importlib
import io
import os
import sys
from typing import NoReturn

from tocsin import VERSION
from tocsin_tools.errors import UserError
from tocsin_tools.terminal import printable

# Only the chosen command's module is imported, which keeps start-up short.
COMMANDS = {
    "demo": "relay a demonstration alert on the simulated board",
    "decode": "print the headers and ends of message in recordings",
    "encode": "write a whole message to an audio file",
    "sim": "run the firmware on the simulated board",
    "panel": "work the simulated front panel from the keyboard",
    "explain": "say what a station would do with a header, and why",
    "cap": "verify CAP alerts and convert them to headers and text",
    "trust": "list, add or remove the certificates that CAP signers and feeds must have",
    "bridge": "poll CAP feeds on behalf of an RP2040 box or an older ENDEC",
    "log": "read the log of a board or a simulator folder",
    "report": "write the weekly sheet that the chief operator signs",
    "places": "look up location codes, or import an NWS zone list",
    "install": "put the firmware and settings on a board",
    "bench": "measure the receiver, the chip budget or the tools' speed",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message} (see '{self.prog} --help')")


def _run(argv: list[str]) -> int:
    parser = _Parser(prog="tocsin", description="An Emergency Alert System encoder/decoder.")
    parser.add_argument("--version", action="version", version=f"tocsin {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if argv[:1] == [name]:
            module = importlib.import_module(f"tocsin_tools.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    status = int(args.run(args) or 0)
    sys.stdout.flush()
    return status


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that cannot show "Doña Ana"
    try:
        return _run(sys.argv[1:] if argv is None else argv)
    except BrokenPipeError:
        # The reader left early, as `head` does. Python would complain again while closing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
    except UserError as error:
        cause = str(error)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    print("tocsin:", printable(cause, " "), file=sys.stderr)
    return 2
