"""The files that a simulation leaves: `air.wav`, `pins.csv` and `log.jsonl`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tocsin.station import events, text
from tocsin.station.event_json import as_dict
from tocsin_tools import audio_writer
from tocsin_tools.simulator.simulation import Simulation


def record(simulation: Simulation, event: events.Event) -> dict[str, object]:
    """A line of `log.jsonl`: the event, its place in the run and a new alert's words."""
    line = {"seconds": round(simulation.seconds, 3), **as_dict(event)}
    if event.alert and event.kind in (events.RECEIVED, events.RECOVERED, events.SENDING):
        settings = simulation.box.settings
        line["text"] = event.alert.text or text.describe(event.alert.header, event.time, settings)
    return line


@contextmanager
def recording(
    simulation: Simulation, folder: Path, rate_hz: int, seconds: float | None
) -> Iterator[None]:
    """Write the results as they happen. A run with no set length leaves no `air.wav`."""
    with (
        (folder / "pins.csv").open("w", buffering=1) as pins,
        (folder / "log.jsonl").open("w", buffering=1) as log,
    ):

        def log_event(event: events.Event) -> None:
            if not event.alert or event.alert.log:
                print(json.dumps(record(simulation, event)), file=log)

        def log_pin(name: str, value: bool) -> None:
            print(f"{simulation.seconds:.3f},{name},{value:d}", file=pins)

        print("seconds,name,value", file=pins)
        log_pin("program_relay", False)
        simulation.board.pins.on_change.append(log_pin)
        simulation.box.events.subscribe("simulator", log_event)
        if seconds is None:
            yield
            return
        with audio_writer.writing(folder / "air.wav", simulation.rate_hz, rate_hz, seconds) as air:
            simulation.on_block.append(air.write)
            yield
