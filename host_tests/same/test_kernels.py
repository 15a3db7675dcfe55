"""NumPy, real ulab and real viper must give the same numbers, and so the same reports."""

from array import array

import numpy as np
import pytest

from host_tests.support.bursts import FLOOD, TORNADO, burst, changed, noisy, pcm, silence, tape
from host_tests.support.runtimes import run_micropython, run_ulab
from tocsin.same import goertzel, goertzel_viper
from tocsin.same.timing import BLOCK

# Prints a digest of every window and filtered sample, and each report with its soft bits' source.
SCRIPT = """
import binascii, hashlib
from array import array
from tocsin.same.receiver import Receiver
from tocsin.same.%(kernel)s import Kernel

digest = hashlib.sha256()

class Watched(Kernel):
    def __init__(self, samples, windows):
        super().__init__(samples, windows)
        self.watched = memoryview(samples)[:-4], memoryview(windows)[:-20]

    def run(self):
        super().run()
        for values in self.watched:
            digest.update(values)

receiver, block = Receiver(4, Watched), array("h", bytearray(4096))
with open("%(folder)s/audio.raw", "rb") as file:
    while file.readinto(block):
        for r in receiver.feed(block):
            q = r.quality
            print(r.input, r.kind, list(r.text.encode()), r.began, r.ended, q.level_db, q.snr_db)
        for framer in receiver._framers:
            digest.update(framer._state)
            digest.update(framer._soft)
print(binascii.hexlify(digest.digest()).decode())
"""

# The WebAssembly port has no viper, so there the inner loops run as the plain Python they also are.
WITHOUT_VIPER = """
for name in ("goertzel", "demodulator", "grammar", "receiver"):
    path = "/firmware/tocsin/same/%s.py" % name
    with open(path) as file:
        source = file.read().replace("@micropython.viper", "")
    with open(path, "w") as file:
        file.write(source)
"""


def extremes(count):
    """Full-scale signals that drive each sum in the front end to its limit."""
    random, n = np.random.default_rng(1), np.arange(200)
    waves = [np.sin(np.pi * n * k / 8 + phase / 3) for k in (3, 3.5, 4) for phase in range(10)]
    return np.resize(np.sign(np.concatenate([*waves, random.normal(size=20_000)])) * 2, count)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Four inputs: deep noise, recovery, static, and a quiet burst swamped at full scale."""
    wrong = [changed(TORNADO, place, "7") for place in (14, 17, 22)]
    crashes = noisy(tape(FLOOD, FLOOD, FLOOD, "NNNN", gap=0.5), 20)
    for start in range(0, len(crashes) - 8, 1701):
        crashes[start : start + 8] += np.random.default_rng(start).normal(0, 0.8, 8)
    swamped = np.append(burst(FLOOD[:9], level=0.002), extremes(30_000))
    tapes = [noisy(tape(*[TORNADO] * 3, gap=0.8), 8), tape(*wrong, gap=0.8), crashes, swamped]
    audio = np.array([np.append(t, silence(6))[: 84 * BLOCK] for t in tapes])
    folder = tmp_path_factory.mktemp("kernels")
    (folder / "audio.raw").write_bytes(pcm(np.concatenate(np.hsplit(audio, 84), axis=None)))
    return folder


@pytest.fixture(scope="module")
def with_numpy(folder):
    lines = []
    script = SCRIPT % {"kernel": "goertzel", "folder": folder}
    exec(script, {"print": lambda *values: lines.append(" ".join(map(str, values)))})
    assert {line[:3] for line in lines} >= {"0 0", "1 2", "2 1", "2 4", "3 0"}
    return lines


def test_real_ulab_gives_the_same_output_as_numpy(folder, with_numpy):
    script = WITHOUT_VIPER + SCRIPT % {"kernel": "goertzel", "folder": "/data"}
    assert run_ulab(script, folder).splitlines() == with_numpy


def test_real_viper_gives_the_same_output_as_numpy(folder, with_numpy):
    script = SCRIPT % {"kernel": "goertzel_viper", "folder": folder}
    assert run_micropython(script, heap="200K").splitlines() == with_numpy


def test_micropython_without_ulab_picks_the_viper_kernel():
    script = "from tocsin.same.receiver import *; print(type(Receiver(1)._kernel).__module__)"
    assert run_micropython(script).strip() == "tocsin.same.goertzel_viper"


def analyse(kernel, audio):
    samples = pcm(audio)
    windows = array("h", bytes(len(samples) // 4 * 10))
    kernel(samples, windows).run()
    return np.array(windows, float).reshape(-1, 5)[:-4]


def test_no_input_overflows_sixteen_bits():
    # Under CPython the twin computes without limit, and raises if a result does not fit.
    audio = extremes(26_000)
    assert np.array_equal(analyse(goertzel.Kernel, audio), analyse(goertzel_viper.Kernel, audio))


@pytest.mark.parametrize(("cycles", "own", "size"), [(3, 0, 0.48), (4, 2, 0.5)])
def test_each_tone_shows_in_its_own_bin_alone(cycles, own, size):
    windows = analyse(goertzel.Kernel, 0.1 + 0.5 * np.sin(2 * np.pi * cycles / 16 * np.arange(400)))
    assert np.hypot(*windows.T[own : own + 2]) == pytest.approx(size * 16384, rel=0.005)
    assert np.hypot(*windows.T[2 - own : 4 - own]).max() < 10
