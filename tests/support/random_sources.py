"""Writes a random tree as each kind of source, in the working directory.

Each writer returns the source's name, and takes out of the tree what its kind cannot hold.
"""

import bz2
import dataclasses
import gzip
import hashlib
import lzma
import os
import stat
from pathlib import Path

import random_trees
from judges import run

FORMATS = ["raw", "qcow2", "qcow2 --compress zlib", "qcow2 --compress zstd", "vhd", "vmdk", "simg",
           "zstd"]
COMPRESSORS = [
    lambda data: gzip.compress(data, 1),
    lambda data: run(["zstd", "-1"], input=data).stdout,
    lambda data: run(["lz4"], input=data).stdout,
]
SLOW_COMPRESSORS = [
    lambda data: lzma.compress(data, preset=0),
    lambda data: run(["xz", "-0", "-T2", "--block-size=20000"], input=data).stdout,
    lambda data: bz2.compress(data, 1),
]
MTREE_TYPES = {stat.S_IFREG: "file", stat.S_IFDIR: "dir", stat.S_IFLNK: "link",
               stat.S_IFCHR: "char", stat.S_IFBLK: "block", stat.S_IFIFO: "fifo"}


def directory(tree, _):
    random_trees.write_directory(tree, "tree")
    return "tree"


def tar(tree, _):
    Path("archive").write_bytes(random_trees.make_tar(tree))
    return "archive"


def compressed(tree, rng):
    """In one or several members or frames, which are cut anywhere."""
    data = random_trees.make_tar(tree)
    compress = rng.choice(COMPRESSORS + SLOW_COMPRESSORS * (len(data) < 500_000))
    cuts = [0, *sorted(rng.sample(range(1, len(data)), rng.choice([0, 0, 1, 5]))), len(data)]
    Path("archive").write_bytes(b"".join(compress(data[a:b]) for a, b in zip(cuts, cuts[1:])))
    return "archive"


def image(tree, rng):
    """In any format, and with a block size of its own."""
    run(["xfspack", "build", "-q", "--log-fill", "zero", "-b", f"size={rng.choice('1248')}k",
         *["--dedupe"] * rng.randrange(2), "--format", *rng.choice(FORMATS).split(),
         "-o", "first", tar(tree, rng)])
    return "first"


def mtree_word(name):
    return "".join(chr(byte) if byte in b"./" or bytes([byte]).isalnum() else f"\\{byte:03o}"
                   for byte in name)


def mtree(tree, rng):
    """It has no xattrs, and only regular files can be hard links."""
    os.mkdir("data")
    lines, host_files = ["#mtree"], {}
    for name, inode in tree.items():
        inode.xattrs = {}
        kind = stat.S_IFMT(inode.mode)
        seconds, nanoseconds = divmod(inode.mtime_ns, 10**9)
        line = (f"{mtree_word(name)} type={MTREE_TYPES[kind]} mode={stat.S_IMODE(inode.mode):04o}"
                f" uid={inode.uid} gid={inode.gid} time={seconds}.{nanoseconds}")
        if kind == stat.S_IFREG:
            path = host_files.setdefault(id(inode), f"data/{len(host_files)}")
            Path(path).write_bytes(inode.data)
            line += f" contents={path} nlink={inode.links}"
            line += f" sha256={hashlib.sha256(inode.data).hexdigest()}" * rng.randrange(2)
        else:
            tree[name] = dataclasses.replace(inode, links=1)
        if kind == stat.S_IFLNK:
            line += f" link={mtree_word(inode.data)}"
        if kind in random_trees.DEVICES:
            line += f" device=native,{os.major(inode.device)},{os.minor(inode.device)}"
        lines.append(line)
    Path("manifest").write_text("\n".join(lines) + "\n")
    return "mtree:manifest"


def single_file(tree, rng):
    """Adds a file to the tree, and returns the arguments that add it to the image."""
    inode = tree[b"./single file"] = random_trees.Inode(
        stat.S_IFREG | 0o640, 7, 8, 0, rng.randbytes(rng.choice([0, 10, 70000])))
    Path("single").write_bytes(inode.data)
    os.utime("single", ns=(0, 0))
    return ["--to", "/single file", "--chown", "7:8", "--chmod", "640", "file:single"]
