"""Builds random trees with random geometries, sources and outputs, and has each image judged.

The judges are xfs_repair, `xfspack verify` and, where loop mounts are allowed, the kernel. A case
depends only on its seed, so `--seed N --cases 1 --keep` repeats a failure and keeps its files.
XFS_REPAIR may name another xfs_repair; exchange, parent and metadir are drawn if it knows them.
"""

import argparse
import bz2
import collections
import gzip
import json
import lzma
import multiprocessing
import os
import random
import re
import shlex
import shutil
import stat
import subprocess
import sys
import tempfile
import traceback

import loop_mount
import random_trees

MIB = 1 << 20
REPAIR = os.environ.get("XFS_REPAIR", "xfs_repair")
COMPRESSORS = {
    "gz": lambda data: gzip.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "bz2": lambda data: bz2.compress(data, 1),
}


class Failure(Exception):
    pass


def run(command, allowed=(0,), **options):
    options.setdefault("stdout", subprocess.PIPE)
    done = subprocess.run(command, stderr=subprocess.PIPE, timeout=600, **options)
    if done.returncode not in allowed:
        said = ((done.stdout or b"") + done.stderr).decode(errors="replace")[-3000:]
        raise Failure(f"status {done.returncode} from {shlex.join(command)}\n{said}")
    return done


def version_in(text):
    return tuple(map(int, re.search(r"(\d+)\.(\d+)", text).groups()))


def weighted(rng, weights):
    return rng.choices(list(weights), list(weights.values()))[0]


def copy_range(source, target, start, size):
    """Copies part of a sparse file, and keeps its holes."""
    with open(source, "rb") as old, open(target, "wb") as new:
        new.truncate(size)
        position = start
        while position < start + size:
            position = os.lseek(old.fileno(), position, os.SEEK_DATA)
            end = min(os.lseek(old.fileno(), position, os.SEEK_HOLE), start + size)
            if position < end:
                os.pwrite(new.fileno(), os.pread(old.fileno(), end - position, position),
                          position - start)
            position = end


