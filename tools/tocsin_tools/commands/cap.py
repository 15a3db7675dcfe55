"""`tocsin cap`: the firmware's verdict on CAP documents, with no clock and no filters."""

import argparse
import json
import os
import sys
import textwrap
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from tocsin.cap import convert
from tocsin.cap.clip import Clip
from tocsin.cap.convert import Verdict
from tocsin.cap.document import Document
from tocsin.cap.trust import TrustStore
from tocsin.cap.xml import MAX_BYTES, TOO_LARGE, XmlError
from tocsin.same.dates import iso
from tocsin.slices import finish
from tocsin.station.settings import Settings
from tocsin_tools import config
from tocsin_tools.commands import trust
from tocsin_tools.errors import UserError
from tocsin_tools.terminal import printable

_PIECE = 16384


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="CAP XML; - is standard input")
    parser.add_argument("--config", type=Path, metavar="station.toml", help="the settings")
    trust.add_store_argument(parser)
    parser.add_argument("--json", action="store_true", help="one JSON object an alert")


def verdicts(file: BinaryIO, settings: Settings, signers: TrustStore) -> Iterator[Verdict]:
    """One for each alert, and a last rejection if the document breaks off or is not CAP."""
    document = Document(convert.languages(settings), Clip)
    piece, fault = b"-", ""
    while piece and not fault:
        piece = file.read(_PIECE)
        try:
            if piece:
                document.feed(piece)
            else:
                document.close()
        except XmlError as error:
            fault = str(error)
        while document.messages:
            yield finish(convert.judge(document.messages.pop(0), settings, signers))
    if fault:
        yield Verdict(convert.REJECTED, "not readable as CAP: " + fault)


def _as_json(verdict: Verdict) -> str:
    return json.dumps(
        {
            "result": verdict.result,
            "reason": verdict.reason,
            "signature": verdict.signature,
            "header": verdict.header.text if verdict.header else None,
            "text": verdict.text,
        }
    )


def _explained(name: str, verdict: Verdict) -> str:
    rows = [("Alert", verdict.identifier), ("Why", verdict.reason)]
    rows.append(("Signature", verdict.signature))
    if signer := verdict.signer:
        dates = f"{iso(signer.begins)[:10]} to {iso(signer.expires)[:10]}"
        rows.append(("Signer", f"{signer.name}, issued by {signer.issuer_name}, good from {dates}"))
    rows += [("Withdraws", key.rpartition(",")[0]) for key in verdict.references]
    if verdict.header:
        rows.append(("Header", verdict.header.text))
        rows.append(("In force", f"{iso(verdict.sent)} to {iso(verdict.expires)}"))
        rows += [(f"Text ({language})", text) for language, text in verdict.texts]
        for first, *_ in verdict.audio:
            embedded = first.clip and f"embedded, {first.clip.size:,} bytes"
            rows.append(("Audio", embedded or first.url or "embedded, but damaged"))
        if not verdict.audio:
            rows.append(("Audio", "none, so it would air as codes only"))
    outcome = "it could air, if the clock and filters allow" if verdict.header else "nothing airs"
    lines = [f"{name}: {verdict.result}; {outcome}"]
    for label, value in rows:
        lines += textwrap.wrap(
            value,
            100,
            initial_indent=f"  {label:11}",
            subsequent_indent=" " * 13,
            break_long_words=False,
            break_on_hyphens=False,
        )
    text = "\n".join(printable(line) for line in lines)
    return text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding)


def run(args: argparse.Namespace) -> int:
    settings = Settings(config.read(args.config) if args.config else None)
    signers = TrustStore(str(trust.store_folder(args)))
    if signers.fault:
        raise UserError(signers.fault)
    for name in args.files:
        with nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as file:
            found = verdicts(file, settings, signers)
            if name != "-" and os.fstat(file.fileno()).st_size > MAX_BYTES:
                found = iter([Verdict(convert.REJECTED, "not readable as CAP: " + TOO_LARGE)])
            verdict = None
            for verdict in found:
                print(_as_json(verdict) if args.json else _explained(name, verdict))
            if verdict is None:
                print(f"tocsin: {name!r} is a feed that holds no alert itself", file=sys.stderr)
    return 0
