"""How much of an image changes when its tree does, and how it drifts over many updates."""

import json
import os
import random
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cmp_to_key
from pathlib import Path
from subprocess import call

from .measure import Bench
from .report import Section, Table, comparison_table, mebibytes
from .results import Tool
from .system import Command, Failure, MiB, check_image, files_in, note, run, warm

BLOCK = 4096
UUID = "01234567-89ab-cdef-0123-456789abcdef"
UPGRADED = ["libssl3", "tzdata"]
GENERATIONS = 100
CHANGES = 100

# Given a tree, an output and the previous image, if there is one.
Builder = Callable[[Path, Path, Path | None], Command]


@contextmanager
def working_tree(bench: Bench) -> Iterator[Path]:
    """Hard links to the Debian tree, so a file must be replaced, never written to."""
    tree = bench.disk / "tree"
    run("cp", "-al", bench.inputs.debian.path, tree)
    try:
        yield tree
    finally:
        shutil.rmtree(tree)


def replace(path: Path, data: bytes) -> None:
    path.unlink(missing_ok=True)
    path.write_bytes(data)


def kibibytes(value: int) -> str:
    return f"{value / 1024:,.0f} KiB"


def differing_bytes(old: Path, new: Path) -> int:
    """Counts whole blocks, at equal offsets. Past its end, the old image reads as zeros."""
    total = 0
    with open(old, "rb") as first, open(new, "rb") as second:
        while after := second.read(MiB):
            before = first.read(len(after)).ljust(len(after), b"\0")
            if before != after:
                total += sum(BLOCK for at in range(0, len(after), BLOCK)
                             if before[at:at + BLOCK] != after[at:at + BLOCK])
    return total


def xdelta_bytes(old: Path, new: Path) -> int:
    delta = new.with_suffix(".delta")
    run("xdelta3", "-ef", "-B", str(max(old.stat().st_size, MiB)), "-s", old, new, delta)
    return delta.stat().st_size


def casync_bytes(old: Path, new: Path) -> int:
    """The compressed chunks that only the new image has."""
    store, sizes = new.with_suffix(".castr"), []
    for image in old, new:
        run("casync", "make", f"--store={store}", image.with_suffix(".caibx"), image)
        sizes.append(sum(file.stat().st_size for file in files_in(store)))
    shutil.rmtree(store)
    return sizes[1] - sizes[0]


def builders(bench: Bench) -> dict[str, Builder]:
    """Each has a fixed UUID, and a fixed size if that helps it."""
    size = f"{bench.inputs.debian.size * 5 // 4 // MiB + 200}M"
    return {
        "xfspack --base": lambda tree, output, base:
            bench.build(tree, output, *(["--base", str(base)] if base else [])),
        "xfspack": lambda tree, output, _:
            bench.build(tree, output, "--size", size, "--uuid", UUID),
        "mke2fs -d": lambda tree, output, _:
            ["env", "E2FSPROGS_FAKE_TIME=1", "mke2fs", "-q", "-t", "ext4", "-b", str(BLOCK), "-U",
             UUID, "-E", f"hash_seed={UUID}", "-d", tree, output, size],
        "mkfs.erofs": lambda tree, output, _:
            [*bench.mkfs_erofs, "--quiet", "-T0", "-U", UUID, output, tree],
    }


def unpack_release(bench: Bench, tree: Path, newest: bool) -> int:
    """Unpacks the oldest or newest version that apt offers, and returns the size of its files."""
    def compare(first: str, second: str) -> int:
        return -1 if call(["dpkg", "--compare-versions", first, "lt", second]) == 0 else 1

    def download(path: Path) -> None:
        path.mkdir()
        for package in UPGRADED:
            lines = run("apt-cache", "madison", package).splitlines()
            versions = sorted({line.split("|")[1].strip() for line in lines},
                              key=cmp_to_key(compare))
            if len(versions) < 2:
                raise Failure(f"apt offers no two versions of {package}")
            run("apt-get", "download", f"{package}={versions[-newest]}", cwd=path)

    total = 0
    for package in bench.inputs.made("new-debs" if newest else "old-debs", download).iterdir():
        note(f"unpacking {package.name}")
        run("dpkg-deb", "-x", package, tree)
        total += sum(int(line.split()[2]) for line in run("dpkg-deb", "-c", package).splitlines())
    return total


def add_one_file(tree: Path) -> int:
    return (tree / "etc/added").write_bytes(b"hi\n")


