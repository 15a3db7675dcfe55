"""Makes an operator's entry from the computer, through the firmware's own `notes`."""

from pathlib import Path

from tocsin.slices import finish
from tocsin.station import notes
from tocsin.station.log_reader import Source
from tocsin_tools.errors import UserError
from tocsin_tools.records import source


def _in_folder(folder: Path, entry: str, arguments: list[str]) -> None:
    """Start the simulated box for as long as the entry takes, at the time that its log ends."""
    from tocsin_tools.simulator.simulation import Simulation

    last = finish(Source(str(folder)).page(1))
    if not (last and (folder / "duties.json").exists()):
        raise UserError(f"{folder} is not a simulator's: make the entry on the box, not in a copy")
    simulation = Simulation(folder, last[0].time, "rp2040_rack")
    box = simulation.box
    box.services.start()
    try:
        getattr(notes, entry)(box, *arguments)
    except ValueError as error:
        raise UserError(str(error)) from None
    simulation.shut_down()
    if box.flash.fault:
        raise UserError(f"{folder}: {box.flash.fault}")


def make(named: str, entry: str, arguments: list[str]) -> None:
    """`entry` is a function of `notes`, and `arguments` all that it takes after the box."""
    if not source.is_board(named):
        _in_folder(source.folder_of(named), entry, arguments)
        return
    from tocsin_tools.records import running

    try:
        arguments = [notes.tidy(words, required=False) for words in arguments]
    except ValueError as error:
        raise UserError(str(error)) from None
    with running.connect(source.port_of(named)) as box:
        box.ask(entry, *arguments)
