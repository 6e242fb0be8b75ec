"""Compresses standard input as bgzip does: in gzip members that state their size."""
import struct
import sys
import zlib

HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"


def member(data):
    packer = zlib.compressobj(1, wbits=-15)
    body = packer.compress(data) + packer.flush() + struct.pack("<II", zlib.crc32(data), len(data))
    return HEADER + struct.pack("<H", 17 + len(body)) + body


if __name__ == "__main__":
    while piece := sys.stdin.buffer.read(0xFF00):
        sys.stdout.buffer.write(member(piece))
    sys.stdout.buffer.write(member(b""))
