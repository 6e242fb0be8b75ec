"""Builds random disks, each with an EFI system partition and up to three of XFS, and judges them.

partx and sgdisk read the table, fsck.vfat and mtools the FAT, and veritysetup a hash partition.
The options, sources, outputs and the judges of XFS are those of random_images.py.
"""

import os
import stat
import sys
from pathlib import Path

import judges
import random_images
import random_trees
from judges import Failure, run

FAT_LETTERS = "abcdefXYZ0189 ._-+~é€"


def fat_tree(rng):
    """No two names differ only in case, and the times are some that FAT can hold."""
    def inode(kind, data=b""):
        return random_trees.Inode(kind | 0o755, os.geteuid(), os.getegid(),
                                  rng.randrange(2 * 10**8, 10**9) * 2 * 10**9, data)

    tree, directories, taken = {b".": inode(stat.S_IFDIR)}, [b"."], set()
    for _ in range(rng.choice([0, 3, 30, 300])):
        length = rng.randint(1, rng.choice([3, 8, 14, 80]))
        name = "".join(rng.choices(FAT_LETTERS, k=length)).strip(" .") + rng.choice(["", ".EFI"])
        path = rng.choice(directories[:6]) + b"/" + name.encode()
        if not name or path.upper() in taken:
            continue
        taken.add(path.upper())
        if rng.random() < 0.15:
            tree[path] = inode(stat.S_IFDIR)
            directories.append(path)
        else:
            size = rng.choice([0, 1, 511, 512, 4097, rng.randrange(20000)])
            tree[path] = inode(stat.S_IFREG, rng.randbytes(size) * rng.choice([1] * 50 + [60]))
    return tree


def judge_fat(tree):
    run(["fsck.vfat", "-n", "image"])
    os.mkdir("copy")
    run(["mcopy", "-smi", "image", "::", "copy"],
        env={**os.environ, "LC_ALL": "C.UTF-8", "TZ": "UTC"})
    for name, inode in tree.items():
        found = random_trees.read_inode(b"copy/" + name)
        if (stat.S_IFMT(found.mode), found.data) != (stat.S_IFMT(inode.mode), inode.data) or (
                stat.S_ISREG(inode.mode) and found.mtime_ns != inode.mtime_ns):
            raise Failure(f"mtools reads {name!r} otherwise")
    if len(list(Path("copy").rglob("*"))) != len(tree) - 1:
        raise Failure("mtools finds other names")


class Case(random_images.Case):
    command = "disk"

    def __init__(self, seed, settings):
        super().__init__(seed, settings)
        rng = self.rng
        self.sector = 4096 if self.sector_may_be_large() and rng.random() < 0.25 else 512
        self.subtrees = {"/efi": fat_tree(rng)}
        for path in rng.sample(["/usr", "/var"], rng.randrange(3)):
            self.subtrees[path] = random_trees.TreeMaker(rng, self.limits).make()
        for path, subtree in self.subtrees.items():
            self.tree.update({b"." + path.encode() + name[1:]: inode
                              for name, inode in subtree.items()})
        self.parts = ["/", *self.subtrees, *rng.sample(["empty", "raw:ready"], rng.randrange(3))]
        rng.shuffle(self.parts)
        self.ready = rng.randbytes(rng.randint(1, 100000))
        self.layout = ["--sector-size", str(self.sector)]
        for part in self.parts:
            self.layout += ["--part", part + self.keys_of(part)]
        self.traits += [f"{self.sector}-byte sectors"]

    def sector_may_be_large(self):
        return self.block >= 4096 and "-s" not in self.options and self.form not in ("vhd", "vmdk")

    def keys_of(self, part):
        if part == "/efi":
            return self.rng.choice(["", ",free=1M", ",size=30M", f",size={32768 + 4 * 131}K"])
        return ",size=8K" if part == "empty" else ",verity" * (part == "/" and self.verity)

    def tree_of(self, part):
        """Each partition above another keeps its mount point."""
        if part != "/":
            top = b"." + part.encode()
            return {b"." + name[len(top):]: inode for name, inode in self.tree.items()
                    if (name + b"/").startswith(top + b"/")}
        below = tuple(b"." + path.encode() + b"/" for path in self.subtrees)
        return {name: inode for name, inode in self.tree.items() if not name.startswith(below)}

    def read_table(self):
        """The range and the UUID of each partition."""
        if self.sector == 512 and b"No problems found" not in run(["sgdisk", "-v", "disk"]).stdout:
            raise Failure("sgdisk finds problems")
        listed = run(["partx", "-rgo", "START,SECTORS,UUID", "--sector-size", str(self.sector),
                      "disk"]).stdout.decode()
        return [(int(start) * 512, int(sectors) * 512, uuid.replace("-", ""))
                for start, sectors, uuid in map(str.split, listed.splitlines())]

    def judge(self):
        Path("ready").write_bytes(self.ready)
        self.write_source()
        self.write_output("disk", *self.layout)
        run(["xfspack", "verify", *self.layout[2:], "output", *self.sources])
        table = self.read_table()
        for part in self.parts:
            start, size, uuid = table.pop(0)
            judges.copy_range("disk", "image", start, size)
            if part == "/" and self.verity:
                start, size, other_uuid = table.pop(0)
                judges.copy_range("disk", "hashes", start, size)
                judges.check_hash_tree("image", "hashes", uuid + other_uuid)
            if part == "/efi":
                judge_fat(self.tree_of(part))
            elif part.startswith("/"):
                self.judge_filesystem(self.tree_of(part))
            elif part == "raw:ready":
                if Path("image").read_bytes() != self.ready.ljust(size, b"\0"):
                    raise Failure("the ready image has changed")
        if table:
            raise Failure(f"there are further partitions: {table}")


if __name__ == "__main__":
    sys.exit(random_images.main(Case, __doc__))