class Case:
    """One image, which is built and judged in the working directory."""

    draws_metadir = True

    def __init__(self, seed, settings):
        rng = self.rng = random.Random(seed)
        self.settings = settings
        self.block = weighted(rng, {1: 20, 2: 15, 4: 42, 8: 12, 16: 6, 32: 3, 64: 2}) << 10
        self.inode = min(rng.choice([512, 512, 1024, 2048]), self.block // 2)
        small = self.block <= 8192  # larger blocks need larger images, which cost more
        self.source = weighted(rng, {"directory": 35, "tar": 35, "compressed": 12, "pipe": 18})
        self.output = weighted(rng, {"file": 64, "stream": 12 * small, "qcow2": 12, "offset": 12})
        self.full = small and rng.random() < 0.08
        self.options = []
        self.choose_features()
        self.choose_geometry(small)
        limits = random_trees.Limits(self.block, self.inode, self.features["bigtime"],
                                     self.source == "directory")
        self.tree = random_trees.TreeMaker(rng, limits).make()
        self.sources = []
        self.piped = None
        self.traits = [self.source, self.output] + ["full"] * self.full
        self.traits += ["metadir"] * self.features["metadir"]

    def maybe(self, chance, *words):
        taken = self.rng.random() < chance
        self.options += words * taken
        return taken

    def choose_features(self):
        chances = {"finobt": 0.8, "reflink": 0.7, "rmapbt": 0.4, "bigtime": 0.8, "inobtcount": 0.7,
                   "sparse": 0.7, "nrext64": 0.3, "exchange": 0.2, "parent": 0.25}
        on = self.features = {name: self.rng.random() < chance for name, chance in chances.items()}
        on["inobtcount"] &= on["finobt"]
        on["exchange"] &= self.settings.new_repair
        on["parent"] &= self.settings.new_repair
        on["metadir"] = self.draws_metadir and self.settings.metadir and self.rng.random() < 0.3
        on["exchange"] |= on["metadir"]
        letters = {"sparse": "-i", "nrext64": "-i", "exchange": "-i", "parent": "-n"}
        for name, value in on.items():
            self.options += [letters.get(name, "-m"), f"{name}={value:d}"]
        for quota in ("uquota", "gqnoenforce", "pquota") * on["metadir"]:
            self.maybe(0.5, "-m", quota)
        self.maybe(0.4 * on["reflink"], "--dedupe")
        self.maybe(0.1 * on["reflink"], "-d", "cowextsize=32")

    def choose_geometry(self, small):
        rng, block = self.rng, self.block
        self.options += ["-b", f"size={block}", "-i", f"size={self.inode}"]
        self.maybe(0.3, "-s", f"size={min(block, rng.choice([1024, 2048, 4096, 4096, 32768]))}")
        self.maybe(0.3, "-n", f"size={max(block, 4096 << rng.randrange(5))}")
        self.maybe(0.25, "-d", f"su={rng.choice([1, 2, 3, 8, 16, 24])}b,sw={rng.randint(1, 4)}")
        self.maybe(0.1, "-l", f"su={max(block, 4096 << rng.randrange(7))}")
        self.maybe(0.15, "-l", f"agnum={rng.randrange(2)}")
        self.maybe(0.1, "-d", f"extszinherit={rng.randint(1, 64)}")
        self.maybe(0.05, "-d", f"projinherit={rng.randrange(1 << 31)}")
        self.maybe(0.1, "-i", f"maxpct={rng.choice([0, 5, 100])}")
        if not self.maybe(0.15 * small, "-d", f"agcount={rng.randint(2, 5)}"):
            self.maybe(0.1 * small, "--grow-to", f"{rng.randint(260, 299)}M")
        self.maybe(0.15, "--free", rng.choice(["1M", "5000K", "20%"]))
        self.maybe(0.6 if small else 0.9, "--log-fill", "zero")
        self.maybe(1 if self.full else 0.1, "--sparse", "never")
        self.options += ["-j", str(rng.choice([1, 1, 2, 5]))]

    def write_source(self):
        if self.source == "directory":
            random_trees.write_directory(self.tree, "tree")
            self.sources.append("tree")
            return
        data = random_trees.make_tar(self.tree)
        if self.source == "compressed" or (self.source == "pipe" and self.rng.random() < 0.3):
            slow = len(data) < 100_000
            data = COMPRESSORS[weighted(self.rng, {"gz": 1, "xz": slow, "bz2": slow})](data)
        with open("archive", "wb") as file:
            file.write(data)
        self.sources.append("archive")
        self.piped = data if self.source == "pipe" else None

    def plan(self, allowed=(0,)):
        done = run(["xfspack", "plan", "--json", *self.options, *self.sources], allowed)
        if done.returncode and b" needs " not in done.stderr:
            raise Failure(f"the plan failed, but not for its size: {done.stderr!r}")
        return None if done.returncode else json.loads(done.stdout)

    def fill(self):
        """Fixes the size, and adds the largest file that still fits."""
        root = self.tree[b"."]
        layer = {b".": random_trees.Inode(stat.S_IFDIR | 0o755, os.geteuid(), os.getegid(), 0)}
        filler = layer[b"./filler file"] = random_trees.Inode(stat.S_IFREG | 0o644, os.geteuid(),
                                                              os.getegid(), 0)
        random_trees.write_directory(layer, "layer")
        self.tree.update({**layer, b".": root})
        self.sources.append("layer")
        plan = self.plan()
        self.options += ["--size", str(plan["size"])]

        def fits(blocks):
            os.truncate("layer/filler file", blocks * self.block)
            return self.plan(allowed=(0, 1)) is not None

        # What the plan calls free is a near guess, from which the steps widen.
        low, high, probe, step = 0, plan["size"] // self.block, plan["free"] // self.block - 64, 1
        while high - low > 1:
            if not low < probe < high:
                probe = (low + high) // 2
            if fits(probe):
                low, probe = probe, probe + step
            else:
                high, probe = probe, probe - step
            step *= 4
        size = low * self.block
        filler.data = (self.rng.randbytes(65537) * (size // 65537 + 1))[:size]
        with open("layer/filler file", "wb") as file:
            file.write(filler.data)
        os.utime("layer/filler file", ns=(0, 0))

    def build(self, *output, **options):
        sources = ["-" if self.piped and name == "archive" else name for name in self.sources]
        self.command = ["xfspack", "build", "-q", *self.options, *output, *sources]
        run(self.command, input=self.piped or b"", **options)

    def build_at_offset(self):
        size, offset = self.plan()["size"], self.rng.randint(1, 4096) * 512
        before, after = b"\xa5" * offset, b"\x5a" * 4096
        if "--size" not in self.options:
            self.options += ["--size", str(size)]
        with open("disk", "w+b", buffering=0) as disk:
            disk.write(before + b"\xee" * MIB)
            os.pwrite(disk.fileno(), after, offset + size)
            self.build("--offset", str(offset), "-o", "disk")
            if (os.pread(disk.fileno(), offset, 0) != before
                    or os.pread(disk.fileno(), 8192, offset + size) != after):
                raise Failure("bytes outside the range have changed")
        copy_range("disk", "image", offset, size)

    def write_image(self):
        if self.output == "offset":
            self.build_at_offset()
        elif self.output == "qcow2":
            self.build("--format", "qcow2", "-o", "qcow2")
            run(["qemu-img", "convert", "-f", "qcow2", "-O", "raw", "qcow2", "image"])
        elif self.output == "stream":
            with subprocess.Popen(["dd", "of=image", "bs=64K", "iflag=fullblock", "conv=sparse",
                                   "status=none"], stdin=subprocess.PIPE) as copier:
                self.build("-o", "-", stdout=copier.stdin)
        else:
            self.build("-o", "image")

    def kernel_accepts(self):
        needed = ((6, 13) if self.features["metadir"]
                  else (6, 12) if self.block > os.sysconf("SC_PAGE_SIZE")
                  else (6, 10) if self.features["parent"] or self.features["exchange"] else (5, 19))
        return self.settings.mount and version_in(os.uname().release) >= needed

    def judge(self):
        self.write_source()
        if self.full:
            self.fill()
        self.write_image()
        repair()
        run(["xfspack", "verify", "image", *self.sources])
        if self.kernel_accepts():
            self.traits.append("mounted")
            changes = self.rng.random() < 0.25 or self.full
            use_mounted(self.tree, changes)
            if changes:
                repair()


def repair():
    run([REPAIR, "-n", "-f", "-P", "-o", "bhash=64,phase2_threads=1", "image"])


def change_everything(tree):
    """Removes every second name, writes, and then removes the rest."""
    names = [b"mnt/" + name for name, inode in tree.items() if not stat.S_ISDIR(inode.mode)]
    for path in names[::2] + [b"mnt/./filler file"] * (b"./filler file" in tree):
        if os.path.lexists(path):
            os.unlink(path)
    with open("mnt/a new file", "wb") as file:
        file.write(b"x" * 5000)
        os.fsync(file.fileno())
    for name, inode in reversed(tree.items()):
        if name != b"." and os.path.lexists(b"mnt/" + name):
            (os.rmdir if stat.S_ISDIR(inode.mode) else os.unlink)(b"mnt/" + name)


def use_mounted(tree, changes):
    with loop_mount.mounted("image", "mnt") as complaints:
        problems = list(random_trees.differences(tree, "mnt"))
        if changes and not problems:
            change_everything(tree)
    if problems or complaints:
        raise Failure("the kernel disagrees:\n" + "\n".join(problems[:10] + complaints))


def try_seed(kind, seed, settings):
    """Returns the traits of the case, and the report of its failure or None."""
    case, directory = kind(seed, settings), tempfile.mkdtemp(prefix=f"xfspack-{seed}-")
    report = None
    os.chdir(directory)
    try:
        case.judge()
    except Exception as error:
        cause = error if isinstance(error, Failure) else traceback.format_exc()
        report = (f"seed {seed} failed ({', '.join(case.traits)}): {shlex.join(case.options)}\n"
                  f"{cause}")
    os.chdir("/")
    if report and settings.keep:
        report += f"\nits files are in {directory}"
    else:
        shutil.rmtree(directory)
    return case.traits, report


def try_job(job):
    return try_seed(*job)


def main(kind, description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=1, help="of the first case")
    parser.add_argument("--cases", type=int, default=100)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--no-mount", dest="mount", action="store_false")
    parser.add_argument("--keep", action="store_true", help="keep the files of failed cases")
    settings = parser.parse_args()
    version = version_in(run([REPAIR, "-V"]).stdout.decode())
    settings.new_repair, settings.metadir = version >= (6, 10), version >= (6, 13)
    settings.mount = settings.mount and os.geteuid() == 0 and os.path.exists("/dev/loop-control")
    os.environ.pop("SOURCE_DATE_EPOCH", None)

    counts = collections.Counter(failed=0, mounted=0)
    jobs = [(kind, seed, settings)
            for seed in range(settings.seed, settings.seed + settings.cases)]
    with multiprocessing.Pool(settings.jobs) as pool:
        for done, (traits, report) in enumerate(pool.imap_unordered(try_job, jobs), 1):
            counts.update(traits + ["failed"] * bool(report))
            if report:
                print(report, flush=True)
            if done % 500 == 0:
                print(f"{done} cases, {counts['failed']} failed", flush=True)
        pool.close()
        pool.join()
    print(f"{settings.cases} cases from seed {settings.seed}:",
          ", ".join(f"{count} {trait}" for trait, count in sorted(counts.items())))
    return counts["failed"] > 0


if __name__ == "__main__":
    sys.exit(main(Case, __doc__))
