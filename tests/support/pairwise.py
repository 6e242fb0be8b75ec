"""Prints lines of geometry options in which every two values that can go together do so.

Each line costs seconds to judge, so some values are left out unless XFSPACK_FULL_MATRIX is set.
With --metadir, metadata directories and quotas are drawn too.
"""

import itertools
import os
import random
import sys

FULL = bool(os.environ.get("XFSPACK_FULL_MATRIX"))
FEATURES = {"finobt": "-m", "inobtcount": "-m", "reflink": "-m", "rmapbt": "-m", "bigtime": "-m",
            "sparse": "-i", "nrext64": "-i", "exchange": "-i", "parent": "-n"}
METADIR = "--metadir" in sys.argv
if METADIR:
    FEATURES |= dict.fromkeys(["metadir", "uquota", "gqnoenforce", "pquota"], "-m")
FACTORS = {
    "block": [1, 2, 4, 8, 16, 32, 64] if FULL else [1, 4, 16, 64],
    "sector": [512, 4096],
    "inode": [512, 1024, 2048] if FULL else [512, 2048],
    "directory": [0, 64],  # 0 is the default
    "stripe": ["noalign", "su=16b,sw=4", "su=3b,sw=2"] if FULL else ["noalign", "su=24b,sw=2"],
    **{name: [0, 1] for name in FEATURES},
}


def is_possible(row):
    return (row["sector"] <= row["block"] << 10 and row["inode"] <= row["block"] << 9
            and row["inobtcount"] <= row["finobt"] and row.get("metadir", 0) <= row["exchange"])


def options_of(row):
    return [f"-b size={row['block']}k -s size={row['sector']} -i size={row['inode']}",
            f"-n size={max(row['directory'], row['block'], 4)}k -d {row['stripe']}",
            *(f"{letter} {name}={row[name]}" for name, letter in FEATURES.items())]


def main():
    rng = random.Random(1)
    rows = [{name: rng.choice(values) for name, values in FACTORS.items()} for _ in range(1000)]
    rows = [(row, set(itertools.combinations(row.items(), 2))) for row in rows if is_possible(row)]
    missing = set().union(*(pairs for _, pairs in rows))
    while missing:
        row, pairs = max(rows, key=lambda candidate: len(candidate[1] & missing))
        missing -= pairs
        print(*options_of(row))


main()
