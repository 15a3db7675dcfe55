"""Test tapes for the receiver: other stations' messages over bad paths, and sound with no message.

The signal is worked out here in floating point, and shares no code with the firmware's encoder.
"""

import io
import shutil
import string
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import soundfile
from numpy.typing import NDArray

RATE_HZ = 22_050  # the only rate that multimon-ng reads
BIT_RATE = 1 / 1.92e-3

Audio = NDArray[np.float64]
_Random = np.random.Generator

_WORDS = (  # noqa: SIM905
    "the county commission meets on Tuesday and traffic is slow near exit forty two while "
    "storms should reach the coast by six so stay with us for scores music prices zero cheese easy "
    "union nine news sunny measure breeze eastern shore she said it was a really huge issue"
).split()


@dataclass(frozen=True)
class Path:
    """A sender and what lies between it and the monitor input. Sizes are against the tone peak."""

    ebn0_db: float = 18  # white noise; the signal-to-noise ratio in 3 kHz is 7.6 dB less
    level_db: float = -20
    locations: int = 3
    preamble_bytes: int = 16
    eighth_bit: bool = False
    bit_rate: float = 1  # as a share of the right one
    pitch: float = 1  # of both tones
    # How a bit starts: where the last left off, at phase zero, or from its own running oscillator.
    keying: Literal["continuous", "restart", "switched"] = "continuous"
    twist_db: float = 0  # mark over space
    echo: float = 0  # 1.3 ms late
    fade_db: float = 0  # the depth of a fade that comes three times a second
    hum: float = 0  # at 60 Hz, with as much DC
    speech_db: float | None = None  # its power over the tone's
    crashes_per_second: float = 0  # each 1 ms long and five times the tone
    dropout_seconds: float = 0  # in one header burst of each message
    clip: float | None = None


def can_speak() -> bool:
    return shutil.which("espeak-ng") is not None


def random_header(random: _Random, locations: int = 3) -> str:
    def letters(count: int) -> str:
        return "".join(random.choice(list(string.ascii_uppercase), count))

    originator = random.choice(["CIV", "EAS", "PEP", "WXR"])
    places = "".join(f"-{code:06}" for code in random.integers(1_000, 1_000_000, locations))
    period = random.choice(["0015", "0045", "0100", "0230", "0600"])
    issued = f"{random.integers(1, 367):03}{random.integers(24):02}{random.integers(60):02}"
    sender = letters(4) + random.choice(["/FM ", "/AM ", "/TV ", "/NWS", "    "])
    return f"ZCZC-{originator}-{letters(3)}{places}+{period}-{issued}-{sender}-"


