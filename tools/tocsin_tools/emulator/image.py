"""The emulated flash: a MicroPython image from a UF2 file, and a littlefs filesystem after it."""

import struct
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from littlefs import LittleFS, UserContext

from tocsin_tools.errors import UserError

_XIP = 0x1000_0000
_FLASH_BYTES = 16 << 20
_SECTOR = 4096
_UF2_BLOCK = 512
_UF2_MAGIC = b"UF2\nWQ]\x9e"
_NOT_FLASH, _HAS_FAMILY = 0x1, 0x2000
_RP2040_FAMILY = 0xE48B_FF56
_BINARY_INFO = struct.pack("<I", 0x7188_EBF2)
_BLOCK_DEVICE = 7


class Image:
    """A MicroPython image for the RP2040, and where it keeps its filesystem."""

    def __init__(self, path: Path) -> None:
        self._program = _unpack(path)
        self.storage = _find_storage(self._program)
        if not self.storage:
            raise UserError(f"{path}: not a MicroPython image (it declares no filesystem)")

    def flash(self, files: Mapping[str, bytes]) -> bytes:
        """The whole flash, with `files` in its filesystem."""
        filesystem = _mount(bytearray(b"\xff" * len(self.storage)), format_first=True)
        for name, content in files.items():
            folder = str(PurePosixPath(name).parent)
            if folder != ".":
                filesystem.makedirs(folder, exist_ok=True)
            with filesystem.open(name, "wb") as file:
                file.write(content)
        program = self._program[: self.storage.start].ljust(self.storage.start, b"\xff")
        return bytes(program + filesystem.context.buffer)


def read_files(storage: bytes) -> dict[str, bytes]:
    """Every file of a filesystem, by its path without the leading slash."""
    filesystem = _mount(bytearray(storage), format_first=False)
    files = {}
    for folder, _, names in filesystem.walk("/"):
        for name in names:
            path = f"{folder}/{name}".lstrip("/")
            with filesystem.open(path, "rb") as file:
                files[path] = file.read()
    return files


def _mount(storage: bytearray, format_first: bool) -> LittleFS:
    context = UserContext(len(storage))
    context.buffer = storage
    sectors = len(storage) // _SECTOR
    filesystem = LittleFS(context, False, block_size=_SECTOR, block_count=sectors, prog_size=256)
    if format_first:
        filesystem.format()
    filesystem.mount()
    return filesystem


def _unpack(path: Path) -> bytearray:
    with path.open("rb") as file:
        data = file.read(2 * _FLASH_BYTES + 1)
    if not data.startswith(_UF2_MAGIC) or len(data) > 2 * _FLASH_BYTES:
        raise UserError(f"{path}: not a UF2 file")
    program = bytearray()
    blocks = expected = 0
    for at in range(0, len(data) - _UF2_BLOCK + 1, _UF2_BLOCK):
        flags, address, size, _, total, family = struct.unpack_from("<6I", data, at + 8)
        if flags & _NOT_FLASH or (flags & _HAS_FAMILY and family != _RP2040_FAMILY):
            continue
        offset = address - _XIP
        if not data.startswith(_UF2_MAGIC, at) or size > 476 or not 0 <= offset < _FLASH_BYTES:
            raise UserError(f"{path}: the UF2 block at byte {at} is damaged")
        program.extend(b"\xff" * (offset + size - len(program)))
        program[offset : offset + size] = data[at + 32 : at + 32 + size]
        blocks, expected = blocks + 1, total
    if not program:
        raise UserError(f"{path}: this image is for another chip, not the RP2040")
    if blocks < expected:
        raise UserError(f"{path}: the image is cut short ({blocks} of {expected} blocks)")
    return program


def _find_storage(program: bytearray) -> range:
    """Read the filesystem's place from the SDK's table of binary information, as picotool does."""
    header = program.find(_BINARY_INFO, 0, 1024)
    if header < 0:
        return range(0)
    try:
        first, end = struct.unpack_from("<2I", program, header + 4)
        for (entry,) in struct.iter_unpack("<I", program[first - _XIP : end - _XIP]):
            if not 0 <= entry - _XIP <= len(program) - 16:
                continue
            kind, _, name, address, size = struct.unpack_from("<2H3I", program, entry - _XIP)
            if kind == _BLOCK_DEVICE and program.startswith(b"MicroPython\0", name - _XIP):
                return range(address - _XIP, min(address - _XIP + size, _FLASH_BYTES))
    except struct.error:
        pass
    return range(0)
