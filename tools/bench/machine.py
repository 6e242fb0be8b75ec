"""Says what the figures were measured on."""

import os
import platform
import re
from pathlib import Path

from .measure import Bench
from .report import Section, Table
from .system import Command, Failure, GiB, processors, run

VERSION_COMMANDS: list[Command] = [
    ["mkfs.xfs", "-V"], ["mke2fs", "-V"], ["mksquashfs", "-version"], ["tar", "--version"],
    ["cp", "--version"], ["igzip", "--version"], ["zstd", "--version"], ["xz", "--version"],
    ["lbzip2", "--version"], ["lz4", "--version"], ["qemu-img", "--version"],
    ["veritysetup", "--version"], ["bmaptool", "--version"], ["bsdtar", "--version"],
]


def version(command: Command) -> str:
    try:
        match = re.search(r"\d+(\.\d+)+", run(*command))
    except (Failure, OSError):
        match = None
    return match[0] if match else "unknown"


def filesystem_of(path: Path) -> str:
    try:
        return run("findmnt", "--noheadings", "--output=FSTYPE", "--target", path).split()[-1]
    except Failure:  # in a chroot, no mount need lie above the path
        return "an unknown one"


def describe(bench: Bench) -> Section:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    versions = [("xfspack", version([bench.xfspack, "--version"])),
                *((str(command[0]), version(command)) for command in VERSION_COMMANDS),
                ("mkfs.erofs", version([*bench.mkfs_erofs, "-V"]))]
    if bench.baseline:
        versions.append(("baseline xfspack", version([bench.baseline, "--version"])))
    table = Table(["Part", "In this run"], text_columns=2, rows=[
        ["Processors", f"{processors()} of {model[1] if model else platform.machine()}"],
        ["Memory", f"{memory / GiB:.0f} GiB"],
        ["Kernel", f"Linux {platform.release()}"],
        ["Filesystems", f"{filesystem_of(bench.disk)} as disk, {filesystem_of(bench.tmpfs)} as "
                        "tmpfs"],
        ["Versions", ", ".join(" ".join(pair) for pair in versions)],
    ])
    text = (f"There are {bench.series} series of {bench.turns} turns, and a tool has a budget of "
            f"{bench.budget:g} s. A time is the median of all runs, with their range. A ratio is "
            "the median of xfspack over the peer's, with its range among the series. \"Runs\" "
            "counts those of xfspack, then the peer's.")
    if bench.pause:
        text += f" Each run follows a pause of {bench.pause:g} s."
    if bench.inputs.scale != 1:
        text += f" **The inputs are shrunk by {bench.inputs.scale:g}, so no target applies.**"
    return Section("Machine and tools", [text, table])
