#!/usr/bin/env python3
"""random_fat_tree.py SEED DIRECTORY: makes a random tree that FAT holds without loss."""

import os
import random
import sys
from pathlib import Path

ALPHABETS = [
    "ABCXYZ0189_~",
    "abcxyz0189-",
    "abAB .+,;=[]'&#",
    "aeåéñßÅÉÑ",
    "абвЖЯαβΩ",
    "日本語한글",
    "a😀𝄞",  # surrogate pairs in UTF-16
]
# A long name takes an entry for every 13 UTF-16 units.
LENGTHS = [1, 2, 7, 8, 9, 12, 13, 14, 26, 27, 100, 255]
SUFFIXES = ["", "", ".TXT", ".efi", ".conf", ".tar.gz"]
# Names that look like the short names of their neighbours, and the longest one.
AWKWARD = ["long name 1.txt", "long name 2.txt", "LONGNA~1.TXT", "longna~2.txt", ".a", "n" * 255]
NAME_MAX = 255
YEAR_1980, YEAR_2038 = 315532800, 2**31


def random_name(rng: random.Random, directory: Path) -> Path:
    taken = {name.casefold() for name in os.listdir(directory)}
    while True:
        name = "".join(rng.choices(rng.choice(ALPHABETS), k=rng.choice(LENGTHS)))
        name = (name + rng.choice(SUFFIXES)).encode()[:NAME_MAX].decode(errors="ignore")
        name = name.lstrip(" ").rstrip(" .")
        if name and name.casefold() not in taken:
            return directory / name


def random_data(rng: random.Random) -> bytes:
    edge = rng.choice([0, 0, 512, 2048, 4096, 8192, rng.randrange(100_000)])
    return rng.randbytes(max(0, edge + rng.randint(-1, 1)))


def make_tree(rng: random.Random, root: Path) -> None:
    crowded = root / "Crowded"
    crowded.mkdir(parents=True)
    for name in AWKWARD:
        (crowded / name).write_bytes(random_data(rng))
    (root / "large").write_bytes(rng.randbytes(rng.randrange(1 << 20, 2 << 20)))

    directories = [root]
    for _ in range(12):
        directories.append(random_name(rng, rng.choice(directories)))
        directories[-1].mkdir()
    for _ in range(150):
        directory = crowded if rng.random() < 0.4 else rng.choice(directories)
        random_name(rng, directory).write_bytes(random_data(rng))

    for path in sorted(root.rglob("*")):
        time = rng.randrange(YEAR_1980, YEAR_2038, 2)
        os.utime(path, (time, time))


if __name__ == "__main__":
    make_tree(random.Random(sys.argv[1]), Path(sys.argv[2]))