def key(data: bytes, path: Path, random: _Random) -> Audio:
    """`data` as tones of peak 1, with nothing added to it."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    step = BIT_RATE * path.bit_rate / RATE_HZ
    position = np.arange(random.uniform(0, step), len(bits) - 1e-6, step)  # in bits
    cycles = (3.0 + bits) * path.pitch / path.bit_rate  # in each bit
    which = position.astype(int)
    if path.keying == "continuous":
        turns = np.interp(position, np.arange(len(bits) + 1), np.append(0, np.cumsum(cycles)))
        turns += random.random()
    elif path.keying == "restart":
        turns = cycles[which] * (position % 1)
    else:
        turns = cycles[which] * position + random.random(2)[bits[which]]
    return np.asarray(np.sin(2 * np.pi * turns))


def burst(text: str, path: Path, random: _Random) -> Audio:
    characters = bytes(ord(c) | (0x80 if path.eighth_bit else 0) for c in text)
    return key(b"\xab" * path.preamble_bytes + characters, path, random)


def message(header: str, path: Path, random: _Random) -> Audio:
    """Three headers and three ends of message, as sent."""
    parts = []
    damaged = random.integers(3)
    for number, text in enumerate([header] * 3 + ["NNNN"] * 3):
        tones = burst(text, path, random)
        if number == damaged:
            lost = round(path.dropout_seconds * RATE_HZ)
            tones[random.integers(len(tones) - lost) :][:lost] = 0
        pause = random.uniform(0.9, 1.1) + (number % 3 == 0)
        parts += [np.zeros(round(pause * RATE_HZ)), tones]
    return np.concatenate([*parts, np.zeros(RATE_HZ // 2)])


def carry(audio: Audio, path: Path, random: _Random) -> NDArray[np.int16]:
    """`audio` as it arrives at the far end of `path`."""
    size = len(audio)
    if path.twist_db or path.echo:
        padded = 1 << size.bit_length()
        hz = np.fft.rfftfreq(padded, 1 / RATE_HZ)
        tilt_db = path.twist_db * np.clip(hz / BIT_RATE - 3.5, -0.5, 0.5)
        response = 10 ** (tilt_db / 20) * (1 + path.echo * np.exp(-2j * np.pi * hz * 1.3e-3))
        audio = np.fft.irfft(np.fft.rfft(audio, padded) * response)[:size]
    seconds = np.arange(size) / RATE_HZ
    if path.fade_db:
        audio = audio * 10 ** (-path.fade_db / 20 * np.sin(3 * np.pi * seconds) ** 2)
    # A bit's energy is half its length, and noise of variance 1 has a density of 2 / RATE_HZ.
    deviation = np.sqrt(RATE_HZ / (4 * BIT_RATE) * 10 ** (-path.ebn0_db / 10))
    audio = audio + deviation * random.standard_normal(size)
    if path.hum:
        audio += path.hum * (1 + np.cos(120 * np.pi * seconds))
    if path.speech_db is not None:
        audio += np.resize(speech(random), size) * 10 ** (path.speech_db / 20) / np.sqrt(2)
    for _ in range(random.poisson(path.crashes_per_second * size / RATE_HZ)):
        crash = audio[random.integers(size) :][: RATE_HZ // 1000]
        crash += 5 * random.standard_normal(len(crash))
    if path.clip:
        audio = np.clip(audio / path.clip, -1, 1)
    return _to_int16(audio * 10 ** (path.level_db / 20))


def _to_int16(audio: Audio) -> NDArray[np.int16]:
    return np.rint(np.clip(audio, -1, 1) * 32767).astype(np.int16)


def speech(random: _Random, words: int = 40) -> Audio:
    """Random words in a random voice from espeak-ng, with a power of 1."""
    voice = random.choice(["en", "en-us", "en-us+f3", "en+m3", "es", "es+f2"])
    options = [
        "-v",
        voice,
        "-p",
        str(random.integers(25, 75)),
        "-s",
        str(random.integers(140, 200)),
    ]
    command = ["espeak-ng", "--stdout", *options, " ".join(random.choice(_WORDS, words))]
    spoken = subprocess.run(command, capture_output=True, check=True).stdout
    audio: Audio = soundfile.read(io.BytesIO(spoken))[0]  # espeak-ng speaks at RATE_HZ
    return audio / float(audio.std())


def music(random: _Random) -> Audio:
    """Half a minute of plucked and held notes with drums, many of them near mark and space."""
    audio = np.zeros(30 * RATE_HZ)
    beat = round(RATE_HZ / random.uniform(2, 16))
    for start in range(0, len(audio), beat):
        note = audio[start : start + beat * random.integers(1, 4)]
        seconds = np.arange(len(note)) / RATE_HZ
        hz = 440 * 2 ** (random.integers(-24, 30) / 12)
        if random.random() < 0.3:  # its third and fourth harmonics are the two tones
            hz = BIT_RATE / random.choice([1, 2, 4, 8]) * random.uniform(0.98, 1.02)
        phase = 2 * np.pi * hz * seconds + random.uniform(0, 2) * np.sin(35 * seconds)
        # Frequency modulation gives a note many harmonics for the price of two sines.
        tone = np.sin(phase + random.uniform(0, 8) * np.sin(phase * random.choice([0.5, 1, 2])))
        drum = random.standard_normal(len(note)) * np.exp(-60 * seconds) * (random.random() < 0.4)
        note += tone * np.exp(-random.uniform(0, 12) * seconds) + drum
    return audio / float(audio.std())


def noise(random: _Random) -> Audio:
    """Half a minute of hiss that swells and dies away."""
    size = 30 * RATE_HZ
    swell = np.interp(np.arange(size), np.linspace(0, size, 60), random.uniform(0.1, 1.5, 60))
    return np.asarray(swell * random.standard_normal(size))


def programme(seconds: float, random: _Random) -> Iterator[NDArray[np.int16]]:
    """At least `seconds` of speech, music and noise in turn, at many levels."""
    while seconds > 0:
        for audio in [music(random), noise(random)] + ([speech(random, 90)] * can_speak()):
            seconds -= len(audio) / RATE_HZ
            yield _to_int16(audio * 10 ** random.uniform(-2, -0.5))
