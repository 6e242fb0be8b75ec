"""Compresses standard input to seekable zstd: seekable_zstd.py FRAME_SIZE [checksums]."""
import struct
import subprocess
import sys

has_checksums = len(sys.argv) > 2
entries = []
while data := sys.stdin.buffer.read(int(sys.argv[1])):
    frame = subprocess.run(["zstd", "-1", "--check"], input=data, capture_output=True,
                           check=True).stdout
    sys.stdout.buffer.write(frame)
    # A frame ends with the checksum that the table has for it.
    entries.append(struct.pack("<II", len(frame), len(data)) + frame[-4:] * has_checksums)
table = b"".join(entries) + struct.pack("<IBI", len(entries), 0x80 * has_checksums, 0x8f92eab1)
sys.stdout.buffer.write(struct.pack("<II", 0x184d2a5e, len(table)) + table)
