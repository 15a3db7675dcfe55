"""The monitor inputs: headers go to the station, and what follows each is recorded as its voice."""

from tocsin.compat import TYPE_CHECKING
from tocsin.same import heard as kinds
from tocsin.same.header import station_id
from tocsin.same.receiver import Receiver
from tocsin.same.timing import BLOCK
from tocsin.same.tones import amplitude
from tocsin.station import events
from tocsin.station.alert import DONE, ON_AIR, WAITING
from tocsin.station.playout import HEADER, LEAD_IN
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
        self.pool = VoicePool(box.board.voice_memory, box.board.oversample, self._make_room)
        size = self.pool.block_size
        voice = memoryview(audio.voice)
        # Each input's latest block at the voice rate.
        self.blocks = [voice[i * size : (i + 1) * size] for i in range(audio.inputs)]
        self._takes: list[Take | None] = [None] * audio.inputs
        self._alerts: list[Alert | None] = [None] * audio.inputs  # the alert that each is carrying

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
        take.trusts_tone = not settings.decoder_only
        return take.recording

    def stop(self, index: int, end: int | None = None) -> None:
        """End the take on an input, leaving out frames from `end` on."""
        take, alert = self._takes[index], self._alerts[index]
        self._takes[index] = self._alerts[index] = None
        if take:
            take.close(end)
            if alert and take.standby:
                self._stand_in(alert, take)
                if take.standby:
                    take.recording.erase()

    def _take_of(self, alert: "Alert") -> Take | None:
        """The take that is recording this alert's voice, if that is still going on."""
        for take in self._takes:
            if take and take.recording is alert.voice:
                return take
        return None

    def _needs_voice(self, alert: "Alert") -> bool:
        take = self._take_of(alert)
        if take:
            return not take.has_speech()
        if alert.voice and alert.voice.spoken is not False:
            return False
        return alert.state != DONE and (
            alert.state != ON_AIR or self._box.playout.phase in (LEAD_IN, HEADER)
        )

    def _stand_in(self, alert: "Alert", take: Take) -> bool:
        """Give an alert the voice of its duplicate if that speaks first, since a source may fail
        after its header. False once there is no more call for the duplicate."""
        if not self._needs_voice(alert):
            return False
        if take.has_speech():
            first = self._take_of(alert)
            if first:
                self.stop(self._takes.index(first))
            take.standby = False
            self._box.station.give_voice(alert, take.recording)
        return True

    def _make_room(self, needy: Recording) -> bool:
        """Erase the voice of the waiting alert that matters least, if it matters less."""
        waiting = [alert for alert in self._box.station.alerts if alert.state == WAITING]
        waiting.sort(key=lambda alert: (alert.will_air, -alert.priority, alert.number))
        for alert in waiting:
            voice = alert.voice
            if voice is needy:
                break
            if isinstance(voice, Recording) and voice.frames and not voice.keep:
                voice.erase()
                voice.note = "its voice made way for another alert's"
                self._box.events.emit(events.WARNING, voice.note, alert=alert)
                return True
        return False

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
        alert = self._alerts[index]
        if take.recording.closed:
            self._take_ended(index, take)
        elif alert and take.standby and not self._stand_in(alert, take):
            take.recording.erase()
            self._takes[index] = None  # the input is still carrying the alert

    def _take_ended(self, index: int, take: Take) -> None:
        alert = self._alerts[index]
        if take.timed_out and alert and not take.standby:
            self._box.events.emit(events.RESET, "no end of message came", alert=alert)
        self.stop(index)

    def _handle(self, heard: kinds.Heard) -> None:
        index, emit = heard.input, self._box.events.emit
        take = self._takes[index]
        start = take.burst(heard.began, heard.ended) if take else None
        if heard.kind == kinds.EOM:
            alert = self._alerts[index]
            self.stop(index, start)
            emit(events.END_HEARD, source=source_name(index))
            # This copy may have been cut short, so a national message goes on while it sounds.
            take = self._take_of(alert) if alert and alert.overrides else None
            if take:
                take.over_elsewhere = True
                emit(events.WARNING, "has ended on " + source_name(index), alert=alert)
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
            alert = self._original(heard.text)
        if alert and alert is not current:
            self.stop(index, start)
            # Each take costs the RP2040 5% of its time, so one standby has to do.
            if self._needs_voice(alert) and self._alerts.count(alert) < 2:
                seconds = 0 if alert.overrides else self._box.settings.reset_seconds  # §11.33(a)(9)
                recording = self.record(index, amplitude(heard.quality.level_db), seconds)
                take = self._takes[index]
                if take and self._take_of(alert):
                    take.standby = True
                else:
                    station.give_voice(alert, recording)
            self._alerts[index] = alert
        elif current and not national and not heard.text.startswith(current.header.identity):
            self.stop(index, start)  # what follows is another message's voice

    def _original(self, text: str) -> "Alert | None":
        """The alert that a duplicate could lend its voice to. Our own signal has none to lend."""
        station = self._box.station
        for alert in station.alerts + [station.on_air]:
            if alert and text.startswith(alert.header.identity):
                ours = text.endswith(station_id(self._box.settings.call_sign) + "-")
                return None if ours or alert.codes_only or alert.source == "local" else alert
        return None
