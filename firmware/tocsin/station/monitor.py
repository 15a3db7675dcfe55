"""The monitor inputs: headers go to the station, and what follows each is recorded as its voice."""

from tocsin.compat import TYPE_CHECKING
from tocsin.same import heard as kinds
from tocsin.same.header import Header
from tocsin.same.receiver import Receiver
from tocsin.same.timing import BLOCK
from tocsin.same.tones import amplitude
from tocsin.station import events
from tocsin.station.recording import Recording, VoicePool
from tocsin.station.take import Take

if TYPE_CHECKING:
    from tocsin.box import Box
    from tocsin.station.alert import Alert


def source_name(index: int) -> str:
    return "input %d" % (index + 1)


class Monitor:
    def __init__(self, box: "Box") -> None:
        self._box = box
        self._audio = audio = box.board.audio_in
        self.receiver = Receiver(audio.inputs)
        self.pool = VoicePool(box.board.voice_memory, box.board.oversample)
        size = self.pool.block_size
        voice = memoryview(audio.voice)
        # Each input's latest block at the voice rate.
        self.blocks = [voice[i * size : (i + 1) * size] for i in range(audio.inputs)]
        self._takes: list[Take | None] = [None] * audio.inputs
        self._alerts: list[Alert | None] = [None] * audio.inputs  # whose voice each take is

    def busy(self) -> bool:
        """Whether a header may be arriving on any input."""
        for index in range(len(self._takes)):  # noqa: SIM110 (a generator would allocate)
            if self.receiver.busy(index):
                return True
        return False

    def in_use(self, index: int) -> bool:
        """Whether input `index`, counted from 0, is being recorded."""
        take = self._takes[index]
        return take is not None and not take.recording.closed

    def record(self, index: int, level: int, seconds: int) -> Recording:
        """Record an input from the next block on, ending any take on it. See `Take`."""
        self.stop(index)
        settings = self._box.settings
        air_level = amplitude(settings.tone_level_db + settings.voice_level_db)
        take = self._takes[index] = Take(Recording(self.pool), level, air_level, seconds)
        return take.recording

    def stop(self, index: int, end: int | None = None) -> None:
        """End the take on an input, leaving out frames from `end` on."""
        take = self._takes[index]
        if take:
            take.close(end)
        self._takes[index] = self._alerts[index] = None

    def process_block(self) -> None:
        # Kept small: MicroPython puts a larger function's frame on the heap at every call.
        for index in range(len(self._takes)):
            if self._takes[index]:
                self._record_block(index)
        for heard in self.receiver.feed(self._audio.samples):
            self._box.top_up()  # four headers at once take longer than the queue lasts
            self._handle(heard)

    def _record_block(self, index: int) -> None:
        take = self._takes[index]
        assert take
        take.add(self.blocks[index], self._audio.samples, index * BLOCK)
        if take.recording.closed:
            self._take_ended(index, take.timed_out)

    def _take_ended(self, index: int, timed_out: bool) -> None:
        if timed_out and self._alerts[index]:
            self._box.events.emit(events.RESET, "no end of message came", alert=self._alerts[index])
        self.stop(index)

    def _handle(self, heard: kinds.Heard) -> None:
        index, emit = heard.input, self._box.events.emit
        take = self._takes[index]
        start = take.burst(heard.began, heard.ended) if take else None
        if heard.kind == kinds.EOM:
            self.stop(index, start)
            emit(events.END_HEARD, source=source_name(index))
        elif heard.kind == kinds.MALFORMED:
            reason = "malformed: " + heard.fault
            emit(events.REFUSED, reason, heard.text, source_name(index), quality=heard.quality)
        elif heard.kind != kinds.BURST:
            self._header(heard, start)

    def _header(self, heard: kinds.Heard, start: int | None) -> None:
        index = heard.input
        current = self._alerts[index] if self.in_use(index) else None
        # In 2011 the national message carried header bursts in its own audio.
        national = current is not None and current.overrides and not current.recovered
        station = self._box.station
        alert = station.receive(
            heard.text,
            source_name(index),
            quality=heard.quality,
            recovered=heard.kind == kinds.RECOVERED,
            barred="heard inside a national emergency message" if national else "",
        )
        if not (alert or national) and heard.kind == kinds.HEADER:
            alert = station.lacking_voice(Header(heard.text))
        if alert:
            seconds = 0 if alert.overrides else self._box.settings.reset_seconds  # §11.33(a)(9)
            self.stop(index, start)
            level = amplitude(heard.quality.level_db)
            station.give_voice(alert, self.record(index, level, seconds))
            self._alerts[index] = alert
        elif current and not national and not heard.text.startswith(current.header.identity):
            self.stop(index, start)  # what follows is another message's voice
