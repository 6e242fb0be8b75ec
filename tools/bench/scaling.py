"""How time and memory grow with the number of entries."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from . import memory
from .measure import Bench
from .report import Section, Table, judged
from .results import Result
from .system import can_mount, check_image, mounted, run

MAX_GROWTH = 0.3


def time_sources(bench: Bench, archives: Sequence[Path]) -> dict[str, Sequence[Result]]:
    """The image of a tar, mounted, is its directory: that is far quicker than making one."""
    output = bench.output
    title = " and ".join(archive.name for archive in archives)
    from_tar, from_directory = [], []
    with ExitStack() as stack:
        for archive in archives:
            image = bench.disk / f"{archive.stem}.img"
            stack.callback(image.unlink, missing_ok=True)
            run(*bench.build(archive, image))
            check_image(image)
            same_image = partial(run, "cmp", image)
            from_tar.append(replace(bench.packer(archive, output), check=same_image))
            if can_mount():
                tree = stack.enter_context(mounted(image))
                from_directory.append(replace(bench.packer(tree, output), check=same_image))
        results = {"Tar": bench.compare(title, from_tar, output).results}
        if from_directory:
            results["Directory"] = bench.compare("their trees", from_directory, output).results
    return results


def measure(bench: Bench) -> Section:
    # With a budget, the first run could count, and it finds none of a new mount's inodes cached.
    bench = replace(bench.without_budget, series=1)
    few, many = bench.inputs.scaled(200_000), bench.inputs.scaled(2_000_000)
    table = Table(["Source", "Shape", f"Each of {few:,}", f"Each of {many:,}", "Growth", "Target",
                   *memory.HEADS], text_columns=2)

    def per_file(result: Result, count: int) -> str:
        return f"{result.user_time / count * 1e6:.2f} µs ({result.median / count * 1e6:.2f})"

    def growth_cells(small: Result, large: Result) -> list[str]:
        if not small.user_time:
            return ["too short", ""]
        growth = large.user_time / many / (small.user_time / few) - 1
        return [f"{growth:+.0%}", judged(f"{MAX_GROWTH:.0%}", growth <= MAX_GROWTH)]

    for shape, per_directory in (("200 in each directory", 200), ("One directory", many)):
        archives = [bench.inputs.empty_files(count, per_directory) for count in (few, many)]
        for source, (small, large) in time_sources(bench, archives).items():
            table.rows.append([source, shape, per_file(small, few), per_file(large, many),
                               *growth_cells(small, large), *memory.cells(large, many)])
    return Section("Scale", [
        "The files are empty. Growth is judged by the user time for each, which paging does not "
        f"disturb; the wall time is in brackets. Memory may reach {memory.RULE}."
        + ("" if can_mount() else " Directories are left out: they need root."), table])
