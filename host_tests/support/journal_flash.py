"""Runs under MicroPython: littlefs set up as on a Pico, on flash that notes every write.

A power cut is then any prefix of that journal, with its last write whole or half done.
"""

import struct

import vfs

BLOCK = 4096
PICO_BLOCKS = 352


class Flash:
    def __init__(self, data, on_write=lambda at, content: None):
        self.data = data
        self._on_write = on_write

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK + offset
        buffer[:] = memoryview(self.data)[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        at = block * BLOCK + offset
        self.data[at : at + len(buffer)] = buffer
        self._on_write(at, bytes(buffer))

    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\xff" * BLOCK)
        return {4: len(self.data) // BLOCK, 5: BLOCK}.get(operation, 0)


def mount(flash, point, fresh=False):
    if fresh:
        vfs.VfsLfs2.mkfs(flash, progsize=256)
    unmount(point)
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), point)


def unmount(point):
    try:  # noqa: SIM105 (MicroPython has no contextlib)
        vfs.umount(point)
    except OSError:
        pass


def read_journal(path):
    """The writes in a file of entries that are an address, a length and the bytes."""
    writes = []
    with open(path, "rb") as file:
        while head := file.read(8):
            at, size = struct.unpack("<II", head)
            writes.append((at, file.read(size)))
    return writes


def cuts(data, writes):
    """Apply `writes` to `data`, yielding half-way through each and after it."""
    for at, content in writes:
        for size in (len(content) // 2, len(content)):
            data[at : at + size] = content[:size]
            yield
