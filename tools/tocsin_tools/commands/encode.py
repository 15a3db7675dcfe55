"""`tocsin encode`: a whole message as an audio file, from the firmware's own synthesiser."""

import argparse
import sys
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tocsin.same import codes
from tocsin.same.header import Header, HeaderError, round_period
from tocsin.same.timing import RATE_HZ
from tocsin.same.tones import END_OF_MESSAGE, PAUSE_MS, Synth
from tocsin_tools import audio_files, audio_writer
from tocsin_tools.errors import UserError
from tocsin_tools.simulator.track import Audio, Track

OVERSAMPLE = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The file holds live alert codes. Do not play it on air (47 CFR 11.45)."
    parser.add_argument("header", metavar="HEADER", help="from ZCZC to its last dash")
    parser.add_argument("-o", "--out", required=True, type=Path, metavar="OUT.wav")
    parser.add_argument("--voice", type=Path, metavar="FILE", help="follows the attention signal")
    parser.add_argument(
        "--rate", type=audio_writer.output_rate, default=audio_writer.DEFAULT_RATE_HZ, metavar="HZ"
    )


class _FileVoice:
    def __init__(self, chunks: Iterator[Audio]) -> None:
        self._track = Track(OVERSAMPLE)
        self._track.add(chunks, 0)

    def fill(self, block: "array[int]") -> bool:
        samples = self._track.next_block()
        if samples is not None:
            np.frombuffer(block, np.int16)[:] = samples
        return samples is not None


def message(header: str, voice: Iterator[Audio] | None) -> Iterator[Audio]:
    """The blocks of a message, at `OVERSAMPLE` times the receiver's rate, as is `voice`."""
    synth = Synth(OVERSAMPLE)
    signals = [synth.silence(PAUSE_MS // 2), synth.bursts(header)]
    if voice:
        signals += [synth.attention(), synth.voice(_FileVoice(voice)), synth.silence(PAUSE_MS)]
    for signal in [*signals, synth.bursts(END_OF_MESSAGE), synth.finish_block()]:
        for _ in signal:
            yield np.array(synth.block, np.int16)


def _checked(text: str) -> Header:
    try:
        header = Header(text.strip())
    except HeaderError as error:
        raise UserError(f"bad header: {error}") from None
    # An unknown code may be a new one, so only those that are known and withdrawn are refused.
    if codes.is_event(header.event) and not codes.may_originate(header.event):
        raise UserError(f"bad header: Part 11 does not authorise event {header.event}")
    if header.originator in codes.ORIGINATORS and not codes.may_originate("RWT", header.originator):
        raise UserError(f"bad header: Part 11 does not authorise originator {header.originator}")
    return header.sent_by(header.sender)


def run(args: argparse.Namespace) -> int:
    header = _checked(args.header)
    if args.out.suffix.lower() in (".mp3", ".ogg"):
        raise UserError(f"{args.out}: the output is WAV or FLAC, so name it .wav or .flac")
    rate_hz = RATE_HZ * OVERSAMPLE
    voice = audio_files.stream(args.voice, rate_hz) if args.voice else None
    with audio_writer.writing(args.out, rate_hz, args.rate) as writer:
        for block in message(header.text, voice):
            writer.write(block)
    if header.text != args.header.strip():
        print("tocsin: the station ID was padded to eight characters", file=sys.stderr)
    if round_period(header.minutes) != header.minutes:
        print("tocsin: the valid period is not one of Part 11's steps", file=sys.stderr)
    return 0
