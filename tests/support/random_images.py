"""Builds random trees with random geometries, sources and outputs, and has each image judged.

Each format, block map and hash tree goes through the tool that consumes it. The filesystem's judges
are xfs_repair, `xfspack verify` and, where loop mounts are allowed, the kernel. A case depends only
on its seed, so `--seed N --cases 1 --keep` repeats a failure and keeps its files.
XFS_REPAIR may name another xfs_repair; exchange, parent and metadir are drawn if it knows them.
"""

import argparse
import collections
import json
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
from pathlib import Path

import judges
import loop_mount
import random_sources
import random_trees
from judges import REPAIR, Failure, repair, run

MIB = 1 << 20
SOURCES = {random_sources.directory: 25, random_sources.tar: 25, random_sources.compressed: 22,
           random_sources.mtree: 12, random_sources.image: 16}


def version_in(text):
    return tuple(map(int, re.search(r"(\d+)\.(\d+)", text).groups()))


def weighted(rng, weights):
    return rng.choices(list(weights), list(weights.values()))[0]


class Case:
    """One image, which is built and judged in the working directory."""

    command = "build"
    draws_metadir = True

    def __init__(self, seed, settings):
        rng = self.rng = random.Random(seed)
        self.settings = settings
        self.block = weighted(rng, {1: 20, 2: 15, 4: 42, 8: 12, 16: 6, 32: 3, 64: 2}) << 10
        self.inode = min(rng.choice([512, 512, 1024, 2048]), self.block // 2)
        small = self.block <= 8192  # larger blocks need larger images, which cost more
        self.full = small and self.command == "build" and rng.random() < 0.08
        self.source = weighted(rng, SOURCES)
        self.piped = (self.source in (random_sources.tar, random_sources.compressed)
                      and rng.random() < 0.35)
        # Inherited values would differ from those of an image source.
        self.may_inherit = self.source is not random_sources.image
        self.choose_output(small)
        self.options = []
        self.choose_features()
        self.choose_geometry(small)
        self.limits = random_trees.Limits(self.block, self.inode, self.features["bigtime"],
                                          self.source is random_sources.directory)
        self.tree = random_trees.TreeMaker(rng, self.limits).make()
        self.sources = []
        flags = {"piped": self.piped, "full": self.full, "bmap": self.bmap, "verity": self.verity,
                 "metadir": self.features["metadir"]}
        self.traits = [f"from {self.source.__name__}", f"to {self.output}", f"as {self.form}",
                       *filter(flags.get, flags)]

    def maybe(self, chance, *words):
        taken = self.rng.random() < chance
        self.options += words * taken
        return taken

    def choose_output(self, small):
        """What passes all free space through a pipe or a hash is left to the small images."""
        rng = self.rng
        self.output = weighted(rng, {"file": 70, "stream": 20 * small,
                                     "offset": 10 * (self.command == "build")})
        in_place = self.output == "offset"
        formats = [words for words in random_sources.FORMATS if small or words != "zstd"]
        self.format = ("raw" if in_place or rng.random() < 0.3 else rng.choice(formats)).split()
        self.form = self.format[0]
        self.bmap = self.form in ("raw", "zstd") and not in_place and rng.random() < 0.25
        self.verity = small and not in_place and not self.full and rng.random() < 0.12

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
        self.maybe(0.1 * on["reflink"] * self.may_inherit, "-d", "cowextsize=32")

    def choose_geometry(self, small):
        rng, block = self.rng, self.block
        self.options += ["-b", f"size={block}", "-i", f"size={self.inode}"]
        # The default sector size depends on the offset, which a plan does not know.
        self.maybe(1 if self.output == "offset" else 0.3,
                   "-s", f"size={min(block, rng.choice([512, 1024, 2048, 4096, 32768]))}")
        self.maybe(0.3, "-n", f"size={max(block, 4096 << rng.randrange(5))}")
        self.maybe(0.25, "-d", f"su={rng.choice([1, 2, 3, 8, 16, 24])}b,sw={rng.randint(1, 4)}")
        self.maybe(0.1, "-l", f"su={max(block, 4096 << rng.randrange(7))}")
        self.maybe(0.15, "-l", f"agnum={rng.randrange(2)}")
        self.maybe(0.1 * self.may_inherit, "-d", f"extszinherit={rng.randint(1, 64)}")
        self.maybe(0.05 * self.may_inherit, "-d", f"projinherit={rng.randrange(1 << 31)}")
        self.maybe(0.1, "-i", f"maxpct={rng.choice([0, 5, 100])}")
        if not self.maybe(0.15 * small, "-d", f"agcount={rng.randint(2, 5)}"):
            may_grow = small and self.command == "build" and not self.verity
            self.maybe(0.1 * may_grow, "--grow-to", f"{rng.randint(260, 299)}M")
        self.maybe(0.15 * (not self.verity), "--free", rng.choice(["1M", "5000K", "20%"]))
        self.maybe(0.6 if small else 0.9, "--log-fill", "zero")
        self.maybe(1 if self.full else 0.1, "--sparse", "never")
        self.options += ["-j", str(rng.choice([1, 1, 2, 5]))]

    def write_source(self):
        self.sources.append(self.source(self.tree, self.rng))
        if self.rng.random() < 0.15:
            self.traits.append("file:")
            self.sources += random_sources.single_file(self.tree, self.rng)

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
        return run(["xfspack", self.command, "--json", *self.options, *output, *sources],
                   input=Path("archive").read_bytes() if self.piped else b"", **options)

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
        judges.copy_range("disk", "output", offset, size)
        os.link("output", "image")

    def write_output(self, raw, *arguments):
        """Writes "output", and makes a raw file of that. Returns what the command printed."""
        arguments += ("--format", *self.format, *["--bmap", "bmap"] * self.bmap)
        if self.output == "stream":
            with subprocess.Popen(["dd", "of=output", "bs=64K", "iflag=fullblock", "conv=sparse",
                                   "status=none"], stdin=subprocess.PIPE) as copier:
                printed = self.build(*arguments, "-o", "-", stdout=copier.stdin).stderr
        else:
            printed = self.build(*arguments, "-o", "output").stdout
        judges.unwrap(self.form, "output", raw)
        if self.bmap:
            judges.keep_only_mapped(raw, "bmap")
        return printed

    def write_image(self):
        if self.output == "offset":
            self.build_at_offset()
        elif self.verity:
            summary = self.write_output("image", "--verity", "hashes").decode()
            judges.check_hash_tree("image", "hashes", re.search(r'root_hash": "(\w+)', summary)[1])
        else:
            self.write_output("image")

    def kernel_accepts(self):
        needed = ((6, 13) if self.features["metadir"]
                  else (6, 12) if self.block > os.sysconf("SC_PAGE_SIZE")
                  else (6, 10) if self.features["parent"] or self.features["exchange"] else (5, 19))
        return self.settings.mount and version_in(os.uname().release) >= needed

    def judge_filesystem(self, tree):
        repair()
        if self.kernel_accepts():
            self.traits.append("mounted")
            changes = self.rng.random() < 0.25 or self.full
            use_mounted(tree, changes)
            if changes:
                repair()

    def judge(self):
        self.write_source()
        if self.full:
            self.fill()
        self.write_image()
        run(["xfspack", "verify", "output", *self.sources])
        if not os.path.samefile("output", "image"):
            run(["xfspack", "verify", "image", *self.sources])
        self.judge_filesystem(self.tree)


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
    os.rmdir("mnt")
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
