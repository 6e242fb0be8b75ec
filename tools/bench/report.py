"""Results as Markdown."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from .measure import Comparison, Result
from .system import MiB


def seconds(value: float) -> str:
    return f"{value:.{3 if value < 1 else 2}f} s"


def mebibytes(value: int) -> str:
    return f"{value / MiB:,.0f} MiB"


def verdict(is_met: bool) -> str:
    return "met" if is_met else "**missed**"


@dataclass
class Table:
    heads: list[str]
    text_columns: int  # the others hold figures, and align to the right
    rows: list[list[str]] = field(default_factory=list)

    def markdown(self) -> str:
        rule = ["---" if i < self.text_columns else "--:" for i in range(len(self.heads))]
        return "".join("| " + " | ".join(re.sub(r"[|<]", r"\\\g<0>", cell) for cell in row) + " |\n"
                       for row in [self.heads, rule, *self.rows])


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    table: Table | None = None
    charted: Sequence[Comparison] = ()

    def markdown(self) -> str:
        return f"## {self.title}\n\n{self.text}\n\n{self.table.markdown() if self.table else ''}"


def result_cells(result: Result, first: Result) -> list[str]:
    if result.trouble:
        return [result.trouble, "", "", "", "", ""]
    ratio, target = first.median / result.median, result.tool.target
    ratios = first.ratios_by_turn(result)
    return [seconds(result.median), str(len(result.times)), mebibytes(result.peak_memory),
            "" if result is first else f"{ratio:.2f}",
            "" if result is first else f"{min(ratios):.2f} to {max(ratios):.2f}",
            "" if target is None else f"≤ {target:.2f}, {verdict(ratio <= target)}"]


def comparison_table(comparisons: Sequence[Comparison]) -> Table:
    table = Table(["Input", "Tool", "Median", "Runs", "Peak memory", "Ratio", "By turn", "Target"],
                  text_columns=2)
    for comparison in comparisons:
        first = comparison.results[0]
        table.rows += [[comparison.title if result is first else "", result.tool.name,
                        *result_cells(result, first)] for result in comparison.results]
    return table
