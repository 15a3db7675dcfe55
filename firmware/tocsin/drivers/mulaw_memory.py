# mypy: allow-untyped-decorators
"""Voice memory at one byte a sample, companded by G.711's µ-law: 38 dB above its own noise."""

import micropython

from tocsin.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any as ptr8
    from typing import Any as ptr16
    from typing import Protocol

    from tocsin.peripherals import Samples

    class Store(Protocol):
        size: int

        def write(self, address: int, data: bytearray, start: int, count: int) -> None: ...
        def read(self, address: int, data: bytearray, start: int, count: int) -> None: ...


_BIAS = const(132)
# The segment, by the high byte of the biased magnitude.
_SEGMENTS = b"\0" + b"".join(bytes((n + 1,)) * (1 << n) for n in range(7))


@micropython.viper
def _compress(i: int, value: int, segment: int, samples: ptr16, out: ptr8, segments: ptr8) -> int:
    while i:
        i -= 1
        value = samples[i]
        invert = 0xFF
        if value >> 15:
            value = 65536 - value
            invert = 0x7F
        value += _BIAS
        if value >> 15:
            value = 32767
        segment = segments[value >> 8]
        out[i] = (value >> segment + 3 & 15 | segment << 4) ^ invert
    return 0


@micropython.viper
def _expand(i: int, code: int, value: int, codes: ptr8, out: ptr16) -> int:
    while i:
        i -= 1
        code = codes[i] ^ 0xFF
        value = (((code & 15) << 3) + _BIAS << (code >> 4 & 7)) - _BIAS
        out[i] = 0 - value if code >> 7 else value
    return 0


class MulawMemory:
    def __init__(self, store: "Store", first: int, block: int) -> None:
        """Use `store` from byte `first` on, in transfers of `block` samples."""
        self.size = max(0, store.size - first)
        self._store, self._first = store, first
        self._codes = bytearray(block)

    def write(self, address: int, samples: "Samples") -> None:
        codes = self._codes
        _compress(len(codes), 0, 0, samples, codes, _SEGMENTS)
        self._store.write(self._first + address, codes, 0, len(codes))

    def read(self, address: int, samples: "Samples") -> None:
        codes = self._codes
        self._store.read(self._first + address, codes, 0, len(codes))
        _expand(len(codes), 0, 0, codes, samples)
