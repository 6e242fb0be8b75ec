"""Gives the same seeded command lines to mkfs.xfs -N and mkfs.xfspack -N, and compares the answers.

usage: mkfs_matrix.py SEED CASES

The lines of docs/mkfs.md's table of differences are rare here, but other seeds do reach some.
MKFS_XFS may name a newer mkfs.xfs, which is then also asked about parent pointers.
"""

import os
import random
import re
import subprocess
import sys

MIB = 1 << 20
THEIRS = os.environ.get("MKFS_XFS", "mkfs.xfs")
OURS = os.environ.get("MKFS_XFSPACK", "mkfs.xfspack")

# Each row is one decision, with the chance that it is made. Some of its answers are wrong.
CHOICES = [
    (0.5, "-b", "size=1k size=2048 size=4k size=8K size=16k size=32k size=64k size=0x1000"),
    (0.2, "-s", "size=512 size=1k sectsize=2048 size=4096 size=4k size=8k size=32k"),
    (0.2, "-i", "size=512 size=1024 size=2048 perblock=2 perblock=8 perblock=32"),
    (0.1, "-i", "maxpct=1 maxpct=5 maxpct=100"),
    (0.2, "-i", "sparse=0 sparse"),
    (0.2, "-n", "size=4k size=8k size=16384 size=64k size=64k size=2b size=16s"),
    (0.2, "-m", "finobt=0 inobtcount=0 finobt=0,inobtcount=1 bigtime=0 crc=1,finobt"),
    (0.3, "-d", "agcount=1 agcount=2 agcount=3 agcount=7 agcount=32 agcount=129 agsize=16m "
                "agsize=100m agsize=1g agsize=32g agsize=50001b agsize=1023g agsize=1t"),
    (0.4, "-d", "su=64k,sw=4 su=128k,sw=1 su=256k,sw=3 su=512k,sw=2 su=192k,sw=2 su=12k,sw=3 "
                "su=2m,sw=1 su=4b,sw=6 sunit=128,swidth=512 sunit=0,swidth=0 noalign"),
    (0.1, "-d", "extszinherit=16 extszinherit=20000 cowextsize=64 projinherit=42 daxinherit "
                "rtinherit=1,extszinherit=3"),
    (0.2, "-l", "size=2m size=10m size=64m size=65m size=100m size=20001b size=1g size=2038m"),
    (0.2, "-l", "su=4k su=32k su=64k su=256k sunit=8 sunit=128"),
    (0.2, "-l", "agnum=0 agnum=0 agnum=1 agnum=5 internal logdev=log.img logdev=log.img "
                "logdev=log.img,sectsize=4096 name=log.img"),
    (0.1, "-r", "rtdev=rt.img rtdev=rt.img,extsize=64k rtdev=rt.img,size=100m extsize=1m "
                "name=rt.img,extsize=12k"),
]


def make_line(rng, newer):
    unsupported = rng.random() < 0.4
    low, high = (16, 400) if unsupported and rng.random() < 0.7 else (300, 100 << 20)
    size = int(low * (high / low) ** (rng.random() ** 1.5)) * MIB
    if rng.random() < 0.3:
        size = 1 << size.bit_length() - 1
    elif rng.random() < 0.3:
        size += rng.randrange(2048) * 512
    line = ["-N", "-d", f"file,name=data.img,size={size}"] + ["--unsupported"] * unsupported
    for chance, option, answers in CHOICES:
        if rng.random() < chance:
            line += [option, rng.choice(answers.split())]
    if any(re.match("su=(192|12)k", word) for word in line) and not any(
            re.match(r"su=\w+$|sunit=\d+$", word) for word in line):
        line += ["-l", "su=1b"]  # mkfs.xfs would take the data stripe unit, which is unsafe
    realtime = any("rt.img" in word for word in line)
    # Newer versions have other defaults, so they are told everything.
    features = [("-m", "reflink"), ("-m", "rmapbt"), ("-i", "nrext64")]
    for option, name in features + [("-n", "parent")] * newer:
        if newer or rng.random() < 0.3:
            on = rng.random() < 0.5 and not (newer and realtime and option == "-m")
            line += [option, f"{name}={int(on)}"]
    if unsupported and "rmapbt=1" in line and "reflink=0" in line and "parent=1" not in line:
        line.remove("--unsupported")  # mkfs.xfs's least log is too small for newer kernels here
    return line


def ask(program, line, newer):
    """The exit status, and the report: whole, or from a newer version the fields of 6.1."""
    done = subprocess.run([program] + line, capture_output=True, text=True)
    report = done.stdout[done.stdout.find("meta-data"):] if done.returncode == 0 else ""
    if newer:
        later = r"(metadir|rgcount|rgsize|zoned|start|reserved)=|(parent|exchange)=0"
        report = [word for word in re.findall(r"[\w-]+=\d+", report) if not re.match(later, word)]
    return (done.returncode, report), done.stderr.partition("\n")[0]


def has_disputed_root(report):
    """Whether mkfs.xfs chose AGs too small for all versions of xfs_repair to agree."""
    fields = dict(reversed(re.findall(r"(agsize|bsize)=(\d+)", str(report))))
    return bool(fields) and int(fields["agsize"]) < int(fields["bsize"]) // 8 - 7


def main():
    seed, cases = int(sys.argv[1]), int(sys.argv[2])
    newer = "parent=" in subprocess.run([THEIRS], capture_output=True, text=True).stderr
    for name, size in ("log.img", 128 * MIB), ("rt.img", 1000 * MIB):
        with open(name, "wb") as file:
            file.truncate(size)
    accepted = differences = 0
    for case in range(seed, seed + cases):
        line = make_line(random.Random(case), newer)
        theirs, their_error = ask(THEIRS, line, newer)
        ours, our_error = ask(OURS, line, newer)
        accepted += theirs[0] == 0
        if ours != theirs and not has_disputed_root(theirs[1]):
            differences += 1
            print(f"seed {case}: {' '.join(line)}")
            print(f"mkfs.xfs: {theirs[0]} {their_error}\n{theirs[1]}")
            print(f"mkfs.xfspack: {ours[0]} {our_error}\n{ours[1]}")
    print(f"{accepted} accepted, {cases - accepted} refused, {differences} differences")
    return differences > 0 or not 0 < accepted < cases


if __name__ == "__main__":
    sys.exit(main())
