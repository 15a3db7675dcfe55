"""Frames on the bridge link, the same in both directions. `docs/cap.md` has the protocol.

0xA5, kind, number, acknowledgement, length (2 bytes), payload, CRC-32 of all before it (4 bytes).
Numbers of more than one byte are little-endian.
"""

import struct
from binascii import crc32


def pack(kind: int, number: int, ack: int, payload: bytes = b"") -> bytes:
    frame = struct.pack("<BBBBH", 0xA5, kind, number, ack, len(payload)) + payload
    return frame + struct.pack("<I", crc32(frame))


def unpack(data: bytes, longest: int) -> tuple[bytes, bytes]:
    """The first sound frame, without its CRC (b"" if there is none yet), and what to keep."""
    at = data.find(b"\xa5")
    while 0 <= at <= len(data) - 10:
        size = data[at + 4] | data[at + 5] << 8
        end = at + 6 + size
        if size <= longest:
            if end + 4 > len(data):
                break
            frame = data[at:end]
            if struct.pack("<I", crc32(frame)) == data[end : end + 4]:
                return frame, data[end + 4 :]
        at = data.find(b"\xa5", at + 1)
    return b"", data[at:] if at >= 0 else b""
