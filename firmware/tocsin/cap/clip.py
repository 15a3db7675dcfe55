"""An audio file's bytes, held in RAM from their arrival until the alert has aired.

Flash is no place for them: a write can stall the chip, and an alert may arrive while one is on air.
"""

from tocsin.compat import const

_PAGE = const(4096)
# Now and then, make sure that the rest of the box still has this much of the heap.
_RESERVE = const(262144)
_CHECK_PAGES = const(32)
# Two minutes of the guide's WAV format (22.05 kHz, 16 bits) are 5,292,000 bytes.
MOST_BYTES = const(5_400_000)


class Clip:
    """What does not fit is dropped and sets `cut`, so the start is always whole."""

    def __init__(self) -> None:
        self.size = 0
        self.first = 0  # bytes before this have been forgotten
        self.growing = False  # a stream that is still arriving
        self.cut = False
        self._pages: list[bytearray] = []

    def write(self, data: bytes) -> None:
        view = memoryview(data)
        while len(view) and not self.cut:
            at = self.size % _PAGE
            if not at:
                try:
                    if self.size - self.first >= MOST_BYTES:
                        raise MemoryError
                    if len(self._pages) % _CHECK_PAGES == _CHECK_PAGES - 1:
                        bytearray(_RESERVE)
                    self._pages.append(bytearray(_PAGE))
                except MemoryError:
                    self.cut = True
                    return
            piece, view = view[: _PAGE - at], view[_PAGE - at :]
            self._pages[-1][at : at + len(piece)] = piece
            self.size += len(piece)

    def read(self, position: int, count: int) -> bytes:
        """Up to `count` bytes; fewer at the end of what has arrived, none if forgotten."""
        data = b""
        end = min(position + count, self.size) if position >= self.first else 0
        while position < end:
            page, at = divmod(position - self.first, _PAGE)
            piece = bytes(memoryview(self._pages[page])[at : at + end - position])
            data += piece
            position += len(piece)
        return data

    def forget(self, position: int) -> None:
        """Free what a stream has played."""
        while position - self.first >= _PAGE:
            self._pages.pop(0)
            self.first += _PAGE
