"""How time and memory grow with the number of entries."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

from .measure import Bench, Result
from .report import Section, Table, mebibytes, seconds, verdict
from .system import MiB, can_mount, check_image, mounted, run

MAX_GROWTH = 0.3


def memory_limit(entries: int) -> int:
    return 64 * MiB + 300 * entries


def time_sources(bench: Bench, archives: Sequence[Path]) -> dict[str, list[Result]]:
    """The image of a tar, mounted, is its directory: that is far quicker than making one."""
    output = bench.disk / "output"
    title = " and ".join(archive.name for archive in archives)
    from_tar, from_directory = [], []
    with ExitStack() as stack:
        for archive in archives:
            image = bench.disk / f"{archive.stem}.img"
            stack.callback(image.unlink, missing_ok=True)
            run(*bench.build(archive, image))
            check_image(image)
            run("sync", image)  # or it is written back in the middle of a measurement
            same_image = partial(run, "cmp", image)
            from_tar.append(replace(bench.packer(archive, output), check=same_image))
            if can_mount():
                tree = stack.enter_context(mounted(image))
                from_directory.append(replace(bench.packer(tree, output), check=same_image))
        results = {"tar": bench.compare(title, from_tar, output).results}
        if from_directory:
            results["directory"] = bench.compare("their trees", from_directory, output).results
    return results


def measure(bench: Bench) -> Section:
    bench = replace(bench, turns=3 * bench.turns)  # a large tree has time for few runs in each
    table = Table(["Source", "Shape", "Files", "Median", "Runs", "Per file", "Growth", "By turn",
                   "In user time", "Peak memory", "Memory limit"], text_columns=2)
    counts = few, many = bench.inputs.scaled(200_000), bench.inputs.scaled(2_000_000)

    def growth(ratio: float) -> float:
        return ratio * few / many - 1

    def growth_cells(small: Result, large: Result) -> list[str]:
        overall = growth(large.median / small.median)
        by_turn = [growth(ratio) for ratio in large.ratios_by_turn(small)]
        less, more = median(small.user_times), median(large.user_times)
        return [f"{overall:+.0%}, {verdict(overall <= MAX_GROWTH)}",
                f"{min(by_turn):+.0%} to {max(by_turn):+.0%}",
                f"{growth(more / less):+.0%}" if less and more else "too short"]

    for shape, per_directory in (("200 in each directory", 200), ("one directory", many)):
        archives = [bench.inputs.empty_files(count, per_directory) for count in counts]
        for source, results in time_sources(bench, archives).items():
            for count, result in zip(counts, results):
                limit = memory_limit(count)
                table.rows.append([
                    source, shape, f"{count:,}", seconds(result.median), str(len(result.times)),
                    f"{result.median / count * 1e6:.2f} µs",
                    *(growth_cells(*results) if count == many else ["", "", ""]),
                    mebibytes(result.peak_memory),
                    f"{mebibytes(limit)}, {verdict(result.peak_memory <= limit)}"])
    return Section("Scale",
                   f"The files are empty. The time per file may grow by {MAX_GROWTH:.0%}, and "
                   "memory may reach 64 MiB and 300 bytes for each."
                   + ("" if can_mount() else " Directories are left out: they need root."), table)
