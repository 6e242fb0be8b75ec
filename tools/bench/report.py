"""Results as Markdown."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field

from .results import Comparison, Result
from .system import MiB

TEXT_WIDTH = 104


def figure(value: float) -> str:
    """Keeps two significant digits at least."""
    return f"{value:.{1 if value >= 10 else 2 if value >= 0.1 else 3 if value >= 0.01 else 4}f}"


def seconds(value: float) -> str:
    return f"{figure(value)} s"


def mebibytes(value: int) -> str:
    return f"{value / MiB:,.0f} MiB"


def judged(text: str, is_met: bool) -> str:
    return text if is_met else f"**{text}: missed**"


@dataclass
class Table:
    heads: list[str]
    text_columns: int  # the others hold figures, and align to the right
    rows: list[list[str]] = field(default_factory=list)

    def markdown(self) -> str:
        """Leaves out the columns that are empty."""
        kept = [i for i in range(len(self.heads)) if any(row[i] for row in self.rows)]

        def line(row: list[str]) -> str:
            return "| " + " | ".join(re.sub(r"[|<]", r"\\\g<0>", row[i]) for i in kept) + " |"

        rule = "".join("|---" if i < self.text_columns else "|--:" for i in kept) + "|"
        return "\n".join([line(self.heads), rule, *map(line, self.rows)])


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[str | Table]  # paragraphs and tables
    charted: Sequence[Comparison] = ()

    def markdown(self) -> str:
        parts = [part.markdown() if isinstance(part, Table) else
                 textwrap.fill(part, TEXT_WIDTH, break_on_hyphens=False) for part in self.parts]
        return "\n\n".join([f"## {self.title}", *parts]) + "\n"


def needs_root(title: str) -> Section:
    return Section(title, ["Left out: mounting needs root and XFS in the kernel."])


def span(values: Sequence[float]) -> str:
    return f"{figure(min(values))}–{figure(max(values))}"


def time_cell(result: Result) -> str:
    if result.trouble:
        return result.trouble
    return seconds(result.median) + (f" ({span(result.times)})" if len(result.runs) > 1 else "")


def ratio_cells(comparison: Comparison, peer: Result) -> list[str]:
    if peer.trouble:
        return ["", "", ""]
    by_series, target = comparison.ratios_by_series(peer), peer.tool.target
    scope = " in each" if peer.tool.in_every_series else ""
    return [figure(comparison.ratio(peer)) + (f" ({span(by_series)})" if by_series[1:] else ""),
            f"{len(comparison.ours.runs)}, {len(peer.runs)}",
            "" if target is None else
            judged(f"{target:.2g}{scope}", comparison.meets(peer, target))]


def comparison_rows(comparison: Comparison) -> list[list[str]]:
    ours = [comparison.title, time_cell(comparison.ours)]
    rows = [[*(["", ""] if number else ours), peer.tool.name, time_cell(peer),
             *ratio_cells(comparison, peer)] for number, peer in enumerate(comparison.peers)]
    return rows or [[*ours, "", "", "", str(len(comparison.ours.runs)), ""]]


def comparison_table(comparisons: Sequence[Comparison]) -> Table:
    return Table(["Job", "xfspack", "Peer", "Its time", "Ratio", "Runs", "Target"], 1,
                 [row for comparison in comparisons for row in comparison_rows(comparison)])
