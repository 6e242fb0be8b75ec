"""How time and memory grow with the number of entries."""

from dataclasses import replace
from pathlib import Path

from .measure import Bench, Result
from .report import Section, Table, mebibytes, seconds, verdict
from .system import MiB, can_mount, check_image, mounted, run, warm

MAX_GROWTH = 1.3


def memory_limit(entries: int) -> int:
    return 64 * MiB + 300 * entries


def time_sources(bench: Bench, count: int, per_directory: int) -> dict[str, Result]:
    """The image of the tar, mounted, is the directory: that is far quicker than making one."""
    archive = bench.inputs.empty_files(count, per_directory)
    output, image = bench.disk / "output", bench.disk / "scale.img"

    def check_and_keep(built: Path) -> None:
        check_image(built)
        built.rename(image)

    warm(archive)
    tool = replace(bench.packer(archive, output), check=check_and_keep)
    results = {"tar": bench.compare(archive.name, [tool], output).results[0]}
    if can_mount():
        with mounted(image) as tree:
            run("du", "--summarize", "--inodes", tree)
            tool = replace(bench.packer(tree, output), check=lambda built: run("cmp", built, image))
            results["directory"] = bench.compare("its directory", [tool], output).results[0]
    image.unlink()
    return results


def measure(bench: Bench) -> Section:
    bench = replace(bench, budget=None)  # it would leave the large trees a single run
    table = Table(["Source", "Shape", "Files", "Median", "Runs", "Per file", "Growth",
                   "Peak memory", "Memory limit"], text_columns=2)
    few, many = bench.inputs.scaled(200_000), bench.inputs.scaled(2_000_000)
    for shape, per_directory in (("200 in each directory", 200), ("one directory", many)):
        results = {count: time_sources(bench, count, per_directory) for count in (few, many)}
        for source in results[few]:
            for count in (few, many):
                result = results[count][source]
                growth = (result.median / count) / (results[few][source].median / few)
                limit = memory_limit(count)
                table.rows.append([
                    source, shape, f"{count:,}", seconds(result.median), str(len(result.times)),
                    f"{result.median / count * 1e6:.2f} µs",
                    f"{growth - 1:+.0%}, {verdict(growth <= MAX_GROWTH)}" if count == many else "",
                    mebibytes(result.peak_memory),
                    f"{mebibytes(limit)}, {verdict(result.peak_memory <= limit)}"])
    return Section("Scale",
                   f"The files are empty. The time per file may grow by {MAX_GROWTH - 1:.0%}, and "
                   "memory may reach 64 MiB and 300 bytes for each."
                   + ("" if can_mount() else " Directories are left out: they need root."), table)
