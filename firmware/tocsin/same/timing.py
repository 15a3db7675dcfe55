"""The sample rate that all signal time is counted in.

A bit lasts 1.92 ms (§11.31(a)(1)). Sixteen samples a bit make 8,333.33 Hz, which puts mark at a
quarter of the rate and space at three sixteenths, and divides the RP2040's ADC clock evenly.
"""

from tocsin.compat import const

SAMPLES_PER_BIT = const(16)
SAMPLE_US = const(120)
RATE_HZ = 1_000_000 / SAMPLE_US

# What DMA delivers at a time for each input: 61.44 ms.
BLOCK = const(512)
BLOCK_US = const(BLOCK * SAMPLE_US)


def samples(ms: int) -> int:
    """The number of samples in `ms` milliseconds."""
    return ms * 25 // 3


def blocks(ms: int) -> int:
    """The fewest blocks that last `ms` milliseconds."""
    return (samples(ms) + BLOCK - 1) // BLOCK
