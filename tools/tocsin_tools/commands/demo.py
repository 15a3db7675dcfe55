"""`tocsin demo`: relay a practice alert on the simulated board. It plays nothing aloud."""

import argparse
import tempfile
import time
from pathlib import Path

from rich.console import Console
from rich.live import Live
from rich.text import Text

from tocsin.same.dates import to_seconds
from tocsin.station import events, playout, settings_store
from tocsin_tools import audio_writer
from tocsin_tools.front import demonstration
from tocsin_tools.front.face import Face, details, local_time
from tocsin_tools.front.timeline import Timeline
from tocsin_tools.simulator import results
from tocsin_tools.simulator.simulation import Simulation

_START = to_seconds(2026, 5, 3, 12, 1)
_ALERT_AT = 2.0
_SECONDS = 36
_SPEED = 2
_HEIGHT = 22
_PLAIN_BARS = str.maketrans("▁▂▃▄▅▆▇█", "..::||##")
_CAPTIONS = {
    playout.LEAD_IN: "Two headers match and a filter says relay: the box takes the air.",
    playout.HEADER: "It sends the header three times, with its own call sign.",
    playout.ATTENTION: "It sends its own attention signal, and cuts the sender's out.",
    playout.VOICE: "The sender's voice follows from the delay line.",
    playout.ENDING: "It sends the end of message.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build/demo"),
        metavar="DIR",
        help="for the picture, audio and log (default: %(default)s)",
    )


def _caption(simulation: Simulation) -> Text:
    box = simulation.box
    words = _CAPTIONS.get(box.playout.phase, "Another station starts an alert on input 1.")
    if simulation.seconds < _ALERT_AT:
        words = "WXYZ-FM in Orlando is monitoring its inputs."
    elif box.station.last and not box.playout.busy:
        words = "The programme is back, and the log has it all."
    return Text.assemble((f" {words}\n", "bold"), (f" {_SPEED} times real speed, silent", "dim"))


def _show_live(simulation: Simulation, console: Console) -> None:
    face, began = Face(simulation), time.monotonic()
    with Live(console=console, auto_refresh=False) as live:
        while simulation.seconds < _SECONDS:
            simulation.run_until(min((time.monotonic() - began) * _SPEED + 0.1, _SECONDS))
            height = min(console.height, _HEIGHT)
            live.update(face.render(_caption(simulation), console.width, height), refresh=True)
            time.sleep(0.08)


def _show_plain(simulation: Simulation) -> None:
    box, lcd = simulation.box, simulation.board.lcd

    def line(kind: str, words: str) -> None:
        print(f"{local_time(simulation, box.clock.now)} {kind:9} {words}")

    def relay(name: str, closed: bool) -> None:
        if name == "program_relay":
            line(
                "relay", "closed: the box has the air" if closed else "open: the programme is back"
            )

    box.events.subscribe("demo", lambda event: line(event.kind, details(event)))
    simulation.board.pins.on_change.append(relay)
    shown = None
    while simulation.seconds < _SECONDS:
        simulation.run_until(min(simulation.seconds + 1, _SECONDS))
        if lcd.rows[0] != shown:
            shown = lcd.rows[0]
            rows = [f"|{row.translate(_PLAIN_BARS)}|" for row in lcd.rows]
            line("LCD", ("\n" + " " * 19).join(rows))


def run(args: argparse.Namespace) -> int:
    args.out.mkdir(parents=True, exist_ok=True)
    console, sent = Console(), []
    # New flash each time, or the second run would be a duplicate.
    with tempfile.TemporaryDirectory() as flash:
        settings_store.save(flash, demonstration.settings("relay"))
        simulation = Simulation(Path(flash), _START)
        heard = demonstration.play(simulation, _ALERT_AT)
        timeline = Timeline(simulation)
        simulation.box.events.subscribe(
            "demo", lambda event: sent.append(event.header) if event.kind == events.SENT else None
        )
        with results.recording(simulation, args.out, audio_writer.DEFAULT_RATE_HZ, _SECONDS):
            if console.is_terminal and not console.is_dumb_terminal:
                _show_live(simulation, console)
            else:
                _show_plain(simulation)
    picture = args.out / "timeline.png"
    timeline.save(picture, heard.text, "".join(sent))
    print(f"\nHeard    {heard.text}\nSent     {''.join(sent) or 'nothing'}")
    print(f"Picture  {picture}, beside log.jsonl, pins.csv and air.wav")
    print("air.wav holds live alert codes: do not play it aloud or on air (47 CFR 11.45).")
    print("To work the panel yourself, run `tocsin panel`.")
    return 0 if sent else 1
