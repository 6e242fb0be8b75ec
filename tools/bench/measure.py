"""The method: tools take turns in shuffled order, each on a synced disk without old output."""

import math
import random
import resource
import shutil
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .inputs import Inputs
from .results import Comparison, Result, Run, Tool
from .system import Command, Failure, can_mount, check_image, note, remove, run

Source = str | Path


def obstacle(tool: Tool) -> str:
    if not all(map(shutil.which, tool.needs)):
        return "not installed"
    return "needs root" if tool.mounts and not can_mount() else ""


def remove_outputs(output: Path) -> None:
    """A tool that writes several files gives the others the same name with a suffix."""
    remove(*output.parent.glob(f"{output.name}*"))


def user_time_of_children() -> float:
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime


@dataclass(frozen=True)
class Bench:
    xfspack: Path
    baseline: Path | None  # an earlier xfspack
    mkfs_erofs: Command
    inputs: Inputs
    disk: Path
    tmpfs: Path
    series: int
    turns: int  # in each series
    budget: float  # seconds for the timed runs of one tool in one comparison
    pause: float  # seconds before each run

    @property
    def output(self) -> Path:
        return self.disk / "output"

    @property
    def without_budget(self) -> "Bench":
        return replace(self, budget=math.inf)

    def build(self, source: Source, output: Path, *options: str | Path) -> Command:
        return [self.xfspack, "build", "--quiet", *options, "-o", output, source]

    def packer(self, source: Source, output: Path, *options: str | Path) -> Tool:
        return Tool("xfspack", self.build(source, output, *options), check=check_image)

    def shortened(self, command: Command) -> Command:
        """Every tool gets its input by a relative path, as a protofile has it. Depth costs time."""
        home = self.inputs.directory
        return [part.relative_to(home) if isinstance(part, Path) and part.is_relative_to(home)
                else part for part in command]

    def settle(self, output: Path) -> None:
        remove_outputs(output)
        run("sync")
        time.sleep(self.pause)

    def run_once(self, tool: Tool, output: Path, series: int) -> Run:
        # A child of this process would inherit its peak memory, so GNU time stands between.
        usage = self.tmpfs / "usage"
        command = ["time", "--format=%M", f"--output={usage}", *self.shortened(tool.command)]
        with tool.setting():
            self.settle(output)
            user_time, start = user_time_of_children(), time.perf_counter()
            run(*command, cwd=self.inputs.directory)
            wall_time = time.perf_counter() - start
            user_time = user_time_of_children() - user_time
        return Run(series, wall_time, user_time, int(usage.read_text()) * 1024)

    def rehearse(self, result: Result, output: Path) -> int:
        """Runs a tool once and judges its output. Returns how many turns it gets in a series."""
        first = self.run_once(result.tool, output, 0)
        if result.tool.check:
            result.tool.check(output)
        if first.wall_time > self.budget:
            result.runs.append(first)
            return 0
        return max(1, int(min(self.turns, self.budget / self.series / first.wall_time)))

    def schedule(self, shares: Sequence[int]) -> list[int]:
        """The order of the runs in a series, where tool number N gets shares[N] turns."""
        turns: list[list[int]] = [[] for _ in range(self.turns)]
        for tool, share in enumerate(shares):
            for turn in random.sample(turns, share):
                turn.append(tool)
        return [tool for turn in turns for tool in random.sample(turn, len(turn))]

    def compare(self, title: str, tools: Sequence[Tool], output: Path) -> Comparison:
        """A peer that fails at once is reported as such. Any other failure ends the benchmark."""
        note(f"timing {title}")
        results = [Result(tool, trouble=obstacle(tool)) for tool in tools]
        shares = []
        for result in results:
            try:
                shares.append(0 if result.trouble else self.rehearse(result, output))
            except Failure as failure:
                if result is results[0] or result.tool.check:
                    raise
                note(str(failure))
                result.trouble = "failed"
                shares.append(0)
        for series in range(self.series):
            for number in self.schedule(shares):
                results[number].runs.append(self.run_once(tools[number], output, series))
        remove_outputs(output)
        return Comparison(title, results)
