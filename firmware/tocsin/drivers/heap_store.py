"""Bytes on the heap, for a board whose heap is in PSRAM."""

from tocsin.compat import const

_PIECE = const(1 << 18)
_KEPT_FREE = const(6)  # pieces left for everything else: 1.5 MB


class HeapStore:
    def __init__(self, size: int) -> None:
        """Take `size` bytes, or what can be spared: nothing on a module without PSRAM."""
        self._pieces: list[memoryview] = []
        try:
            for _ in range(size // _PIECE + _KEPT_FREE):
                self._pieces.append(memoryview(bytearray(_PIECE)))
        except MemoryError:
            pass
        del self._pieces[-_KEPT_FREE:]
        self.size = len(self._pieces) * _PIECE

    def write(self, address: int, data: bytearray, start: int, count: int) -> None:
        """A transfer is aligned to its size, so it lies in one piece."""
        at = address % _PIECE
        self._pieces[address // _PIECE][at : at + count] = memoryview(data)[start : start + count]

    def read(self, address: int, data: bytearray, start: int, count: int) -> None:
        at = address % _PIECE
        data[start : start + count] = self._pieces[address // _PIECE][at : at + count]
