"""A CAP alert's audio as a voice for playout: one file for each language, or a stream."""

from tocsin.cap import mpeg
from tocsin.cap.wav import StoredWav, Wav
from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.pcm import native
from tocsin.same.timing import BLOCK_US

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterator
    from typing import Any

    from tocsin.cap.clip import Clip
    from tocsin.station.recording import VoicePool
    from tocsin.station.voice import Voice

    Sound = Wav | StoredWav | mpeg.Mp3

_LONGEST_MS = const(120_000)  # ECIG 3.5.2; an EAN has no limit
LONGEST_BLOCKS = _LONGEST_MS * 1000 // BLOCK_US
_GAP_BLOCKS = const(16)  # between two languages


class Player:
    """The board's means of playing audio files.

    There is one MP3 decoder, and a decoder chip is wired to the air. So `allowed(block)` says
    whether a reader that fills this block may use it now.
    """

    def __init__(
        self,
        decoder: "Any",
        oversample: int,
        allowed: "Callable[[array[int]], bool]",
        pool: "VoicePool | None" = None,
    ) -> None:
        self.decoder = decoder
        self.allowed = allowed
        self.pool = pool
        self.owner: "_Reader | None" = None  # of the decoder
        self._oversample = oversample

    @property
    def plays_mp3(self) -> bool:
        return bool(self.decoder and not self.decoder.fault)

    def inspect(self, clip: "Clip", level_db: float) -> "Wav | mpeg.Mp3":
        """What the file is, whatever its alert calls it. Raises ValueError if it cannot play."""
        start = clip.read(0, 4)
        if start == b"RIFF":
            return Wav(clip, self._oversample, level_db)
        sound = mpeg.Mp3(clip, level_db)
        if not self.plays_mp3:
            raise ValueError("it is MP3, and there is no working MP3 decoder")
        return sound

    def stop(self) -> None:
        if self.owner:
            self.owner = None
            self.decoder.close()


class CapVoice:
    def __init__(
        self, player: Player, sounds: "list[Sound]", endless: bool, note: str = ""
    ) -> None:
        self.spoken: bool | None = bool(sounds)
        self.note = note
        self.sequel: "Voice | None" = None  # what plays after the end of message
        total = sum(sound.ms for sound in sounds) + 1000
        if not endless and len(sounds) > 1 and total > _LONGEST_MS:  # ECIG 3.7
            sounds, self.sequel = sounds[:1], CapVoice(player, sounds[1:], False)
        self.player = player
        self.sounds = sounds
        self.endless = endless
        self.streaming = False

    @property
    def files(self) -> "list[Clip]":
        """The files that are still as they were received. Every MP3 file is, but no stream."""
        return [sound.clip for sound in self.sounds if not sound.clip.first]

    @property
    def arriving(self) -> bool:
        return any(sound.clip.growing for sound in self.sounds)

    def remark(self, words: str) -> None:
        if words not in self.note:
            self.note += "; " + words if self.note else words

    def reader(self) -> "_Reader":
        return _Reader(self)

    def stream(self) -> None:
        self.streaming = True

    def release(self) -> None:
        if self.player.owner and self.player.owner.voice is self:
            self.player.stop()
        for sound in self.sounds:
            sound.clip.growing = False  # which ends its download
            if isinstance(sound, StoredWav):
                sound.recording.release()
        self.sounds = []
        if self.sequel:
            self.sequel.release()


class _Reader:
    def __init__(self, voice: CapVoice) -> None:
        self.voice = voice
        self._steps: "Iterator[bool] | None" = None

    def fill(self, block: "array[int]") -> bool:
        """Every call must give the same block."""
        self._steps = self._steps or self._play(block)
        return next(self._steps)

    def _play(self, block: "array[int]") -> "Iterator[bool]":
        voice, player = self.voice, self.voice.player
        for index, sound in enumerate(voice.sounds):
            for _ in range(_GAP_BLOCKS if index else 0):
                native.clear(block, 0, len(block))
                yield True
            decoded = isinstance(sound, mpeg.Mp3)
            if not isinstance(sound, mpeg.Mp3):
                steps = sound.play(block)
            elif player.allowed(block):
                steps, player.owner = sound.play(block, player.decoder), self
            else:
                break
            left = LONGEST_BLOCKS
            for position in steps:
                if voice.streaming:
                    sound.clip.forget(position)
                yield True
                left -= not voice.endless
                if not left:
                    voice.remark("the voice was cut at two minutes")
                if not left or (decoded and not (player.owner is self and player.allowed(block))):
                    break
            if player.owner is self:
                if player.decoder.fault:
                    voice.remark(player.decoder.fault)
                player.stop()
        while True:
            yield False
