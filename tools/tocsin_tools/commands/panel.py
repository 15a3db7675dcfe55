"""`tocsin panel`: the simulated box in real time, worked from the keyboard."""

import argparse
import re
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from tocsin.station import settings_store
from tocsin_tools.errors import UserError
from tocsin_tools.front import demonstration, keyboard, sound_card
from tocsin_tools.front.face import Face
from tocsin_tools.simulator import options
from tocsin_tools.simulator.simulation import BLOCK_SECONDS, Simulation

# A terminal does not say when a key is let go, so a capital letter stands for a hold.
_TAPS = {"l": "listen", "L": "listen", "s": "send", "a": "abort", "\x7f": "left", "\b": "left"}
_TAPS |= {name: name for name in ("up", "down", "left", "right", "enter")}
_HOLDS = {"S": "send", "A": "abort"}
_HOLD_SECONDS = 1.3
_MOST_TYPED_AHEAD_SECONDS = 4
_FRAME_SECONDS = 0.1
_ALERT_SECONDS = 30
_HELP = (
    (("arrows, Enter", "move, choose"), ("l", "LISTEN"), ("S", "hold SEND"), ("A", "hold ABORT")),
    (("s a", "tap SEND, ABORT"), ("1-4", "contacts"), ("p", "practice alert"), ("q", "quit")),
)


def _card_input(text: str) -> tuple[int, str, int]:
    found = re.fullmatch(r"([1-4])(?:=(.+?)(?:/([1-9]\d?))?)?", text)
    if not found:
        raise argparse.ArgumentTypeError(f"'{text}' is not INPUT[=DEVICE[/CHANNEL]], INPUT 1 to 4")
    return int(found[1]), found[2] or "default", int(found[3] or 1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no settings it runs a made-up station. It is silent without --speaker."
    options.add_arguments(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="keep settings and log in DIR/flash"
    )
    parser.add_argument("--new", action="store_true", help="start as a box that is not set up")
    parser.add_argument(
        "--sound-card",
        action="append",
        default=[],
        type=_card_input,
        metavar="INPUT[=DEVICE[/CHANNEL]]",
        help="take a monitor input from a sound card, named by number or part of its name",
    )
    parser.add_argument(
        "--speaker",
        nargs="?",
        const="default",
        metavar="DEVICE",
        help="play the box's speaker aloud, alert tones and all",
    )
    parser.add_argument("--list-sound-cards", action="store_true", help="list them and stop")


class _Hands:
    """Turns typed keys into presses, one after the other, as a finger would make them."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._free_at = self._held_until = self._alert_until = 0.0

    def type(self, key: str) -> None:
        simulation = self._simulation
        now = simulation.seconds
        start = max(now, self._free_at)
        if key in _HOLDS:
            # A letter that is kept down repeats, and must not go on to act on the next alert.
            if now >= self._held_until:
                simulation.press(_HOLDS[key], start, _HOLD_SECONDS)
                self._free_at = start + _HOLD_SECONDS + 2 * BLOCK_SECONDS
            self._held_until = max(self._free_at, now + 0.3)
        elif key in _TAPS and start - now < _MOST_TYPED_AHEAD_SECONDS:
            simulation.press(_TAPS[key], start - BLOCK_SECONDS / 2, BLOCK_SECONDS)
            self._free_at = start + 2 * BLOCK_SECONDS
        elif key in ("1", "2", "3", "4"):
            simulation.board.pins.contacts_closed ^= 1 << int(key) - 1
        elif key == "p" and now >= self._alert_until:
            demonstration.play(simulation, now)
            self._alert_until = now + _ALERT_SECONDS


def _footer() -> Text:
    rows = [
        Text("   ").join(Text.assemble((key, "bold cyan"), " " + does) for key, does in row)
        for row in _HELP
    ]
    return Text("\n").join(Text(" ") + row for row in rows)


def _work(simulation: Simulation, captures: list[sound_card.Capture]) -> None:
    console, face, hands, footer = Console(), Face(simulation), _Hands(simulation), _footer()
    with (
        keyboard.reading() as typed,
        Live(console=console, screen=True, auto_refresh=False) as live,
    ):
        due = drawn = time.monotonic()
        while True:
            for key in typed():
                if key in ("q", "Q", "\x04"):
                    return
                hands.type(key)
            now = time.monotonic()
            cards = [ready for capture in captures if (ready := capture.ready()) is not None]
            if all(cards) if cards else now >= due:
                simulation.step()
                # After a pause, such as Ctrl-Z, it goes on from where it was.
                due = now if cards else max(due + BLOCK_SECONDS, now - 1)
            elif not simulation.box.step():
                time.sleep(0.005)
            if now - drawn >= _FRAME_SECONDS:
                drawn = now
                live.update(face.render(footer, console.width, console.height), refresh=True)


def run(args: argparse.Namespace) -> int:
    if args.list_sound_cards:
        print(sound_card.devices())
        return 0
    cards: dict[str, dict[int, int]] = {}
    for number, device, channel in args.sound_card:
        cards.setdefault(device, {})[number] = channel
    if cards or args.speaker:
        sound_card.devices()  # fails before anything is written
    if args.new and args.config:
        raise UserError("--new starts without settings, so leave out --config")
    with ExitStack() as stack:
        flash = (args.out or Path(stack.enter_context(tempfile.TemporaryDirectory()))) / "flash"
        stored = any(settings_store.read(str(flash)))
        if args.new and stored:
            raise UserError(f"{flash} already holds settings; give --new another --out")
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            raise UserError("the panel needs a terminal; `tocsin sim --press` works keys by script")
        if not (args.config or args.new or stored):
            options.install_settings(demonstration.settings("timed_relay"), flash)
        args.first_start = True
        simulation = options.build(args, flash)
        stack.callback(simulation.shut_down)
        captures = [sound_card.Capture(simulation, *card, stack) for card in cards.items()]
        if args.speaker:
            sound_card.play_speaker(simulation, args.speaker, stack)
        with suppress(KeyboardInterrupt):
            _work(simulation, captures)
    return 0
