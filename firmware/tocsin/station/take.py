"""One message being recorded from a monitor input, edited down to its voice as it arrives.

Out go the sender's attention signal (853 and 960 Hz, or Weather Radio's 1050 Hz), its bursts, and
the silence before the first word. A frame is judged `_HOLD` frames after it arrives, by which time
a tone or burst that covers it has been recognised. In doubt a frame stays: a word matters more.
"""

from array import array

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.pcm import SINE, native, phase_step, zeros
from tocsin.station.recording import FRAME, UNITY_GAIN

if TYPE_CHECKING:
    from tocsin.station.recording import Recording

# Times are in frames, 65 to the second.
_SECOND = const(65)
_HOLD = const(56)
_TONE_FRAMES = const(40)  # no vowel holds one pitch and level this long
_KEYED_FRAMES = const(8)  # the shortest end of message
_LONGEST_BURST = const(290)
_BURST_REACH = const(260)  # bursts of one message are at most four seconds apart
_TAIL = const(8)  # stray bytes after the header that began the take
_LEAD = const(16)  # kept before the first sound
_WORD = const(16)
_MURMUR = const(260)  # this much faint sound may be a voice under noise
_LATEST_START = const(40 * _SECOND)  # third burst, 25 s of tone and a pause
_LONG_SILENCE = const(20 * _SECOND)
_RING = const(511)

# Samples are scaled so that the sender's bursts peak at 400, which is a power of 160,000.
_BURST_PEAK = const(400)
_BURST_POWER = const(160000)
_AUDIBLE_POWER = const(5)  # 45 dB below a burst
_LOUD_POWER = const(160)  # 30 dB below
_MOST_GAIN = const(16384)  # keeps gain times a sample within 31 bits
_QUIET = const(0)  # 1 is audible
_LOUD = const(2)

_STEPS = array("i", (phase_step(hz) for hz in (853, 960, 1050)))
_survey = array("i", bytes(96))
_scratch = zeros(32)


class _Run:
    """Frames in a row that look alike, bridging up to `gap` that do not."""

    def __init__(self, gap: int) -> None:
        self.start = self.end = -_HOLD
        self.hits = 0
        self._gap = gap

    def extend(self, frame: int) -> None:
        if frame - self.end > self._gap:
            self.start, self.hits = frame, 0
        self.end = frame + 1
        self.hits += 1


