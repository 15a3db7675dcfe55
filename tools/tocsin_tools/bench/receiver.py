"""`tocsin bench receiver`: scores the receiver on impaired audio, beside other decoders."""

import argparse
import json
import re
import tempfile
import zlib
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path as File

import numpy as np
import soundfile

from tocsin_tools.audio_files import Samples
from tocsin_tools.bench import curve, impairments, peers
from tocsin_tools.bench.impairments import Path
from tocsin_tools.errors import UserError

_NOISE_ROWS = {f"noise {db} dB": Path(ebn0_db=db) for db in (18, 16, *range(14, 3, -1))}
ROWS = _NOISE_ROWS | {
    "31 locations": Path(locations=31),
    "level -46 dBFS": Path(level_db=-46),
    "level -56 dBFS": Path(level_db=-56),
    "clock +2%": Path(bit_rate=1.02, pitch=1.02),
    "clock -2%": Path(bit_rate=0.98, pitch=0.98),
    "clock +2%, 11 dB": Path(bit_rate=1.02, pitch=1.02, ebn0_db=11),
    "bits +2.4%, restarted": Path(bit_rate=1.024, keying="restart"),
    "bits -1.5%, restarted": Path(bit_rate=0.985, keying="restart"),
    "bits +2.4%, continuous": Path(bit_rate=1.024),
    "bits -1%, 12 dB": Path(bit_rate=0.99, ebn0_db=12),
    "two oscillators": Path(pitch=1.01, keying="switched"),
    "twist +9 dB": Path(twist_db=9),
    "twist -9 dB": Path(twist_db=-9),
    "echo": Path(echo=0.5),
    "fading 10 dB": Path(fade_db=10, ebn0_db=23),
    "clipped": Path(clip=0.3),
    "hum and DC": Path(hum=2),
    "speech": Path(speech_db=-3),
    "static": Path(crashes_per_second=4),
    "three-byte preamble": Path(preamble_bytes=3),
    "eighth bit set": Path(eighth_bit=True),
    "dropout": Path(dropout_seconds=0.05),
}

_Decoders = dict[str, Callable[[File], peers.Catch]]


@dataclass
class Score:
    """Shares of the messages sent, and a count of headers that were reported but never sent."""

    valid: float
    valid_or_recovered: float
    ends: float | None
    wrong: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, default=1)
    add("--messages", type=int, default=100, metavar="N", help="in each row (default 100)")
    add("--rows", default="", metavar="PATTERN", help="only the rows that match")
    add("--alone", action="store_true", help="leave out multimon-ng and Dire Wolf")
    add("--curve", type=File, metavar="OUT.png", help="draw the noise rows, with the limits")
    add("--false-alarms", type=float, metavar="HOURS", help="listen to sound with no message")
    add("--json", action="store_true", help="print one JSON object a row")


def _listen(chunks: Iterable[Samples], decoders: _Decoders) -> dict[str, peers.Catch]:
    with tempfile.TemporaryDirectory() as folder:
        tape = File(folder, "tape.wav")
        with soundfile.SoundFile(tape, "w", impairments.RATE_HZ, 1, "PCM_16") as file:
            for chunk in chunks:
                file.write(chunk)
        return {name: decoder(tape) for name, decoder in decoders.items()}


def score(row: str, messages: int, seed: int, decoders: _Decoders) -> dict[str, Score]:
    """How each decoder does on one row. The same seed makes the same tape."""
    path, random = ROWS[row], np.random.default_rng([seed, zlib.crc32(row.encode())])
    headers = [impairments.random_header(random, path.locations) for _ in range(messages)]
    tape = (impairments.carry(impairments.message(h, path, random), path, random) for h in headers)
    sent = set(headers)
    return {
        name: Score(
            len(catch.valid & sent) / messages,
            len((catch.valid | catch.recovered) & sent) / messages,
            None if catch.ends is None else catch.ends / messages,
            len((catch.valid | catch.recovered) - sent),
        )
        for name, catch in _listen(tape, decoders).items()
    }