def change_a_handful(tree: Path) -> int:
    """Two files are new, one is rewritten, one grows, one is renamed and one is deleted."""
    generator = random.Random(1)
    written = {
        "usr/bin/added": generator.randbytes(200_000),
        "var/lib/dpkg/info/added.list": b"/usr/bin/added\n",
        "usr/bin/ls": (tree / "usr/bin/ls").read_bytes()[::-1],
        "etc/passwd": (tree / "etc/passwd").read_bytes() + generator.randbytes(BLOCK),
    }
    for name, data in written.items():
        replace(tree / name, data)
    (tree / "usr/bin/bash").rename(tree / "usr/sbin/renamed")
    (tree / "usr/bin/tac").unlink()
    return sum(map(len, written.values()))


def deltas(bench: Bench) -> Section:
    """Each change is made on top of the one before."""
    tools = builders(bench)
    table = Table(["Change", "Its data", "Measure", *tools], 3)
    images = [bench.disk / f"{number}.img" for number in range(len(tools))]
    new = bench.disk / "new.img"
    in_place = {"blocks in place": differing_bytes}
    with working_tree(bench) as tree:
        unpack_release(bench, tree, newest=False)
        warm(tree)  # mke2fs stores access times, which the first read changes
        for builder, image in zip(tools.values(), images):
            run(*builder(tree, image, None))
        for title, change, measures in [
                ("One small file", add_one_file, in_place),
                ("A handful", change_a_handful, in_place),
                (f"Upgrade of {' and '.join(UPGRADED)}",
                 lambda tree: unpack_release(bench, tree, newest=True),
                 {**in_place, "xdelta3": xdelta_bytes, "casync": casync_bytes})]:
            data = kibibytes(change(tree))
            rows = [[title, data, name] for name in measures]
            warm(tree)
            for builder, image in zip(tools.values(), images):
                run(*builder(tree, new, image))
                for row, measure in zip(rows, measures.values()):
                    row.append(kibibytes(measure(image, new)))
                new.replace(image)
            check_image(images[0])
            note(str(rows))
            table.rows += rows
    for image in images:
        image.unlink()
    return Section("Size of an update", ["The input is the Debian tree.", table])


def speed(bench: Bench) -> Section:
    base, output = bench.tmpfs / "base.img", bench.tmpfs / "output"
    with working_tree(bench) as tree:
        run(*bench.build(tree, base))
        change_a_handful(tree)
        tools = [Tool("xfspack --base", bench.build(tree, output, "--base", str(base)),
                      check=check_image),
                 Tool("a plain build", bench.build(tree, output), 1.5, check=check_image)]
        table = comparison_table([bench.compare("a handful of changes", tools, output)])
    base.unlink()
    return Section("Time of an update",
                   ["The input is the Debian tree, and the output is on tmpfs.", table])


def change_at_random(generator: random.Random, files: list[Path]) -> None:
    """Files grow as often as they shrink, and are added as often as deleted."""
    at = generator.randrange(len(files))
    path = files[at]
    elsewhere = generator.choice(files).with_name(generator.randbytes(6).hex())
    data = generator.randbytes(int(path.stat().st_size * generator.uniform(0.8, 1.2)))
    action = generator.choice(["add", "delete", "rename", "rewrite", "rewrite", "rewrite"])
    if action == "add":
        elsewhere.write_bytes(data)
        files.append(elsewhere)
    elif action == "delete":
        files.pop(at).unlink()
    elif action == "rename":
        files[at] = path.rename(elsewhere)
    else:
        replace(path, data)


def drift_row(bench: Bench, generation: int, tree: Path, image: Path) -> list[str]:
    check_image(image)
    run(bench.xfspack, "verify", image, tree)
    info = json.loads(run(bench.xfspack, "info", "--json", image))
    plain = json.loads(run(bench.xfspack, "plan", "--json", tree))
    beyond = [info[kind]["extents"] - info[kind]["ideal_extents"]
              for kind in ("files", "directories")]
    return [str(generation), mebibytes(info["size"]), mebibytes(plain["size"]),
            *map(str, [info["ag_count"], *beyond, sum(row["runs"] for row in info["free_runs"])])]


def drift(bench: Bench) -> Section:
    table = Table(["Generation", "Size", "Plain build", "AGs", "Surplus extents of files",
                   "Of directories", "Free extents"], 0)
    image, generator = bench.tmpfs / "drifting.img", random.Random(1)
    with working_tree(bench) as tree:
        files = sorted(files_in(tree), key=os.fsencode)
        run(*bench.build(tree, image))
        table.rows.append(drift_row(bench, 0, tree, image))
        for generation in range(1, GENERATIONS + 1):
            for _ in range(CHANGES):
                change_at_random(generator, files)
            run(*bench.build(tree, image, "--base", str(image)))
            if generation in (1, 10, GENERATIONS // 2, GENERATIONS):
                table.rows.append(drift_row(bench, generation, tree, image))
    image.unlink()
    return Section("Drift over updates", [
        f"Each generation makes {CHANGES} random changes to the Debian tree, and has the one "
        "before as its base.", table])
