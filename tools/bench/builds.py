"""A build from each kind of input, beside the fastest tools that read it and write as much."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from . import memory, peers
from .inputs import Tree
from .measure import Bench, Source
from .report import Section, Table, comparison_table
from .results import Comparison, Tool
from .shell import into, pipeline
from .system import MiB, check_image, warm


@dataclass(frozen=True)
class Case:
    title: str
    files: Path
    entries: int
    ours: Tool
    peers: Sequence[Tool]
    is_compressed: bool = False

    def compare(self, bench: Bench) -> Comparison:
        warm(self.files)
        return bench.compare(self.title, [self.ours, *self.peers], bench.output)


def strictly(tool: Tool) -> Tool:
    return replace(tool, in_every_series=True)


def trees(bench: Bench) -> Iterator[Case]:
    def case(tree: Tree, *others: Tool) -> Case:
        return Case(tree.title, tree.path, tree.entries, bench.packer(tree.path, output), others)

    output = bench.output
    debian, small, large = bench.inputs.debian, bench.inputs.small, bench.inputs.large
    yield case(debian, strictly(peers.tar(debian.path, output, 0.5)),
               strictly(peers.erofs(bench, debian.path, output, 0.5)))
    yield case(small, peers.tar(small.path, output, 0.65))
    yield case(large, strictly(peers.cat(large.path, output, 0.8)))


def archives(bench: Bench) -> Iterator[Case]:
    inputs, output = bench.inputs, bench.output
    tar, entries = inputs.tar, inputs.debian.entries

    def compressed(title: str, path: Path, source: Source, peer: Tool) -> Case:
        return Case(title, path, entries, bench.packer(source, output), [peer], is_compressed=True)

    yield Case("Debian as .tar", tar, entries, bench.packer(tar, output),
               [peers.cp(tar, output, 1.3)])
    yield Case("On a pipe", tar, entries,
               Tool("xfspack", pipeline(["cat", tar], bench.build("-", output)), check=check_image),
               [Tool("cat", pipeline(["cat", tar], into(output, ["cat"])), 1.6)])
    for title, suffix, target in (("As .tar.gz", "gz", 1.1), ("As .tar.zst", "zst", 1.1),
                                  ("As .tar.zst of many frames", "frames.zst", None),
                                  ("As .tar.xz of many blocks", "xz", 1.1)):
        archive = inputs.compressed(tar, suffix)
        yield compressed(title, archive, archive, peers.decoder(suffix, [archive], output, target))
    layers = [link.resolve() for link in sorted(inputs.container.glob("layer-*"))]
    yield compressed("As four gzip layers", inputs.container, f"oci:{inputs.container}",
                     peers.decoder("gz", layers, output))


def memory_row(case: Case, comparison: Comparison) -> list[str]:
    decoder = comparison.peers[0]
    codec = decoder.peak_memory if case.is_compressed and not decoder.trouble else 0
    return [case.title, *memory.cells(comparison.ours, case.entries, codec)]


def on_disk(bench: Bench) -> Section:
    done = [*((case, case.compare(bench.without_budget)) for case in trees(bench)),
            *((case, case.compare(bench)) for case in archives(bench))]
    comparisons, debian = [comparison for _, comparison in done], bench.inputs.debian
    return Section("Output on disk", [
        "The cache is warm, and each tool has its default options. The Debian tree has "
        f"{debian.entries:,} entries and {debian.size / MiB:,.0f} MiB.",
        comparison_table(comparisons),
        f"Memory may reach {memory.RULE}, and for a compressed input as much more as the peer's "
        "decoder takes.",
        Table(["Input", *memory.HEADS], 1, [memory_row(*pair) for pair in done]),
    ], comparisons)


def on_tmpfs(bench: Bench) -> Section:
    inputs, output = bench.inputs, bench.tmpfs / "output"
    comparisons = []
    for tree, target in ((inputs.debian, 1.0), (inputs.small, 1.0), (inputs.large, None)):
        warm(tree.path)
        comparisons.append(bench.compare(tree.title, [
            bench.packer(tree.path, output), *peers.image_builders(bench, tree, output, target),
            peers.tar(tree.path, output)], output))
    return Section("Output on tmpfs", ["Most of these tools sync their output, which is free here.",
                                       comparison_table(comparisons)], comparisons)


def against_baseline(bench: Bench) -> Section:
    title = "Against an earlier xfspack"
    if not bench.baseline:
        return Section(title, ["Left out: BASELINE names no program."])
    earlier = replace(bench, xfspack=bench.baseline)
    return Section(title, [comparison_table([
        replace(new, peers=[replace(old.ours, name="baseline")]).compare(bench)
        for cases in (trees, archives) for new, old in zip(cases(bench), cases(earlier))])])