class Take:
    def __init__(self, recording: "Recording", level: int, air_level: int, seconds: int) -> None:
        """`level` is the peak of the sender's bursts and `air_level` what that should become.

        The take ends by itself `seconds` after the voice starts, or never if that is 0.
        """
        self.recording = recording
        self.timed_out = False
        self.trusts_tone = True  # whether the sender's tone is proof enough that a voice is coming
        self.standby = False  # a duplicate, kept only in case the first copy has no voice
        self.over_elsewhere = False  # another input's copy has ended, so silence here means the end
        level = max(level, 1)
        recording.gain = self._full_gain = min(UNITY_GAIN * air_level // level, _MOST_GAIN)
        recording.cut(0, _TAIL)
        self._gain = min(UNITY_GAIN * _BURST_PEAK // level, _MOST_GAIN)
        self._limit = (seconds + 2) * _SECOND + seconds // 9 if seconds else 0
        self._began = 0  # where the voice starts, for the limit
        self._classes = bytearray(_RING + 1)
        self._last_loud = 0
        self._enough = _MURMUR
        self._floor = self._loud_power = self._audible_power = _BURST_POWER
        self._next_sound = 0
        self._tone = _Run(4)
        self._keyed = _Run(3)
        self._suspects: list[tuple[int, int]] = []  # sounded like bursts, but were not read
        self._last_burst = 0
        self._last_tone = -_SECOND
        self._tone_strength = 0
        self._loud = self._audible = 0

    def add(self, voice: "array[int] | memoryview", samples: "array[int]", start: int) -> None:
        """Record a block. `samples` from `start` on is the same block at the receiver's rate."""
        recording = self.recording
        frame = recording.frames
        if not recording.append(voice):
            self.close()
            return
        native.survey(samples, start, self._gain, _survey, SINE, _STEPS, _scratch)
        for row in range(0, 24, 6):
            self._inspect(frame, row)
            frame += 1
        self._level(frame)
        settled = frame - _HOLD
        keyed = self._keyed
        if keyed.end > settled and frame - keyed.start < _LONGEST_BURST + _HOLD:
            settled = min(settled, keyed.start - 1)  # the receiver has yet to say
        self._settle(settled)
        if not recording.spoken:
            recording.played(settled - _LONG_SILENCE)  # or a silent EAN would fill the memory
        abandoned = self.over_elsewhere and frame - self._last_loud > _LONG_SILENCE
        if abandoned or (self._limit and frame - self._began >= self._limit):
            self.timed_out = True  # §11.33(a)(9)
            self.close()

    def _inspect(self, frame: int, row: int) -> None:
        # Most frames of a voice pass each test at its first comparison, which keeps this cheap.
        power = _survey[row + 1]
        if power < self._floor:
            self._floor = power
            self._loud_power = max(_LOUD_POWER, 6 * power)
            self._audible_power = max(_AUDIBLE_POWER, min(4 * power, _BURST_POWER // 16))
        self._classes[frame & _RING] = (
            _LOUD if power > self._loud_power else int(power > self._audible_power)
        )
        pair = _survey[row + 2] + _survey[row + 3]
        if (pair > power >> 2 or _survey[row + 4] > power >> 2) and power > _AUDIBLE_POWER:
            self._tone_like(frame, row)
        wide = _survey[row + 5]
        if wide > _BURST_POWER // 6 and 5 * wide > 2 * power and wide < 3 * _BURST_POWER:
            self._keyed.extend(frame)
        elif frame == self._keyed.end + 3 and _KEYED_FRAMES <= self._keyed.hits <= _LONGEST_BURST:
            self._suspect(self._keyed.start - 1, self._keyed.end + 1)

    def _level(self, frame: int) -> None:
        """Turn down a voice that would clip, and back up slowly. A crash of static is too short
        to fill a block, so it is clipped instead."""
        recording = self.recording
        peak = min(_survey[0], _survey[6], _survey[12], _survey[18])
        if frame & 63 == 0:
            recording.gain = min(recording.gain + (recording.gain >> 4) + 1, self._full_gain)
        if peak * (recording.gain >> 2) > 7500 * self._gain:
            recording.gain = 30000 * self._gain // peak
        if self._classes[frame - 1 & _RING] == _LOUD:
            self._last_loud = frame

    def _tone_like(self, frame: int, row: int) -> None:
        power = _survey[row + 1]
        if _survey[row + 4] <= power >> 2 and min(_survey[row + 2], _survey[row + 3]) < power >> 5:
            return  # one of the pair alone
        strength = _survey[row + 2] + _survey[row + 3] + _survey[row + 4]
        # A faint tone, or one among words, may be music under the voice: it has to sound alone.
        if (self.has_speech() or strength < _BURST_POWER // 8) and 3 * strength < 2 * power:
            return
        tone = self._tone
        tone.extend(frame)
        # Right after a tone, a shorter run is the same tone back from a dropout.
        if tone.hits < (_LEAD if tone.start - self._last_tone < 2 * _LEAD else _TONE_FRAMES):
            return
        # Unless the tone plainly ended within this frame, it may run over into the next. The
        # pair's beat alone can halve its strength from one frame to the next.
        self.recording.cut(tone.start - 1, tone.end + (3 * strength > self._tone_strength))
        if self.trusts_tone:
            self.recording.spoken = True
        self._enough = 3 * _WORD  # after a tone, a faint sound is most likely the voice
        self._last_tone, self._tone_strength = frame, strength
        if not self.has_speech():
            self._began = min(frame, _LATEST_START)

    def _suspect(self, start: int, end: int) -> None:
        """Stray bytes, and a burst too damaged to read, are cut if they lie near one that was."""
        if start - self._last_burst < (_BURST_REACH if self._loud < _WORD else 0):
            self.recording.cut(start, end)
        else:
            self._suspects = self._suspects[-1:] + [(start, end)]

    def has_speech(self) -> bool:
        return self._loud >= _WORD or self._audible >= self._enough

    def _settle(self, end: int) -> None:
        recording = self.recording
        classes = self._classes
        for frame in range(recording.settled, end):
            if self.has_speech():
                recording.spoken = True
                break
            if recording.next_kept(frame) != frame:
                continue
            kind = classes[frame & _RING]
            if kind == _LOUD:
                self._loud += 1
                self._began = min(frame, _LATEST_START)
            if kind != _QUIET:
                self._audible += 1
            elif not self._loud and not self._sound_follows(frame):
                recording.cut(frame, frame + 1)
        recording.settled = max(recording.settled, end)

    def _sound_follows(self, frame: int) -> bool:
        recording = self.recording
        at, end = max(self._next_sound, frame + 1), min(frame + _LEAD, recording.frames)
        while at < end and not (self._classes[at & _RING] and recording.next_kept(at) == at):
            at += 1
        self._next_sound = at
        return at < end

    def burst(self, began: int, ended: int) -> int:
        """Cut a burst that began and ended so many samples ago. Returns its first frame."""
        recording = self.recording
        start = recording.frames - began // FRAME - 1
        self._last_burst = recording.frames - ended // FRAME + 1
        if self._keyed.end > start:
            start = max(start - _LEAD, min(start, self._keyed.start - 1))  # a missed preamble
        recording.cut(start, self._last_burst)
        length = self._last_burst - start
        for first, end in self._suspects:
            if start - end < _BURST_REACH and length // 2 < end - first < 2 * length:
                recording.cut(first, end)
        return start

    def close(self, end: int | None = None) -> None:
        """End the take, leaving out frames from `end` on."""
        recording = self.recording
        if recording.closed:
            return
        announced = recording.spoken or self.timed_out
        self._settle(recording.frames if end is None else end)
        recording.spoken = self.has_speech()
        if announced and not recording.spoken:
            recording.note = recording.note or "only silence where the voice belongs"
        recording.close(end)
