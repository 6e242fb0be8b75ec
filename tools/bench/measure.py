"""Runs tools in turn, and takes their times and their peak memory."""

import shutil
import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from .inputs import Inputs
from .system import Command, Failure, can_mount, check_image, note, run

Source = str | Path


@dataclass(frozen=True)
class Tool:
    name: str
    command: Command
    # The most that the first tool of the comparison may take, as a share of this one's time.
    target: float | None = None
    # Judges the output of the last run. xfspack has one, and must not fail as a peer may.
    check: Callable[[Path], object] | None = None
    needs: Sequence[str] = ()
    mounts: bool = False
    # Surrounds each run, outside the timing.
    setting: Callable[[], AbstractContextManager[object]] = nullcontext


@dataclass
class Result:
    tool: Tool
    turns: list[list[float]] = field(default_factory=list)  # the times in each
    user_times: list[float] = field(default_factory=list)  # of all threads, outside the kernel
    peak_memory: int = 0
    trouble: str = ""  # why there are no times

    @property
    def times(self) -> list[float]:
        return [elapsed for turn in self.turns for elapsed in turn]

    @property
    def median(self) -> float:
        return statistics.median(self.times)

    def ratios_by_turn(self, other: "Result") -> list[float]:
        return [statistics.median(ours) / statistics.median(theirs)
                for ours, theirs in zip(self.turns, other.turns)]


@dataclass(frozen=True)
class Comparison:
    title: str
    results: list[Result]


def obstacle(tool: Tool) -> str:
    if not all(map(shutil.which, tool.needs)):
        return "not installed"
    return "needs root" if tool.mounts and not can_mount() else ""


@dataclass(frozen=True)
class Bench:
    xfspack: Path
    inputs: Inputs
    disk: Path
    tmpfs: Path
    turns: int
    rounds: int  # in each turn
    budget: float | None  # seconds after which a tool sits out the turn's remaining rounds
    pause: float  # seconds before each run

    def build(self, source: Source, output: Path, *options: str) -> Command:
        return [self.xfspack, "build", "--quiet", *options, "-o", output, source]

    def packer(self, source: Source, output: Path) -> Tool:
        return Tool("xfspack", self.build(source, output), check=check_image)

    def wants_more(self, times: list[float]) -> bool:
        return len(times) < self.rounds and (self.budget is None or sum(times) < self.budget)

    def shortened(self, command: Command) -> Command:
        """Every tool gets its input by a relative path, as a protofile has it. Depth costs time."""
        home = self.inputs.directory
        return [part.relative_to(home) if isinstance(part, Path) and part.is_relative_to(home)
                else part for part in command]

    def run_once(self, tool: Tool, output: Path) -> tuple[float, float, int]:
        """Returns the wall time, the user time and the peak memory."""
        # A child of this process would inherit its peak memory, so GNU time stands between.
        usage = self.tmpfs / "usage"
        output.unlink(missing_ok=True)
        with tool.setting():
            time.sleep(self.pause)
            start = time.perf_counter()
            run("time", "--format=%U %M", f"--output={usage}", *self.shortened(tool.command),
                cwd=self.inputs.directory)
            elapsed = time.perf_counter() - start
        user_time, kibibytes = usage.read_text().split()
        return elapsed, float(user_time), int(kibibytes) * 1024

    def take_turn(self, result: Result, output: Path) -> None:
        """The first run is not timed, so that no tool pays for the state another left."""
        tool = result.tool
        times: list[float] = []
        try:
            self.run_once(tool, output)
            while self.wants_more(times):
                elapsed, user_time, memory = self.run_once(tool, output)
                times.append(elapsed)
                result.user_times.append(user_time)
                result.peak_memory = max(result.peak_memory, memory)
            result.turns.append(times)
            if tool.check:
                tool.check(output)
        except Failure as failure:
            if tool.check:
                raise
            note(str(failure))
            result.trouble = "failed"
        finally:
            output.unlink(missing_ok=True)

    def compare(self, title: str, tools: Sequence[Tool], output: Path) -> Comparison:
        """Several turns spread a machine's slow spells over all the tools."""
        note(f"timing {title}")
        results = [Result(tool, trouble=obstacle(tool)) for tool in tools]
        for _ in range(self.turns if len(tools) > 1 else 1):
            for result in results:
                if not result.trouble:
                    self.take_turn(result, output)
        return Comparison(title, results)