def false_alarms(hours: float, seed: int) -> tuple[int, int]:
    """The headers and the ends of message reported in speech, music and noise."""
    random = np.random.default_rng(seed)
    headers = ends = 0
    while hours > 0:  # an hour to a tape keeps the file small
        sound = impairments.programme(3600 * min(hours, 1), random)
        catch = _listen(sound, {"": peers.tocsin})[""]
        headers += len(catch.valid | catch.recovered)
        ends += catch.ends or 0
        hours -= 1
    return headers, ends


def _chosen_rows(args: argparse.Namespace) -> list[str]:
    try:
        rows = [row for row in ROWS if re.search(args.rows, row)]
    except re.error as error:
        raise UserError(f"--rows is not a regular expression: {error}") from None
    if not rows:
        raise UserError(f"no row matches '{args.rows}'; the rows are: {'; '.join(ROWS)}")
    if args.curve and len(_NOISE_ROWS.keys() & rows) < 2:
        raise UserError("--curve needs at least two noise rows")
    if args.curve and args.curve.suffix not in (".png", ".svg", ".pdf"):
        raise UserError("--curve needs a name that ends in .png, .svg or .pdf")
    if args.curve and not args.curve.parent.is_dir():
        raise UserError(f"{args.curve.parent}: no such folder")
    return rows


def _line(row: str, cells: Iterable[object]) -> None:
    print(f"{row:24}" + "".join(f"{cell:>13}" for cell in cells), flush=True)


def _run_false_alarms(args: argparse.Namespace) -> int:
    hours = args.false_alarms
    if not 0 < hours <= 1000:
        raise UserError("--false-alarms needs more than 0 hours and at most 1000")
    headers, ends = false_alarms(hours, args.seed)
    sound = "speech, music and noise" if impairments.can_speak() else "music and noise"
    if args.json:
        print(json.dumps({"hours": hours, "sound": sound, "headers": headers, "ends": ends}))
    else:
        print(f"{hours:g} h of {sound}: {headers} headers, {ends} ends of message")
    return 0


def run(args: argparse.Namespace) -> int:
    if args.seed < 0 or not 1 <= args.messages <= 2000:
        raise UserError("--seed must not be negative, and --messages must be from 1 to 2000")
    if args.false_alarms is not None:
        return _run_false_alarms(args)
    rows = _chosen_rows(args)
    others = {} if args.alone else peers.installed()
    if not args.json:
        _line("", ["valid", "or recovered", "EOM", "wrong", *others])
    shares: dict[str, dict[float, float]] = {}
    for row in rows:
        if ROWS[row].speech_db is not None and not impairments.can_speak():
            note = "needs espeak-ng"
            print(json.dumps({"row": row, "skipped": note}) if args.json else f"{row:24}  {note}")
            continue
        scores = score(row, args.messages, args.seed, {"tocsin": peers.tocsin, **others})
        if args.json:
            print(json.dumps({"row": row} | {n: asdict(s) for n, s in scores.items()}), flush=True)
        ours = scores.pop("tocsin")
        if not args.json:
            cells = [f"{share:.0%}" for share in (ours.valid, ours.valid_or_recovered, ours.ends)]
            theirs = [f"{s.valid:.0%}" + f" !{s.wrong}" * bool(s.wrong) for s in scores.values()]
            _line(row, [*cells, ours.wrong, *theirs])
        if row in _NOISE_ROWS:
            points = {"Tocsin, valid": ours.valid, "Tocsin, or recovered": ours.valid_or_recovered}
            for name, share in (points | {n: s.valid for n, s in scores.items()}).items():
                shares.setdefault(name, {})[ROWS[row].ebn0_db] = share
    if args.curve:
        curve.draw(shares, args.messages, args.curve)
    return 0
