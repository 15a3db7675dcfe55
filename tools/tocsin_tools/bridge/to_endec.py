"""Plays CAP alerts, encoded, into the audio input of another maker's ENDEC.

That unit's own filters decide what airs, so every alert for the service area is played.
"""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, cast

import numpy as np
import soxr
from numpy.typing import NDArray

from tocsin.cap.voice import CapVoice
from tocsin.same.dates import iso
from tocsin.same.header import Header
from tocsin.same.timing import BLOCK, RATE_HZ
from tocsin.same.tones import amplitude
from tocsin.station import events, filters
from tocsin.station.cap_copy import SOURCE
from tocsin.station.playout import Playout
from tocsin_tools import audio_writer
from tocsin_tools.bridge.host import Host
from tocsin_tools.errors import UserError

OVERSAMPLE = 2
_CARD_HZ = 48000
_MOST_BLOCKS_A_TICK = 100


class Output(Protocol):
    paced: bool  # whether `room` keeps to real time

    def begin(self, name: str) -> None: ...
    def room(self) -> bool: ...
    def write(self, block: NDArray[np.int16]) -> None: ...
    def end(self) -> None: ...


class Folder:
    """One WAV file for each alert. It takes its name only when it is whole."""

    paced = False

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder
        self._stack = ExitStack()

    def begin(self, name: str) -> None:
        names = itertools.chain([name], (f"{name}-{n}" for n in itertools.count(2)))
        path = next(p for p in (self._folder / f"{n}.wav" for n in names) if not p.exists())
        writing = audio_writer.writing(path, RATE_HZ * OVERSAMPLE, audio_writer.DEFAULT_RATE_HZ)
        self._writer = self._stack.enter_context(writing)

    def room(self) -> bool:
        return True

    def write(self, block: NDArray[np.int16]) -> None:
        self._writer.write(block)

    def end(self) -> None:
        self._stack.close()


class SoundCard:
    paced = True

    def __init__(self, device: str) -> None:
        try:
            import sounddevice
        except OSError:
            raise UserError("playing needs the PortAudio library (Debian: libportaudio2)") from None
        chosen = None if device == "default" else int(device) if device.isdecimal() else device
        try:
            self._stream = sounddevice.OutputStream(
                _CARD_HZ, device=chosen, channels=1, dtype="int16", latency=0.4
            )
            self._stream.start()
        except (sounddevice.PortAudioError, ValueError) as error:
            raise UserError(f"sound device '{device}': {error}") from None
        self._resampler = soxr.ResampleStream(RATE_HZ * OVERSAMPLE, _CARD_HZ, 1, dtype="int16")
        self._unsent = np.zeros(0, np.int16)

    def begin(self, name: str) -> None:
        pass

    def room(self) -> bool:
        count = min(self._stream.write_available, len(self._unsent))
        if count:
            self._stream.write(self._unsent[:count])
            self._unsent = self._unsent[count:]
        return not len(self._unsent)

    def write(self, block: NDArray[np.int16]) -> None:
        self._unsent = np.concatenate([self._unsent, self._resampler.resample_chunk(block)])

    def end(self) -> None:
        self.write(np.zeros(BLOCK * OVERSAMPLE, np.int16))  # the message ends in a second's pause


class _Board:
    """As much of a board as playout uses. There is no relay: the ENDEC has its own."""

    oversample = OVERSAMPLE

    def __init__(self) -> None:
        self.pins = self

    def set(self, name: str, value: bool) -> None:
        pass


@dataclass
class _Waiting:
    header: Header
    voice: CapVoice | None


class EndecBridge:
    def __init__(self, host: Host, output: Output) -> None:
        self.status = {"call_sign": host.settings.call_sign, "faults": host.faults}
        self._host = host
        self._output = output
        self._playout = Playout(cast(Any, _Board()))
        self._playout.synth.level = amplitude(host.settings.tone_level_db)
        self._queue: list[_Waiting] = []
        self._playing: _Waiting | None = None
        self._played: dict[str, int] = {}  # when each header expires, by its identity
        host.start_client(self, OVERSAMPLE)

    def _emit(self, kind: str, reason: str, header: Header) -> None:
        self._host.events.emit(kind, reason, header.text, SOURCE)

    def offer(self, header: Header, voice: CapVoice | None, text: str) -> None:
        now = self._host.clock.now
        self._played = {key: end for key, end in self._played.items() if end > now}
        decision = filters.decide(header, self._host.settings)
        if header.identity in [*self._played, *(w.header.identity for w in self._queue)]:
            self._emit(events.DUPLICATE, "duplicate of an alert already played", header)
        elif decision.action == filters.LOG_ONLY:
            self._emit(events.RECEIVED, decision.reason, header)
        else:
            self._emit(events.RECEIVED, "for the service area", header)
            self._queue.append(_Waiting(header, voice))
            self._queue.sort(key=lambda w: filters.decide(w.header, self._host.settings).priority)
            return
        if voice:
            voice.release()

    def withdraw(self, header: Header, reason: str, cancelled: bool) -> None:
        for waiting in self._queue[:]:
            if waiting.header.identity == header.identity:
                self._drop(waiting, reason)

    def _drop(self, waiting: _Waiting, reason: str) -> None:
        self._queue.remove(waiting)
        if waiting.voice:
            waiting.voice.release()
        self._emit(events.DROPPED, reason, waiting.header)

    def _start(self, waiting: _Waiting) -> None:
        header, now = waiting.header, self._host.clock.now
        if header.expires(now) <= now:
            self._drop(waiting, "expired before it could play")
            return
        self._queue.remove(waiting)
        self._playing, self._played[header.identity] = waiting, header.expires(now)
        if waiting.voice:
            waiting.voice.stream()
        self._output.begin(iso(now).replace(":", "") + "-" + header.event)
        self._playout.start(header.text, waiting.voice)
        self._playout.paused = False  # no flash write is to be waited for
        self._emit(events.SENDING, "", header)

    def _blocks(self, playing: _Waiting) -> Iterator[NDArray[np.int16]]:
        live = playing.voice and playing.voice.arriving and not self._output.paced
        for _ in range(1 if live else _MOST_BLOCKS_A_TICK):
            if not self._output.room():
                return
            block = self._playout.next_block()
            if block is None:
                return
            yield np.array(block, np.int16)

    def pump(self) -> None:
        """Nothing is due between blocks."""

    def tick(self) -> None:
        self._host.tick()
        if self._queue and not self._playing:
            self._start(self._queue[0])
        playing = self._playing
        if not playing:
            self._output.room()
            return
        if self._queue and self._queue[0].header.event == "EAN" != playing.header.event:
            self._playout.stop()
        for block in self._blocks(playing):
            self._output.write(block)
        if not self._playout.busy:
            self._output.end()
            self._playing = None
            self._emit(events.SENT, playing.voice.note if playing.voice else "", playing.header)
            if playing.voice:
                playing.voice.release()

    def close(self) -> None:
        """A header that has begun gets its end of message, or the ENDEC would wait for one."""
        self._host.stop_client()
        self._queue.clear()
        self._playout.stop()

    @property
    def busy(self) -> bool:
        return self._playing is not None
