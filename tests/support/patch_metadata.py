#!/usr/bin/env python3
"""patch_metadata.py IMAGE superblock|INODE OFFSET HEX

Changes bytes and mends the checksum, for features that the installed xfs_db lacks. The inode must
be in AG 0.
"""

import struct
import sys

from dquots import crc32c

path, place, offset, text = sys.argv[1:]
with open(path, "r+b") as image:
    sector_size, inode_size = struct.unpack_from(">HH", image.read(512), 102)
    if place == "superblock":
        start, size, crc_offset = 0, sector_size, 224
    else:
        start, size, crc_offset = int(place) * inode_size, inode_size, 100
    image.seek(start)
    data = bytearray(image.read(size))
    struct.pack_into(f"{len(text) // 2}s", data, int(offset), bytes.fromhex(text))
    struct.pack_into("<I", data, crc_offset, 0)
    struct.pack_into("<I", data, crc_offset, crc32c(data))
    image.seek(start)
    image.write(data)
