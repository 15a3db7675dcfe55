"""Another station's audio, made without the firmware's synthesiser."""

import numpy as np
from scipy import signal

RATE = 22050
LEVEL = 0.4


def silence(seconds):
    return np.zeros(round(seconds * RATE))


def burst(text, preamble=16, level=LEVEL):
    data = b"\xab" * preamble + (text if isinstance(text, bytes) else text.encode("latin-1"))
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    position = np.arange(round(len(bits) * 0.00192 * RATE) - 1) / RATE / 0.00192
    return level * np.sin(2 * np.pi * (3 + bits[position.astype(int)]) * position)


def bursts(text, count=3, gap=1.0):
    return np.concatenate([burst(text), silence(gap)] * count)


def tone(seconds, hz=(853, 960)):
    time = np.arange(round(seconds * RATE)) / RATE
    return sum(np.sin(2 * np.pi * f * time) for f in hz) * LEVEL / len(hz)


def speech(seconds, seed=1):
    """Syllables of voiced sound, no two alike, from the very first sample to the last."""
    rng = np.random.default_rng(seed)
    parts = []
    while sum(map(len, parts)) < seconds * RATE:
        count = round(rng.uniform(0.12, 0.3) * RATE)
        pitch = np.linspace(*rng.uniform(90, 220, 2), count)
        sound = signal.sawtooth(2 * np.pi * np.cumsum(pitch) / RATE)
        formants = [signal.iirpeak(f, 4, RATE) for f in rng.uniform((300, 900), (900, 2500))]
        sound = sum(signal.lfilter(*formant, sound) for formant in formants)
        parts.append(sound / np.abs(sound).max() * signal.windows.tukey(count, 0.4))
    voice = np.concatenate(parts)[: round(seconds * RATE)]
    return LEVEL * signal.sosfilt(
        signal.butter(6, (200, 3000), "band", fs=RATE, output="sos"), voice
    )


def message(header, voice=None, attention=None, end=True):
    """Header, then attention signal and voice if there is a voice, then end of message."""
    parts = [bursts(header)]
    if voice is not None:
        parts += [tone(8) if attention is None else attention, voice, silence(1)]
    return np.concatenate(parts + [bursts("NNNN")] * end)
