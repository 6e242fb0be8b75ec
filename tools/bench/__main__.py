"""Times xfspack beside other tools, and prints Markdown. Some rows need root, to mount."""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from . import (builds, chart, cold, commands, formats, jobs, machine, quality, reflink,
               scaling, serial, synced, updates)
from .inputs import Inputs
from .measure import Bench
from .report import Section
from .system import Command, Failure, note

SECTIONS: dict[str, Callable[[Bench], Section]] = {
    "disk": builds.on_disk,
    "jobs": jobs.measure,
    "cold": cold.files,
    "sync": synced.measure,
    "formats": formats.measure,
    "verity": formats.verity,
    "scale": scaling.measure,
    "serial": serial.measure,
    "commands": commands.measure,
}
# These are slow or download packages, so they run only if they are named.
NAMED_SECTIONS: dict[str, Callable[[Bench], Section]] = {
    "tmpfs": builds.on_tmpfs,
    "baseline": builds.against_baseline,
    "cold-trees": cold.trees,
    "reflink": reflink.measure,
    "quality": quality.measure,
    "deltas": updates.deltas,
    "update-time": updates.speed,
    "drift": updates.drift,
}
ALL_SECTIONS = SECTIONS | NAMED_SECTIONS


def program(name: str) -> Path:
    if not (path := shutil.which(name)):
        raise argparse.ArgumentTypeError(f"there is no program '{name}'")
    return Path(path).absolute()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)} "
        f"(the default), and {', '.join(NAMED_SECTIONS)}")
    add("--xfspack", type=Path, default="build/xfspack", help="the program to time")
    add("--baseline", type=program, help="an earlier xfspack, as a peer")
    add("--mkfs-erofs", type=program, help="the peer of that name (default: that of --debian-13)")
    add("--debian-13", type=Path, help="a system made by tools/debian-system, with erofs-utils")
    add("--debian", type=Path, default="build/debian.tar", help="a root filesystem as a plain tar")
    add("--directory", type=Path, default="build/bench",
        help="on a disk; keeps the inputs, report.md and chart.svg")
    add("--tmpfs", type=Path, default="/dev/shm", help="a tmpfs with 4 GiB free")
    add("--series", type=int, default=3, help="how many, for each comparison (default: 3)")
    add("--turns", type=int, default=5, help="in each series (default: 5)")
    add("--budget", type=float, default=9.0,
        help="seconds for each tool in a comparison; slow ones sit turns out (default: 9)")
    add("--pause", type=float, default=0.0, help="seconds of rest before each run")
    add("--scale", type=float, default=1.0, help="shrinks the inputs; 0.01 makes a quick trial")
    arguments = parser.parse_intermixed_args()
    for name in set(arguments.sections) - set(ALL_SECTIONS):
        parser.error(f"there is no section '{name}'")
    if not 0 < arguments.scale <= 1:
        parser.error("--scale lies above 0 and up to 1")
    if min(arguments.series, arguments.turns, arguments.budget) <= 0:
        parser.error("--series, --turns and --budget lie above 0")
    if arguments.pause < 0:
        parser.error("--pause cannot be negative")
    for path in (arguments.xfspack, arguments.debian, arguments.tmpfs):
        if not path.exists():
            parser.error(f"{path} does not exist")
    return arguments


def find_mkfs_erofs(arguments: argparse.Namespace) -> Command:
    """Debian 13's runs through its own loader, since entering its system would cost it time."""
    if arguments.mkfs_erofs or not arguments.debian_13:
        return [arguments.mkfs_erofs or "mkfs.erofs"]
    usr = arguments.debian_13.resolve() / "usr"
    for loader in usr.glob("lib/*/ld*.so.*"):
        return [loader, "--library-path", loader.parent, usr / "bin/mkfs.erofs"]
    raise Failure(f"{usr} has no dynamic loader")


def run_sections(bench: Bench, names: list[str], directory: Path) -> None:
    sections = []
    with open(directory / "report.md", "w", encoding="utf-8") as report:
        for function in [machine.describe, *(ALL_SECTIONS[name] for name in names)]:
            start = time.monotonic()
            sections.append(function(bench))
            for output in (sys.stdout, report):
                print(sections[-1].markdown(), file=output, flush=True)
            note(f"that took {time.monotonic() - start:.0f} s")
    charted = [section for section in sections if section.charted]
    (directory / "chart.svg").unlink(missing_ok=True)
    if charted:
        (directory / "chart.svg").write_text(chart.draw(charted), encoding="utf-8")
    note(f"the results are in {directory}")


def main() -> None:
    arguments = parse_arguments()
    directory = arguments.directory.resolve()
    os.environ.update(PATH=os.environ["PATH"] + ":/usr/sbin:/sbin", LC_ALL="C")
    os.environ.pop("SOURCE_DATE_EPOCH", None)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    inputs = Inputs(directory, arguments.debian.resolve(), arguments.scale)
    with ExitStack() as stack:
        disk, tmpfs = (
            Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="output-", dir=parent)))
            for parent in (directory, arguments.tmpfs.resolve()))
        bench = Bench(arguments.xfspack.resolve(), arguments.baseline, find_mkfs_erofs(arguments),
                      inputs, disk, tmpfs, arguments.series, arguments.turns, arguments.budget,
                      arguments.pause)
        run_sections(bench, arguments.sections or list(SECTIONS), directory)


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit("bench: interrupted")
