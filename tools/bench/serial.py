"""The share of a build that is serial, phase by phase.

On two processors, a phase that takes the wall time W and the CPU time C leaves one of them idle for
2W - C. Both come from the same run, so this is far steadier than a difference between two runs.
"""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from .measure import Bench, remove_outputs
from .report import Section, Table, judged, seconds
from .system import check_image, note, processors, run, warm

LARGEST_SHARE = 0.1
# The spans that phases.c prints for each phase.
PHASES = {
    "Reading": ["reading"],
    "Sorting": ["after-reading"],
    "Scanning": ["scanning"],
    "Planning": ["after-scanning"],
    "Writing": ["hashing", "after-hashing", "writing"],
    "Finishing": ["after-writing"],
}
ALL_SPANS = [span for spans in PHASES.values() for span in spans]


@dataclass(frozen=True)
class Span:
    name: str
    wall: float
    cpu: float


Runs = Sequence[Sequence[Span]]


def probe(bench: Bench, source: Path, jobs: int) -> list[Span]:
    pair = ",".join(map(str, sorted(os.sched_getaffinity(0))[:2]))
    bench.settle(bench.output)
    lines = run("taskset", "-c", pair, bench.xfspack.with_name("bench-phases"), str(jobs),
                *bench.shortened([source]), bench.output, cwd=bench.inputs.directory).splitlines()
    return [Span(name, float(wall), float(cpu)) for name, wall, cpu in map(str.split, lines)]


def wall_time(runs: Runs, names: Sequence[str]) -> float:
    return median(sum(span.wall for span in spans if span.name in names) for spans in runs)


def idle_time(runs: Runs, names: Sequence[str]) -> float:
    """If both processors wait, for the disk perhaps, that time counts once."""
    return median(sum(min(span.wall, max(0, 2 * span.wall - span.cpu))
                      for span in spans if span.name in names) for spans in runs)


def row(bench: Bench, title: str, source: Path) -> list[str]:
    note(f"timing the phases of {title}")
    warm(source)
    probe(bench, source, 2)
    check_image(bench.output)
    runs: dict[int, list[list[Span]]] = defaultdict(list)
    for jobs in (tool + 1 for tool in bench.schedule([bench.turns] * 2)):
        runs[jobs].append(probe(bench, source, jobs))
    remove_outputs(bench.output)
    alone = wall_time(runs[1], ALL_SPANS)
    share = idle_time(runs[2], ALL_SPANS) / alone
    return [title, seconds(alone), seconds(wall_time(runs[2], ALL_SPANS)),
            *(f"{idle_time(runs[2], names) / alone:.1%} of {wall_time(runs[1], names) / alone:.0%}"
              for names in PHASES.values()),
            judged(f"{share:.1%}", share < LARGEST_SHARE)]


def measure(bench: Bench) -> Section:
    title, inputs = "The serial share", bench.inputs
    if processors() < 2:
        return Section(title, ["Left out: it needs two processors."])
    rows = [row(bench, tree.title, tree.path)
            for tree in (inputs.debian, inputs.small, inputs.large)]
    return Section(title, [
        "For each phase, the first figure is the time for which a build with two threads leaves a "
        "processor idle, and the second is the time of that phase with one thread. Both are shares "
        f"of the whole time with one thread, by the medians of {bench.turns} runs. The target is "
        f"under {LARGEST_SHARE:.0%} in all.",
        Table(["Input", "`-j 1`", "`-j 2`", *PHASES, "Serial"], 1,
              [*rows, row(bench, "Debian as .tar", inputs.tar)])])
