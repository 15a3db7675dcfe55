"""The viper sample loops and their NumPy twins agree to the bit."""

import contextlib
import io

from host_tests.support.runtimes import run_micropython

SCRIPT = """
from array import array
from binascii import crc32
from tocsin.same.pcm import SINE, native, phase_step, zeros
from tocsin.same.tones import Synth

def noise(peak, offset, state):
    samples = zeros(1024)
    for i in range(1024):
        state = (state * 1103515245 + 12345) % 2**31
        samples[i] = max(-32768, min(32767, (state >> 8) % (2 * peak + 1) - peak + offset))
    return samples

steps = array("i", [phase_step(hz) for hz in (853, 960, 1050)])
for peak, offset in ((0, -32768), (3, 0), (200, 900), (9000, -5000), (60000, 0)):
    samples = noise(peak, offset, peak)
    for gain in (1, 256, 999, 16384):
        out, measured = zeros(512), array("i", bytes(96))
        native.scale(out, 7, 500, samples, 11, gain)
        native.survey(samples, 512, gain, measured, SINE, steps, zeros(32))
        print(list(measured), crc32(bytes(out)))

for oversample in (1, 2):
    synth, crc = Synth(oversample), 0
    for signal in (synth.bursts("ZCZC-"), synth.tones((853, 960), 999, 16383)):
        for _ in signal:
            crc = crc32(bytes(synth.block), crc)
    print(crc)
"""


def test_real_viper_gives_what_numpy_gives():
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(SCRIPT, {})
    assert len(set(printed.getvalue().splitlines())) > 15
    assert run_micropython(SCRIPT) == printed.getvalue()
