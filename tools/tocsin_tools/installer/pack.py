"""Writes a pack: the one file that holds a board's firmware. `firmware/main.py` has the format."""

import struct
from collections import defaultdict
from collections.abc import Mapping
from pathlib import PurePosixPath
from zlib import crc32

_MAGIC = b"TOCSIN1\n"
_HEAD_BYTES = 16
_ENTRY_BYTES = 12


def _listings(paths: list[str]) -> dict[str, bytes]:
    folders: defaultdict[str, set[str]] = defaultdict(set)
    for path in paths:
        child, mark = PurePosixPath(path), ""
        for parent in child.parents:
            folders[str(parent).rstrip("/") + "/"].add(child.name + mark)
            child, mark = parent, "/"
    return {folder: "\n".join(sorted(names)).encode() for folder, names in folders.items()}


def pack(files: Mapping[str, bytes]) -> bytes:
    """The pack of `files`, whose keys are relative paths. The same files give the same bytes."""
    entries = {"/" + name: content for name, content in files.items()}
    entries = dict(sorted((entries | _listings(list(entries))).items()))
    rows, offset = {}, _HEAD_BYTES + _ENTRY_BYTES * len(entries)
    for path, content in entries.items():
        key = crc32(path.encode())
        if key in rows or len(path.split()) > 1:
            raise ValueError(f"{path} cannot be indexed; rename it")
        rows[key] = struct.pack("<III", key, offset, len(content))
        offset += len(content)
    index = b"".join(sorted(rows.values()))
    body = struct.pack("<I", len(index)) + index + b"".join(entries.values())
    return _MAGIC + struct.pack("<I", crc32(body)) + body
