"""Bursts at the receiver's own rate, and what a receiver makes of them."""

from array import array

import numpy as np

from tocsin.same import heard
from tocsin.same.receiver import Receiver
from tocsin.same.timing import BLOCK, RATE_HZ

PREAMBLE = b"\xab" * 16
TORNADO = "ZCZC-WXR-TOR-012095-012117+0030-1231200-KMLB/NWS-"
FLOOD = "ZCZC-CIV-FFW-039173+0600-2450915-WXYZ/FM -"
KINDS = {heard.HEADER: "", heard.RECOVERED: "recovered ", heard.MALFORMED: "malformed "}


def silence(seconds):
    return np.zeros(round(seconds * RATE_HZ))


def keyed(data, offset=0.0, level=0.25):
    """`data` as tones and nothing else, starting `offset` of a sample early."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")
    position = (np.arange(16 * len(bits)) + offset) / 16
    return level * np.sin(2 * np.pi * (3 + bits[position.astype(int)]) * position)


def burst(text, **options):
    return keyed(PREAMBLE + text.encode("latin-1"), **options)


def tape(*parts, gap=1.0):
    """Texts become bursts, and each burst or array is followed by `gap`. Numbers are silence."""
    audio = [silence(0.1)]
    for part in parts:
        if isinstance(part, int | float):
            audio.append(silence(part))
        else:
            audio += [burst(part) if isinstance(part, str) else part, silence(gap)]
    return np.concatenate(audio)


def noisy(audio, ebn0_db, seed=0, level=0.25):
    deviation = 2 * level / 10 ** (ebn0_db / 20)
    return audio + np.random.default_rng(seed).normal(0, deviation, len(audio))


def changed(text, place, character):
    return text[:place] + character + text[place + 1 :]


def pcm(audio):
    return array("h", np.clip(np.rint(audio * 32767), -32768, 32767).astype(np.int16).tobytes())


def reports(audio, size=BLOCK):
    """Every report, each with `at`, the number of samples that had been fed."""
    receiver, samples, found = Receiver(1), pcm(audio), []
    for start in [*range(0, len(samples), size), None]:
        batch = receiver.flush() if start is None else receiver.feed(samples[start : start + size])
        for report in batch:
            report.at = len(samples) if start is None else min(start + size, len(samples))
            found.append(report)
    return found


def messages(audio):
    """The headers and ends of message, as text."""
    return [KINDS.get(r.kind, "") + r.text for r in reports(audio) if r.kind != heard.BURST]
