"""The tools of a comparison, and what their runs took."""

import statistics
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from .system import Command

Setting = Callable[[], AbstractContextManager[object]]


@dataclass(frozen=True)
class Tool:
    name: str
    command: Command
    # The most that the first tool of the comparison may take, as a share of this one's time.
    target: float | None = None
    in_every_series: bool = False  # where the target holds, or else for the medians of all runs
    # Judges the output of the first run.
    check: Callable[[Path], object] | None = None
    needs: Sequence[str] = ()
    mounts: bool = False
    # Surrounds each run, outside the timing.
    setting: Setting = nullcontext


@dataclass(frozen=True)
class Run:
    series: int
    wall_time: float
    user_time: float  # of all threads, outside the kernel
    peak_memory: int  # of the largest process


@dataclass
class Result:
    tool: Tool
    runs: list[Run] = field(default_factory=list)
    trouble: str = ""  # why there are no times

    @property
    def times(self) -> list[float]:
        return [run.wall_time for run in self.runs]

    @property
    def median(self) -> float:
        return statistics.median(self.times)

    @property
    def user_time(self) -> float:
        return statistics.median(run.user_time for run in self.runs)

    @property
    def peak_memory(self) -> int:
        return max(run.peak_memory for run in self.runs)

    def median_in(self, series: int) -> float:
        """The only run of a very slow tool stands for every series."""
        return statistics.median([run.wall_time for run in self.runs if run.series == series]
                                 or self.times)


@dataclass(frozen=True)
class Comparison:
    title: str
    results: Sequence[Result]  # that of xfspack comes first

    @property
    def ours(self) -> Result:
        return self.results[0]

    @property
    def peers(self) -> Sequence[Result]:
        return self.results[1:]

    def ratio(self, peer: Result) -> float:
        return self.ours.median / peer.median

    def ratios_by_series(self, peer: Result) -> list[float]:
        return [self.ours.median_in(series) / peer.median_in(series)
                for series in {run.series for run in self.ours.runs + peer.runs}]

    def meets(self, peer: Result, target: float) -> bool:
        by_series = self.ratios_by_series(peer) if peer.tool.in_every_series else []
        return max([self.ratio(peer), *by_series]) <= target
