"""`tocsin trust`: the certificates that CAP signers and feed servers are checked against."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from tocsin.cap.trust import SERVERS, SIGNERS, TrustStore
from tocsin.same.dates import iso
from tocsin_tools.errors import UserError

_LARGEST_FILE = 1_000_000


def add_store_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--store",
        type=Path,
        metavar="DIR",
        help="the folder that holds trust/; by default that of the settings, or else this one",
    )


def store_folder(args: argparse.Namespace) -> Path:
    """A mistyped folder would look like an empty store, which checks no signer."""
    if args.store and not args.store.is_dir():
        raise UserError(f"{args.store}: there is no such folder")
    config = getattr(args, "config", None)
    folder: Path = args.store or (config.parent if config else Path())
    return folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=("list", "add", "remove"))
    parser.add_argument(
        "items", nargs="*", metavar="ITEM", help="files to add, or fingerprints to remove"
    )
    parser.add_argument(
        "--servers", action="store_true", help="the store for TLS servers, not that for signers"
    )
    add_store_argument(parser)
    parser.add_argument("--port", metavar="PORT", help="a board on USB, or auto; it restarts")


def _edit(store: TrustStore, args: argparse.Namespace) -> None:
    for item in args.items:
        try:
            if args.action == "remove":
                store.remove(item)
                continue
            with open(item, "rb") as file:
                data = file.read(_LARGEST_FILE + 1)
            if len(data) > _LARGEST_FILE:
                raise ValueError("a certificate file is at most 1 MB")
            store.add(data)
        except ValueError as error:
            raise UserError(f"{item}: {error}") from None


def _show(store: TrustStore, kind: str) -> None:
    for held in store.certificates:
        role = "authority" if held.authority else "single"
        until = iso(held.expires)[:10]
        print(f"{kind}  {held.fingerprint[:16]}  until {until}  {role:9}  {held.name}")
    if store.empty:
        consequence = ": signers are not checked" if kind == SIGNERS else ""
        print(f"tocsin: the store for {kind} is empty{consequence}", file=sys.stderr)
    for warning in store.warnings(int(time.time())):
        print("tocsin:", warning, file=sys.stderr)


def _act(folder: Path, kinds: list[str], args: argparse.Namespace) -> list[TrustStore]:
    stores = [TrustStore(str(folder), kind) for kind in kinds]
    if args.action != "list":
        fault = stores[0].fault
        _edit(stores[0], args)
        folder.mkdir(parents=True, exist_ok=True)
        stores[0].save()
        if fault:
            print(f"tocsin: {fault}; the store now holds only what was added", file=sys.stderr)
    return stores


def run(args: argparse.Namespace) -> int:
    if (args.action == "list") == bool(args.items):
        wanted = {"list": "nothing more", "add": "a file", "remove": "a fingerprint"}[args.action]
        raise UserError(f"`tocsin trust {args.action}` takes {wanted}")
    if args.port and args.store:
        raise UserError("give --port or --store, not both")
    both = args.action == "list" and not args.servers
    kinds = [SIGNERS, SERVERS] if both else [SERVERS if args.servers else SIGNERS]
    if args.port:
        stores = _on_board(kinds, args)
    else:
        folder = args.store if args.store and args.action == "add" else store_folder(args)
        stores = _act(folder, kinds, args)
    for store, kind in zip(stores, kinds, strict=True):
        _show(store, kind)
    return 0


def _on_board(kinds: list[str], args: argparse.Namespace) -> list[TrustStore]:
    from tocsin_tools.installer.link import SETTINGS_FOLDER, connect

    with connect(args.port) as link, tempfile.TemporaryDirectory() as scratch:
        remote, local = SETTINGS_FOLDER + "/trust", Path(scratch, "trust")
        local.mkdir()
        for kind in kinds:
            if (content := link.get(f"{remote}/{kind}.pem")) is not None:
                (local / f"{kind}.pem").write_bytes(content)
        stores = _act(Path(scratch), kinds, args)
        if args.action != "list":
            for damaged in local.glob("*.damaged"):
                link.put(f"{remote}/{damaged.name}", damaged.read_bytes())
            link.put(f"{remote}/{kinds[0]}.pem", stores[0].pem())
    return stores
