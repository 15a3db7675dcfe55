"""Voice in the board's memory: the delay line between a monitor input and the air.

A recording is written a block at a time, and may be read while it grows. Positions count frames
of a quarter block (15.36 ms), which is how finely tones and bursts are cut out.
"""

from array import array

from tocsin.compat import TYPE_CHECKING, const
from tocsin.same.pcm import native, zeros
from tocsin.same.timing import BLOCK

if TYPE_CHECKING:
    from collections.abc import Callable

    from tocsin.peripherals import Samples, VoiceMemory
    from tocsin.station.voice import Voice

FRAME = const(128)
FRAMES_PER_BLOCK = const(4)
UNITY_GAIN = const(256)
_PAGE_BLOCKS = const(16)  # about a second
_PAGE_FRAMES = const(64)
_RESERVED_PAGES = const(48)  # the longest that a national message is delayed, with room to spare
_SPARES = const(3)
_RESUME_FRAMES = const(16)


class VoicePool:
    """Shares the voice memory between recordings. The last few stay until it is needed."""

    def __init__(
        self,
        memory: "VoiceMemory",
        oversample: int,
        make_room: "Callable[[Recording], bool] | None" = None,
    ) -> None:
        """When memory is full, `make_room` may erase a lesser recording and return True."""
        self._make_room = make_room
        self.memory = memory
        self.block_size = BLOCK * oversample
        self.spares: list[Recording] = []
        # Shared by readers, and made now: a voice must not fail on air for want of heap.
        self.scratch = zeros(self.block_size)
        self.scratch_user: Reader | None = None
        self._free = memory.size // (self.block_size * _PAGE_BLOCKS)
        self._used = bytearray(self._free)
        self._next = 0

    def _take(self, recording: "Recording") -> int:
        """A free page, or -1."""
        while self._free <= (0 if recording._streaming else _RESERVED_PAGES):
            if self.spares:
                self.spares[0].erase()
            elif not (self._make_room and self._make_room(recording)):
                return -1
        while self._used[self._next]:
            self._next = (self._next + 1) % len(self._used)
        self._used[self._next] = 1
        self._free -= 1
        return self._next

    def _give(self, page: int) -> None:
        self._used[page] = 0
        self._free += 1


class Recording:
    """A voice. Whoever writes it calls `append`, moves `settled` on, and calls `close`."""

    def __init__(self, pool: VoicePool) -> None:
        self.pool = pool
        self.frames = 0
        self.settled = 0  # nothing before this frame will be cut, so it may be played
        self.closed = False
        self.spoken: bool | None = None
        self.note = ""
        self.sequel: Voice | None = None
        self.gain = UNITY_GAIN
        self.keep = False  # True if it outlives the alerts that use it
        self._streaming = False
        self._pages = array("H")
        self._first_page = 0  # how many pages streaming has given back
        self._cuts: list[list[int]] = []  # [start, end), in order and apart

    def _address(self, frame: int) -> int:
        page = self._pages[frame // _PAGE_FRAMES - self._first_page]
        block = page * _PAGE_BLOCKS + frame // FRAMES_PER_BLOCK % _PAGE_BLOCKS
        return block * self.pool.block_size

    def append(self, block: "Samples") -> bool:
        """Add a block at the voice rate. False if the recording is closed or memory is full."""
        if self.closed:
            return False
        if self.frames % _PAGE_FRAMES == 0:
            page = self.pool._take(self)
            if page < 0:
                self.note = "voice memory is full"
                return False
            self._pages.append(page)
        self.pool.memory.write(self._address(self.frames), block)
        self.frames += FRAMES_PER_BLOCK
        return True

    def cut(self, start: int, end: int) -> None:
        """Leave these frames out."""
        cuts = self._cuts
        if cuts and cuts[-1][0] <= start <= cuts[-1][1]:  # a tone or silence that goes on
            cuts[-1][1] = max(cuts[-1][1], end)
            return
        at = len(cuts)
        while at and cuts[at - 1][0] > end:
            at -= 1
        while at and cuts[at - 1][1] >= start:
            at -= 1
            other = cuts.pop(at)
            start, end = min(start, other[0]), max(end, other[1])
        cuts.insert(at, [start, end])

    def next_kept(self, frame: int) -> int:
        """The first frame from `frame` on that is not cut."""
        for start, end in self._cuts:
            if start <= frame < end:
                return end
        return frame

    def close(self, end: int | None = None) -> None:
        """Nothing more will come. Frames from `end` on are left out."""
        if not self.closed:
            self.closed = True
            self.settled = self.frames if end is None else max(0, min(end, self.frames))
            if self.spoken is None:
                self.spoken = self.next_kept(0) < self.settled

    def reader(self) -> "Reader":
        return Reader(self)

    def stream(self) -> None:
        """Give memory back as it is played, and draw on the reserve, so that length is no limit."""
        self._streaming = not self.keep

    def played(self, frame: int) -> None:
        """If it is streaming, nothing before `frame` is needed again."""
        if not self._streaming:
            return
        while self._first_page < min(frame, self.frames) // _PAGE_FRAMES and self._pages:
            self.pool._give(self._pages[0])
            self._pages = self._pages[1:]
            self._first_page += 1
        while self._cuts and self._cuts[0][1] < frame:
            self._cuts.pop(0)

    def release(self) -> None:
        """The alert is done with: the voice stays only while its memory is not needed."""
        spares = self.pool.spares
        if self.keep or self in spares:
            return
        self.close()
        if self._streaming or not self.spoken:
            self.erase()
        else:
            spares.append(self)
            if len(spares) > _SPARES:
                spares[0].erase()

    def erase(self) -> None:
        """Give the memory back now."""
        if self in self.pool.spares:
            self.pool.spares.remove(self)
        for page in self._pages:
            self.pool._give(page)
        self._pages = array("H")
        self.closed = True
        self.spoken = False
        self.frames = self.settled = 0


class Reader:
    """Plays a recording without its cuts."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._frame = recording._first_page * _PAGE_FRAMES
        self._loaded = -1
        self._starved = True

    def fill(self, block: "array[int]") -> bool:
        recording = self._recording
        size = len(block) // FRAMES_PER_BLOCK
        at = 0
        while at < len(block):
            frame = self._frame = max(
                recording.next_kept(self._frame), recording._first_page * _PAGE_FRAMES
            )
            # After running dry, let some gather, or the voice would come in stutters.
            wanted = _RESUME_FRAMES if self._starved and not recording.closed else 1
            self._starved = frame + wanted > recording.settled
            if self._starved:
                break
            if self._loaded != frame // FRAMES_PER_BLOCK or recording.pool.scratch_user is not self:
                self._loaded, recording.pool.scratch_user = frame // FRAMES_PER_BLOCK, self
                recording.pool.memory.read(recording._address(frame), recording.pool.scratch)
            start = frame % FRAMES_PER_BLOCK * size
            native.scale(block, at, size, recording.pool.scratch, start, recording.gain)
            self._frame += 1
            at += size
        recording.played(self._frame)
        if not at and recording.closed:
            return False
        native.clear(block, at, len(block) - at)
        return True
