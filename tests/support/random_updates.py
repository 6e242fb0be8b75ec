"""Updates random images with --base through several generations, and has each one judged.

Each generation changes the tree at random. Its image must pass xfs_repair, equal the tree for
`xfspack verify` and the kernel, keep the inode numbers of its base, hold nothing of deleted files,
and be its own update. Some bases are written by the kernel first, some are in another format, and
some trees come from an image. The options are those of random_images.py, and GENERATIONS sets the
length of a case.
"""

import copy
import filecmp
import json
import os
import re
import stat
import sys

import judges
import loop_mount
import random_images
import random_sources
import random_trees
from judges import Failure, repair, run

GENERATIONS = int(os.environ.get("GENERATIONS", "4"))
SECRET = b"only in one generation"
SOURCES = {random_sources.tar: 8, random_sources.compressed: 1, random_sources.image: 1}


def listed_inodes(image):
    listing = json.loads(run(["xfspack", "ls", "--json", "-R", image]).stdout)
    return {(entry["path"], entry.get("path_hex")): entry["inode"] for entry in listing}


def data_of(path):
    """Yields the offset and the bytes of each part of a sparse file that is not all zeros."""
    with open(path, "rb") as file:
        position, size = 0, os.fstat(file.fileno()).st_size
        while position < size:
            try:
                position = os.lseek(file.fileno(), position, os.SEEK_DATA) & ~0xfffff
            except OSError:
                return
            data = os.pread(file.fileno(), 1 << 20, position)
            if data != bytes(len(data)):
                yield position, data
            position += 1 << 20


def same_bytes(first, second):
    if os.path.getsize(first) < 64 << 20:
        filecmp.clear_cache()
        return filecmp.cmp(first, second, shallow=False)
    return (os.path.getsize(first) == os.path.getsize(second)
            and list(data_of(first)) == list(data_of(second)))


