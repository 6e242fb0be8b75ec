"""How well an image reads, beside one that the kernel filled."""

import fcntl
import os
import random
import statistics
import struct
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from . import peers
from .inputs import file_name
from .measure import Bench
from .report import Section, Table, needs_root, seconds
from .system import can_mount, check_image, files_in, mounted, mounted_cold, note, run, warm

FS_IOC_FIEMAP = 0xC020660B
FIEMAP = struct.Struct("=QQIIII")  # start, length, flags, extents found, room for them, reserved


def count_extents(path: Path) -> int:
    with open(path, "rb") as file:
        answer = fcntl.ioctl(file, FS_IOC_FIEMAP, FIEMAP.pack(0, 2**64 - 1, 0, 0, 0, 0))
    return int(FIEMAP.unpack(answer)[3])


def debian_rows(bench: Bench, images: list[Path]) -> list[list[str]]:
    tree = bench.inputs.debian
    run(*bench.build(tree.path, images[0]))
    run(*peers.mount_and_copy(tree, images[1]).command)
    extents = []
    readers = []
    for image in images:
        check_image(image)
        with mounted(image) as root:
            extents.append([count for count in map(count_extents, files_in(root)) if count] or [0])
        readers.append(replace(peers.tar(root, Path("/dev/zero")),
                               setting=partial(mounted_cold, image)))
    reading = bench.compare("a cold read of both images", readers, bench.output)
    return [
        ["Extents per file with data", *(f"{statistics.mean(each):.3f}" for each in extents)],
        ["Files in several extents", *(f"{sum(n > 1 for n in each):,}" for each in extents)],
        ["Cold read of the whole tree", *(seconds(each.median) for each in reading.results)],
    ]


def time_lookups(image: Path, names: list[str]) -> float:
    """On a new mount each name is new to the kernel, which has to search the directory."""
    with mounted(image) as root:
        directory = os.open(root, os.O_RDONLY)
        try:
            start = time.perf_counter()
            for name in names:
                os.lstat(name, dir_fd=directory)
            return time.perf_counter() - start
        finally:
            os.close(directory)


def lookup_row(bench: Bench, images: list[Path], per_directory: int) -> list[str]:
    sample = bench.inputs.scaled(20_000)
    count = max(per_directory, sample)
    archive = bench.inputs.empty_files(count, per_directory)
    names = [f"{number // per_directory}/{file_name(number)}"
             for number in random.Random(1).sample(range(count), sample)]
    note(f"timing lookups among {per_directory:,}")
    run(*bench.build(archive, images[0]))
    run(*peers.make_xfs(images[1], peers.roomy_size(0, 1024 * count)))
    with mounted(images[1], "rw") as root:
        run("tar", "-xf", archive, "-C", root, "--touch", "--no-same-owner",
            "--no-same-permissions")
    rates = []
    for image in images:
        check_image(image)
        warm(image)
        times = [time_lookups(image, names) for _ in range(bench.turns)]
        rates.append(f"{sample / statistics.median(times):,.0f}")
        image.unlink()
    return [f"Lookups per second among {per_directory:,} entries", *rates]


def measure(bench: Bench) -> Section:
    title = "Quality of the image"
    if not can_mount():
        return needs_root(title)
    images = [bench.disk / "xfspack.img", bench.disk / "kernel.img"]
    table = Table(["Measure", "xfspack", "Filled by the kernel"], text_columns=1)
    table.rows += debian_rows(bench, images)
    for image in images:
        image.unlink()
    for size in sorted({100, bench.inputs.scaled(10_000), bench.inputs.scaled(1_000_000)}):
        table.rows.append(lookup_row(bench, images, size))
    return Section(title, [
        "Both images are loop mounts. The first rows are for the Debian tree. Lookups are of "
        "random names, each once after mounting, with the image's file cached.", table])
