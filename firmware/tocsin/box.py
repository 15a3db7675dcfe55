"""The whole box: a board's peripherals, the audio path, and the services around it."""

from tocsin import VERSION
from tocsin.compat import TYPE_CHECKING, const
from tocsin.services import Services
from tocsin.station import events, playout, settings
from tocsin.station.clock import Clock
from tocsin.station.flash import Flash
from tocsin.station.monitor import Monitor
from tocsin.station.speaker import Speaker
from tocsin.station.station import Station

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tocsin.peripherals import Board

_MOST_BLOCKS = const(2)  # in one step, so that keys and the watchdog get their turn
_JOB_PATIENCE = const(8)  # blocks for which a busy processor may put off a job's next slice
_FLASH_PATIENCE = const(15)  # seconds for which bursts or a busy processor may put off a write
_WRITE_PATIENCE = const(16)  # blocks between overdue writes on a busy processor
_CLAIM_PATIENCE = const(160)  # blocks for which a claim on the heap may put off a write
_LOSS_REPORT_SECONDS = const(60)


class Box:
    def __init__(self, board: "Board") -> None:
        self.board = board
        self.settings = settings.load(board.root)
        self.faults: dict[str, str] = {}  # what is wrong now, by part
        self.clock = Clock(board.rtc)
        self.events = events.Events(self.clock, self.failed)
        self.flash = Flash(self.clock)
        self.playout = playout.Playout(board)
        self.station = Station(self)
        self.monitor = Monitor(self)
        self.receiver = self.monitor.receiver
        self.speaker = Speaker(self.monitor.blocks)
        self.services = Services(self)
        self._board_faults: tuple[str, ...] = ()
        self._job_ran = self._wrote = self._claimed = 0
        self._claimant: object = None
        self._losses = 0
        self._loss_seen = 0
        self._started = False

    def start(self) -> None:
        """Start the services and say why. The first `step` does this if nothing has."""
        self._started = True
        self.services.start()
        self.events.emit(events.STARTED, "Tocsin %s: %s" % (VERSION, self.board.reset_cause))
        self.station.resume()
        self.fault("settings", self.settings.fault)
        if self.station.duplicates.fault:
            self.events.emit(events.FAULT, self.station.duplicates.fault, source="storage")
        self._check_health()

    def step(self) -> bool:
        """Do what is due, audio first. False if there is nothing to do before the next block."""
        if not self._started:
            self.start()
        blocks = 0
        while blocks < _MOST_BLOCKS and self.board.audio_in.read():
            blocks += 1
            self._process_block()
        if blocks:
            self._serve()
        if blocks < _MOST_BLOCKS and self._write_flash():  # never with audio still waiting
            return True
        return self._run_job() or blocks > 0

    def _process_block(self) -> None:
        self.monitor.process_block()
        self.station.poll()
        self._play(True)
        if self.clock.tick():
            self._check_health()

    def top_up(self) -> None:
        """Fill the outputs' queue. Long work within one block calls this as it goes."""
        while self.playout.phase != playout.IDLE and self._play(False):
            pass

    def claim(self, who: object) -> bool:
        """Whether `who` may load a large rare part now, and keep it until `release`.

        A small heap holds one at a time, and the log's writer is another.
        """
        if self.board.network:  # and the heap that goes with it
            return True
        writing = self.flash.pending and self.clock.blocks - self._wrote <= _WRITE_PATIENCE
        if self._claimant is None and not writing and self.board.spare():
            self._claimant, self._claimed = who, self.clock.blocks
        return self._claimant is who

    def release(self, who: object) -> None:
        if self._claimant is who:
            self._claimant = None

    def _serve(self) -> None:
        self.top_up()
        self.board.service()
        self.services.poll()

    def _run_job(self) -> bool:
        if not self.board.spare() and self.clock.blocks - self._job_ran < _JOB_PATIENCE:
            return False
        self._job_ran = self.clock.blocks
        return self.services.run_slice()

    def _play(self, fresh: bool) -> bool:
        """Give the outputs a block if they need one. `fresh` if the inputs have just had one."""
        out, player = self.board.audio_out, self.playout
        silent = player.paused or player.phase == playout.IDLE
        # The outputs must run dry before a flash write, and before the programme comes back.
        if silent and (player.has_air or self._flash_is_due()):
            if out.rest() and not (player.paused or self.station.on_air):
                player.give_back()
            return False
        if not out.room():
            return False
        air = player.next_block()
        speaker = self.speaker.next_block(air, fresh)
        if air is None and speaker is None:
            out.rest()
            return False
        out.write(air, speaker)
        return True

    def _flash_is_due(self) -> bool:
        if not self.flash.pending:
            return False
        if self.playout.phase != playout.IDLE:
            return self.playout.paused
        if self._claimant is not None and self.clock.blocks - self._claimed < _CLAIM_PATIENCE:
            return False
        if self.clock.uptime - self.flash.since > _FLASH_PATIENCE:
            return self.board.spare() or self.clock.blocks - self._wrote >= _WRITE_PATIENCE
        return self.board.spare() and not self.monitor.busy()

    def _write_flash(self) -> bool:
        if self._flash_is_due():
            if not self.board.audio_out.rest():
                return False
            self.flash.run_one()
            self._wrote = self.clock.blocks
            return True
        # What is on air is now on record, so a restart would still end the message.
        self.playout.paused = False
        return False

    def _check_health(self) -> None:
        board = self.board
        self.flash.retry()
        self.fault("storage", self.flash.fault)
        self.fault("time", None if self.clock.known else "the clock is not set")
        if board.faults or self._board_faults:
            for part in self._board_faults + tuple(board.faults):
                self.fault(part, board.faults.get(part))
            self._board_faults = tuple(board.faults)
        lost, underruns = board.audio_in.lost_samples, board.audio_out.underruns
        if lost + underruns != self._losses:
            self._losses, self._loss_seen = lost + underruns, self.clock.uptime
            if "audio" not in self.faults:
                self.fault("audio", "%d samples lost, %d underruns since boot" % (lost, underruns))
        elif self.clock.uptime - self._loss_seen > _LOSS_REPORT_SECONDS:
            self.fault("audio", None)

    def fault(self, part: str, reason: str | None) -> None:
        """Say what is wrong with a part, or None if nothing is. Only a change is logged."""
        if reason and reason != self.faults.get(part):
            self.faults[part] = reason
            self.events.emit(events.FAULT, reason, source=part)
        elif not reason and part in self.faults:
            self.events.emit(events.CLEARED, self.faults.pop(part), source=part)

    def failed(self, name: str, error: Exception) -> None:
        """Note that a task raised an exception. The box goes on."""
        self.services.failed(name, error)

    def spawn(self, job: "Iterator[object]") -> None:
        """Run a generator in the background. It yields every few milliseconds: None if it has
        more to do at once, `services.IDLE` to sleep until the next block."""
        self.services.spawn(job)

    def set_clock(self, seconds: int, by: str) -> None:
        reason = "clock moved by %d s" % (seconds - self.clock.now)
        reason = reason if self.clock.known else "clock set"
        self.clock.set(seconds)
        self.events.emit(events.CHANGED, reason, source="clock", by=by)

    def change_settings(self, values: "dict[str, Any]", by: str) -> None:
        """Put checked settings in force, and save them. The log names the keys, not the values."""
        old = self.settings.values
        keys = (set(old) | set(values)) - {"resolved", "format"}
        changed = sorted(key for key in keys if old.get(key) != values.get(key))
        if not changed:
            return
        self.settings = settings.Settings(values, self.board.root)
        self.flash.later(self._save_settings)
        self.events.emit(events.CHANGED, ", ".join(changed), source="settings", by=by)
        self.fault("settings", None)
        self.spawn(self.station.reconsider("settings_changed"))
        self.services.start()

    def _save_settings(self) -> None:
        from tocsin.station import settings_store

        settings_store.save(self.board.root, self.settings.values)
