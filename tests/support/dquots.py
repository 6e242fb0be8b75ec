#!/usr/bin/env python3
"""dquots.py UUID TYPE [ID:INODES:BLOCKS:REALTIME_BLOCKS:BLOCK_LIMIT]...

Prints the first 4 KiB of a quota file, which a kernel without quotas cannot make.
"""

import struct
import sys
import uuid

SIZE = 136


def crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x82F63B78 if crc & 1 else 0)
    return crc ^ 0xFFFFFFFF


def dquot(number, inodes=0, blocks=0, realtime_blocks=0, limit=0):
    record = bytearray(SIZE)
    struct.pack_into(">2sBBIQ", record, 0, b"DQ", 1, int(sys.argv[2]), number, limit)
    struct.pack_into(">QQ", record, 40, blocks, inodes)
    struct.pack_into(">Q", record, 88, realtime_blocks)
    record[120:] = uuid.UUID(sys.argv[1]).bytes
    struct.pack_into("<I", record, 108, crc32c(record))
    return record


if __name__ == "__main__":
    rows = [[int(word) for word in argument.split(":")] for argument in sys.argv[3:]]
    given = {row[0]: row for row in rows}
    records = b"".join(dquot(*given.get(number, [number])) for number in range(4096 // SIZE))
    sys.stdout.buffer.write(records.ljust(4096, b"\0"))
