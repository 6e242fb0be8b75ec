"""Writes Android sparse images that end in a CRC chunk: RAW BY_LIBSPARSE BY_DEFINITION.

No command asks libsparse for a CRC, so it is called here. The second file has the CRC of the whole
disk instead, which the reader of libsparse must accept.
"""

import ctypes
import glob
import struct
import sys
import zlib
from pathlib import Path

BLOCK = 4096

raw, by_libsparse, by_definition = map(Path, sys.argv[1:])
disk = raw.read_bytes()
library = ctypes.CDLL(glob.glob("/usr/lib/*/android/libsparse.so.0")[0])
library.sparse_file_new.restype = library.sparse_file_import.restype = ctypes.c_void_p
sparse = ctypes.c_void_p(library.sparse_file_new(BLOCK, ctypes.c_int64(len(disk))))
blocks = [disk[at:at + BLOCK] for at in range(0, len(disk), BLOCK)]
for number, block in enumerate(blocks):
    if block != block[:4] * (BLOCK // 4):
        library.sparse_file_add_data(sparse, block, BLOCK, number)
    elif any(block[:4]) or number % 1000 < 3:
        library.sparse_file_add_fill(sparse, *struct.unpack("<I", block[:4]), BLOCK, number)
with by_libsparse.open("wb") as file:
    assert library.sparse_file_write(sparse, file.fileno(), False, True, True) == 0

by_definition.write_bytes(by_libsparse.read_bytes()[:-4] + struct.pack("<I", zlib.crc32(disk)))
assert by_definition.read_bytes() != by_libsparse.read_bytes()
with by_definition.open("rb") as file:
    assert library.sparse_file_import(file.fileno(), True, True)
