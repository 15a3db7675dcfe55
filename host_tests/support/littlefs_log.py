"""Runs under MicroPython: the log on real littlefs, set up as on an RP2040.

    littlefs_log.py cuts|capacity ENTRIES

ENTRIES holds one `log.entry` a line, in hexadecimal. The result is printed as JSON.
"""

import json
import os
import sys
from binascii import unhexlify

import vfs

from tocsin.station import log
from tocsin.station.log_reader import Source
from tocsin.station.log_writer import Writer

ROOT = "/flash"
BLOCK = 4096


class Flash:
    """NOR flash whose power can fail half-way through a chosen erase or program."""

    def __init__(self, data):
        self.data = data
        self.writes = self.erases = 0
        self.fails_at = None

    def _share(self, size):
        self.writes += 1
        if self.fails_at is None or self.writes < self.fails_at:
            return size
        return size // 2 if self.writes == self.fails_at else 0

    def readblocks(self, block, buffer, offset=0):
        at = block * BLOCK + offset
        buffer[:] = memoryview(self.data)[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        at, size = block * BLOCK + offset, self._share(len(buffer))
        self.data[at : at + size] = buffer[:size]
        return 0 if size == len(buffer) else -5

    def ioctl(self, operation, block):
        if operation == 6:
            self.erases += 1
            size = self._share(BLOCK)
            self.data[block * BLOCK : block * BLOCK + size] = b"\xff" * size
            return 0 if size == BLOCK else -5
        return {4: len(self.data) // BLOCK, 5: BLOCK}.get(operation, 0)


def mount(flash, fresh=False):
    if fresh:
        vfs.VfsLfs2.mkfs(flash, progsize=256)
    else:
        vfs.umount(ROOT)
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), ROOT)
    return flash


def append(entries, budget):
    alarm = None
    while entries:
        writer = Writer(ROOT, budget, int.from_bytes(entries[0][:4], "little"))
        entries = entries[writer.append(entries) :]
        alarm = writer.tidy(None)
    return alarm


def each_stored():
    records = Source(ROOT).records(newest_first=False)
    return (log.entry(record) for record in records if record and record.kind != "removed")


def stored():
    return list(each_stored())


def cut_every_write(flash, entry, budget):
    """Append `entry` with the power cut at each write in turn. Returns how many there were."""
    image, before = flash.data, stored()
    whole = mount(Flash(bytearray(image)))
    append([entry], budget)
    after = stored()
    assert after[-1] == entry and after[:-1] == before[len(before) + 1 - len(after) :]
    for cut in range(1, whole.writes + 1):
        failing = mount(Flash(bytearray(image)))
        failing.fails_at = cut
        try:
            append([entry], budget)
        except OSError:
            failing.fails_at = 0
        mount(Flash(failing.data))
        found = stored()
        assert found in (before, before + [entry], after), cut  # noqa: RUF005
        append([entry], budget)
        assert stored()[-2:] == found[-1:] + [entry], cut  # noqa: RUF005
    mount(flash)
    return whole.writes


def cuts(entries):
    """Cuts the first append, and the first of every other sort."""
    budget = 13 * BLOCK
    flash = mount(Flash(bytearray(b"\xff" * (24 * BLOCK))), True)
    seen = {}

    def shape():
        names = sorted(os.listdir(ROOT + "/log")) if "log" in os.listdir(ROOT) else []
        return names, os.stat(ROOT + "/log/" + names[-1])[6] if names else 0

    for entry in entries:
        image, (names, size), erases = bytes(flash.data), shape(), flash.erases
        append([entry], budget)
        new_names, new_size = shape()
        sorts = {
            "first": not names,
            "inline": 0 < size < new_size < 500,
            "leaves the folder's block": size < 512 <= new_size,
            "plain": 1000 < size < 1500,
            "seals a page": size < 2044 < new_size,
            "starts a block": size < BLOCK < new_size,
            "compacts the folder": flash.erases - erases == 2 and 600 < size < new_size < 2000,
            "starts a file": names and names[-1] != new_names[-1],
            "removes a file": names and names[0] != new_names[0],
        }
        for sort in sorted(sorts):
            if sorts[sort] and sort not in seen:
                seen[sort] = cut_every_write(mount(Flash(bytearray(image))), entry, budget)
                mount(flash)
        if len(seen) == len(sorts):
            break
    return seen


def capacity(entries):
    """Most go in six at a time, which gives the same files sooner. The last go one by one."""
    budget, singly = 640 << 10, 400
    flash = mount(Flash(bytearray(b"\xff" * (352 * BLOCK))), True)
    free, erases = os.statvfs(ROOT)[3], []
    for at in range(0, len(entries) - singly, 6):
        append(entries[at : min(at + 6, len(entries) - singly)], budget)
    for entry in entries[-singly:]:
        before = flash.erases
        alarm = append([entry], budget)
        erases.append(flash.erases - before)
    kept = each_stored()
    return {
        "intact": sum(next(kept) == entry for entry in entries),
        "bytes": (free - os.statvfs(ROOT)[3]) * BLOCK,
        "erases_a_record": sum(erases) / singly,
        "most_erases": max(erases),
        "alarm": alarm,
    }


with open(sys.argv[2]) as file:
    given = [unhexlify(line.strip()) for line in file]
print(json.dumps({"cuts": cuts, "capacity": capacity}[sys.argv[1]](given)))
