"""Audio on a timeline, handed out as DMA would."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from tocsin.same.timing import BLOCK, RATE_HZ

Audio = NDArray[np.int16]


class Track:
    """Streams of audio that start at set times, mixed and handed out a block at a time."""

    def __init__(self, oversample: int, ac_coupled: bool = False) -> None:
        """`ac_coupled` takes out DC, as the boards' inputs do."""
        self._ac_coupled = ac_coupled
        self._offset = 0.0
        self.rate_hz = RATE_HZ * oversample
        self._size = BLOCK * oversample
        self._position = 0
        self._streams: list[tuple[int, Audio, Iterator[Audio]]] = []  # start, samples, the rest

    def add(self, chunks: Iterable[Audio], seconds: float) -> None:
        start = max(round(seconds * self.rate_hz), self._position)
        self._streams.append((start, np.zeros(0, np.int16), iter(chunks)))

    def next_block(self) -> Audio | None:
        """None is silence."""
        begin, end = self._position, self._position + self._size
        self._position = end
        mix = None
        streams, self._streams = self._streams, []
        for start, samples, rest in streams:
            while start < end:
                if not len(samples):
                    chunk = next(rest, None)
                    if chunk is None:
                        break
                    samples = chunk
                part, samples = samples[: end - start], samples[end - start :]
                mix = np.zeros(self._size, np.int32) if mix is None else mix
                mix[start - begin : start - begin + len(part)] += part
                start += len(part)
            else:
                self._streams.append((start, samples, rest))
        if mix is None:
            self._offset = 0.0
            return None
        if self._ac_coupled:
            self._offset += (int(mix.sum()) / self._size - self._offset) / 8
            mix -= round(self._offset)
        return np.minimum(np.maximum(mix, -32768), 32767).astype(np.int16)
