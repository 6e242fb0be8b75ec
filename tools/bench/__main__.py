"""Times xfspack beside other tools, and prints Markdown. Some rows need root, to mount."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from . import chart, formats, machine, quality, scaling, speed, updates, verity
from .inputs import Inputs
from .measure import Bench
from .report import Section
from .system import Failure, note

SECTIONS: dict[str, Callable[[Bench], Section]] = {
    "disk": speed.on_disk,
    "tmpfs": speed.on_tmpfs,
    "formats": formats.measure,
    "verity": verity.measure,
    "scale": scaling.measure,
    "threads": speed.threads,
    "verify": speed.verify,
    "cold": speed.cold,
    "reflink": speed.reflink,
    "quality": quality.measure,
}
# These download packages and need more tools, so they run only if they are named.
UPDATE_SECTIONS: dict[str, Callable[[Bench], Section]] = {
    "deltas": updates.deltas,
    "update-time": updates.speed,
    "drift": updates.drift,
}
ALL_SECTIONS = SECTIONS | UPDATE_SECTIONS
DEFAULT_TURNS = 3
DEFAULT_ROUNDS = 5
DEFAULT_BUDGET = 6.0


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)} "
        f"(the default), and {', '.join(UPDATE_SECTIONS)}")
    add("--xfspack", type=Path, default="build/xfspack", help="the program to time")
    add("--debian", type=Path, default="build/debian.tar", help="a root filesystem as a plain tar")
    add("--directory", type=Path, default="build/bench",
        help="on a disk; keeps the inputs, report.md and chart.svg")
    add("--tmpfs", type=Path, default="/dev/shm", help="a tmpfs with 4 GiB free")
    add("--turns", type=int, default=DEFAULT_TURNS,
        help=f"turns that each tool takes, tripled for scale (default: {DEFAULT_TURNS})")
    add("--rounds", type=int, help=f"runs in a turn (default: {DEFAULT_ROUNDS}, but no "
        f"further one after it has taken {DEFAULT_BUDGET:g} s)")
    add("--pause", type=float, default=0.0, help="seconds of rest before each run")
    add("--scale", type=float, default=1.0, help="shrinks the inputs; 0.01 makes a quick trial")
    arguments = parser.parse_intermixed_args()
    for name in set(arguments.sections) - set(ALL_SECTIONS):
        parser.error(f"there is no section '{name}'")
    if not 0 < arguments.scale <= 1 or (arguments.rounds is not None and arguments.rounds < 1):
        parser.error("--scale lies above 0 and up to 1, and --rounds is at least 1")
    if arguments.turns < 1:
        parser.error("--turns is at least 1")
    if arguments.pause < 0:
        parser.error("--pause cannot be negative")
    for path in (arguments.xfspack, arguments.debian, arguments.tmpfs):
        if not path.exists():
            parser.error(f"{path} does not exist")
    return arguments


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
        bench = Bench(arguments.xfspack.resolve(), inputs, disk, tmpfs, turns=arguments.turns,
                      rounds=arguments.rounds or DEFAULT_ROUNDS,
                      budget=None if arguments.rounds else DEFAULT_BUDGET, pause=arguments.pause)
        run_sections(bench, arguments.sections or list(SECTIONS), directory)


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"bench: {error}")
    except KeyboardInterrupt:
        sys.exit("bench: interrupted")