class Case(random_images.Case):
    draws_metadir = False  # --base refuses it

    def __init__(self, seed, settings):
        super().__init__(seed, settings)
        self.quota = self.maybe(0.15, "-m", self.rng.choice(["uquota", "gqnoenforce,pquota"]))
        self.maker = random_trees.TreeMaker(
            self.rng, random_trees.Limits(self.block, self.inode, self.features["bigtime"], False))
        self.tree = self.maker.make()
        self.traits = []
        self.fixed = self.rng.random() < 0.3 and "--grow-to" not in self.options

    def names_below(self, path):
        return [name for name in self.tree if name == path or name.startswith(path + b"/")]

    def remove(self, path):
        for name in self.names_below(path):
            self.tree.pop(name).links -= 1

    def rename(self, path):
        target = b"%s/%08x" % (self.rng.choice(self.maker.directories), self.rng.getrandbits(32))
        names = self.names_below(path)
        if not target.startswith(path + b"/") and max(map(len, names)) + len(target) < 2000:
            for name in names:
                self.tree[target + name[len(path):]] = self.tree.pop(name)

    def rewrite(self, path):
        rng, inode = self.rng, self.tree[path]
        if stat.S_ISREG(inode.mode):
            inode.data = rng.choice([self.maker.content(), inode.data + rng.randbytes(self.block),
                                     inode.data[:len(inode.data) // 2], inode.data[::-1]])
        else:
            inode.xattrs = self.maker.xattrs(stat.S_IFMT(inode.mode))

    def add(self, _):
        kinds = [stat.S_IFREG] * 4 + [stat.S_IFDIR, stat.S_IFLNK, None]
        self.maker.add(self.rng.choice(self.maker.directories), self.maker.name(40),
                       self.rng.choice(kinds))

    def crowd(self, _):
        rng, directory = self.rng, self.rng.choice(self.maker.directories[:3])
        kind, longest = rng.choice([stat.S_IFIFO, stat.S_IFREG, None]), rng.choice([12, 60, 255])
        for _ in range(int(10 * 150 ** rng.random()) // (4 if kind == stat.S_IFREG else 1)):
            self.maker.add(directory, self.maker.name(longest), kind)

    def add_large(self, _):
        """Enough to fill a small image, so that it must grow or reuse its holes."""
        data = self.rng.randbytes(65537) * self.rng.choice([10, 50, 300])
        path = b"./large %d" % self.rng.randrange(3)
        self.remove(path)
        self.tree[path] = random_trees.Inode(stat.S_IFREG | 0o644, 0, 0, 0, data)

    def thin_out(self, _):
        names = sorted(name for name, inode in self.tree.items() if not stat.S_ISDIR(inode.mode))
        start, share = self.rng.randint(0, len(names)), self.rng.choice([0.1, 0.6, 1])
        for name in names[start:start + self.rng.randint(0, len(names))]:
            if self.rng.random() < share:
                self.tree.pop(name).links -= 1

    def change_tree(self):
        changes = {self.remove: 3, self.rename: 2, self.rewrite: 5, self.add: 6, self.crowd: 1,
                   self.add_large: 0.7, self.thin_out: 1}
        for _ in range(self.rng.choice([1, 3, 10])):
            names = list(self.tree)[1:]
            change = random_images.weighted(self.rng, changes) if names else self.add
            change(self.rng.choice(names or [None]))
            self.maker.directories = [name for name, inode in self.tree.items()
                                      if stat.S_ISDIR(inode.mode)]
            self.maker.linkable = [inode for inode in self.tree.values()
                                   if not stat.S_ISDIR(inode.mode)]

    def build_from(self, tree, *options):
        source = random_images.weighted(self.rng, SOURCES)
        self.sources = [source(tree, self.rng)]
        self.traits.append(f"from {source.__name__}")
        if not self.fixed or "--base" not in options:
            self.build(*options)
            return
        try:
            self.build("--size", str(os.path.getsize("image")), *options)
        except Failure as failure:
            needed = re.search(r" needs ([\d.]+) ?([KMG])", str(failure))
            if not needed:
                raise
            self.build("--size", needed[1] + needed[2], *options)

    def with_secret(self):
        """The tree, and a file whose name, data and xattr must all vanish with it."""
        tree = copy.copy(self.tree)
        tree[b"./" + SECRET] = random_trees.Inode(stat.S_IFREG | 0o600, 0, 0, 0, SECRET * 300,
                                                  xattrs={"user.secret": SECRET})
        return tree

    def age_base(self):
        """The kernel deletes and writes, which leaves its own trees, directories and inodes."""
        with loop_mount.mounted("image", "mnt") as complaints:
            for name, inode in self.tree.items():
                if not stat.S_ISDIR(inode.mode) and self.rng.random() < 0.2:
                    os.unlink(b"mnt/" + name)
            try:
                for number in range(self.rng.choice([1, 300])):
                    with open(f"mnt/by the kernel {number}", "wb") as file:
                        file.write(b"k" * self.rng.choice([0, 5000]))
            except OSError:
                pass
        os.rmdir("mnt")
        if complaints:
            raise Failure("the kernel complains:\n" + "\n".join(complaints))

    def judge_wrapped_base(self):
        """The same update is written in a format, and is then the base of a raw one."""
        self.traits.append(f"as {self.form}")
        self.build("--base", "image", "--format", *self.format, "-o", "output")
        self.build("--base", "output", "-o", "again")
        judges.unwrap(self.form, "output", "unwrapped")
        os.truncate("unwrapped", os.path.getsize("image"))  # the format may pad it
        if not same_bytes("image", "again") or not same_bytes("image", "unwrapped"):
            raise Failure("the format changes the update")
        os.unlink("unwrapped")

    def judge_update(self, tree, before):
        repair()
        run(["xfspack", "verify", "image", "archive"])
        self.build("--base", "image", "-o", "again")
        if not same_bytes("image", "again"):
            raise Failure("an update without a change differs from its base")
        if self.form != "raw" and self.rng.random() < 0.3:
            self.judge_wrapped_base()
        after = listed_inodes("image")
        if b"./" + SECRET not in tree and any(SECRET in data for _, data in data_of("image")):
            raise Failure("a deleted file remains")
        # Where hard links are split or joined, one of the paths must change.
        pairs = {(before[path], after[path]) for path in before.keys() & after.keys()}
        for old, new in pairs:
            if old != new and sum(old == a or new == b for a, b in pairs) == 1:
                raise Failure(f"inode {old} has become {new}")

    def judge(self):
        tree = self.with_secret()
        self.build_from(tree, "-o", "image")
        self.judge_update(tree, {})
        if "agcount" in " ".join(self.options):  # growth would contradict it
            at = next(at for at, word in enumerate(self.options) if word.startswith("agcount"))
            del self.options[at - 1:at + 1]
        for generation in range(1, GENERATIONS + 1):
            # A mount without quota options would switch quotas off.
            if self.kernel_accepts() and not self.quota and self.rng.random() < 0.15:
                self.traits.append("aged")
                self.age_base()
            before = listed_inodes("image")
            self.change_tree()
            tree = self.tree if generation % 2 else self.with_secret()
            uuid = ["--uuid", f"00000000-0000-0000-0000-{generation:012x}"]
            self.build_from(tree, "--base", "image", "-o", "image",
                            *uuid * (self.rng.random() < 0.1))
            self.judge_update(tree, before)
        if self.kernel_accepts():
            self.traits.append("mounted")
            random_images.use_mounted(tree, True)
            repair()


if __name__ == "__main__":
    sys.exit(random_images.main(Case, __doc__))
