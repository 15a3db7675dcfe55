"""Small files on flash that must never be half written."""

import os

from tocsin.compat import MICROPYTHON, const

_ENOENT = const(2)


def read(path: str) -> bytes | None:
    """None if there is no such file. Any other failure is an OSError."""
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        if error.errno != _ENOENT:
            raise
        return None


def replace(path: str, content: bytes) -> None:
    """Write beside the file and rename, which is atomic. On a computer only its owner may read."""
    try:
        os.mkdir(path.rpartition("/")[0])
    except OSError:
        pass  # it exists; any other cause comes up again below
    with open(path + ".new", "wb") as file:
        if not MICROPYTHON:
            os.chmod(path + ".new", 0o600)
        file.write(content)
    getattr(os, "replace", os.rename)(path + ".new", path)
