"""The sections that set wall times side by side."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from . import peers
from .inputs import Tree
from .measure import Bench, Comparison, Source, Tool
from .report import Section, comparison_table
from .system import MiB, can_mount, check_image, evict, mounted, run, warm

CONTAINER = "Debian as four gzip layers"


def files_of(source: Source) -> Path:
    return Path(str(source).removeprefix("oci:"))


def against(bench: Bench, title: str, source: Source, output: Path, *others: Tool) -> Comparison:
    warm(files_of(source))
    return bench.compare(title, [bench.packer(source, output), *others], output)


def on_disk(bench: Bench) -> Section:
    inputs, output = bench.inputs, bench.disk / "output"
    debian, small, large = inputs.debian, inputs.small, inputs.large
    gzip, zstd = inputs.compressed("gzip"), inputs.compressed("zstd")
    layers = [link.resolve() for link in sorted(inputs.container.glob("layer-*"))]
    cases: list[tuple[str, Source, Tool]] = [
        (debian.title, debian.path, peers.tar(debian.path, output, 0.5)),
        (small.title, small.path, peers.tar(small.path, output, 0.65)),
        (large.title, large.path, peers.cat(large.path, output, 1.0)),
        ("Debian as .tar", inputs.tar, Tool("cp", ["cp", inputs.tar, output], 1.5)),
        ("Debian as .tar.gz", gzip,
         peers.redirected("gzip -dc", ["gzip", "-dc", gzip], output, 0.6)),
        ("Debian as .tar.zst", zstd,
         peers.redirected("zstd -dc", ["zstd", "-dc", zstd], output, 1.5)),
        (CONTAINER, f"oci:{inputs.container}",
         peers.redirected("gzip -dc", ["gzip", "-dc", *layers], output)),
    ]
    comparisons = [against(bench, title, source, output, peer) for title, source, peer in cases]
    return Section("Output on disk",
                   f"The cache is warm, and no tool syncs. The Debian tree has {debian.entries:,} "
                   f"entries and {debian.size / MiB:,.0f} MiB.",
                   comparison_table(comparisons), comparisons)


def on_tmpfs(bench: Bench) -> Section:
    inputs, output = bench.inputs, bench.tmpfs / "output"
    comparisons = [
        against(bench, tree.title, tree.path, output,
                *peers.image_builders(inputs, tree, output, target), peers.tar(tree.path, output))
        for tree, target in ((inputs.debian, 1.0), (inputs.small, 1.0), (inputs.large, None))]
    return Section("Output on tmpfs", "Most of these tools sync their output, which is free here.",
                   comparison_table(comparisons), comparisons)


def threads(bench: Bench) -> Section:
    inputs, output = bench.inputs, bench.disk / "output"
    cases: list[tuple[str, Source]] = [
        *((tree.title, tree.path) for tree in (inputs.debian, inputs.small, inputs.large)),
        ("Debian as .tar.zst", inputs.compressed("zstd")), (CONTAINER, f"oci:{inputs.container}")]
    comparisons = []
    for title, source in cases:
        warm(files_of(source))
        comparisons.append(bench.compare(title, [
            Tool(f"xfspack -j {jobs}", bench.build(source, output, "-j", jobs), check=check_image)
            for jobs in "21"], output))
    return Section("Two threads and one", "The output is on disk.", comparison_table(comparisons))


def verify(bench: Bench) -> Section:
    image = bench.tmpfs / "verified.img"
    run(*bench.build(bench.inputs.tar, image))
    comparison = bench.compare("Debian image", [
        Tool("xfspack verify", [bench.xfspack, "verify", image],
             check=lambda _: check_image(image)),
        Tool("xfs_repair -n", ["xfs_repair", "-n", "-f", image], 1.0),
    ], bench.tmpfs / "output")
    image.unlink()
    return Section("Checking an image", "The image is on tmpfs.", comparison_table([comparison]))


@contextmanager
def evicted(path: Path) -> Iterator[None]:
    evict(path)
    yield


@contextmanager
def mounted_cold(image: Path) -> Iterator[None]:
    evict(image)
    with mounted(image):
        yield


Setting = Callable[[], AbstractContextManager[object]]


def against_cold(bench: Bench, title: str, source: Path, peer: Tool, chill: Setting) -> Comparison:
    output = bench.disk / "output"
    return bench.compare(title, [replace(tool, setting=chill)
                                 for tool in (bench.packer(source, output), peer)], output)


@contextmanager
def copied_to_xfs(bench: Bench, tree: Tree) -> Iterator[Path]:
    image = bench.disk / "source.img"
    run(*peers.mount_and_copy(tree, image).command)
    check_image(image)
    yield image
    image.unlink()


def cold_tree(bench: Bench, tree: Tree) -> Comparison:
    output = bench.disk / "output"
    if not can_mount():
        return against_cold(bench, tree.title, tree.path, peers.tar(tree.path, output),
                            partial(evicted, tree.path))
    with copied_to_xfs(bench, tree) as image:
        root = image.with_suffix(".mounted")
        return against_cold(bench, tree.title, root, peers.tar(root, output),
                            partial(mounted_cold, image))


def cold(bench: Bench) -> Section:
    inputs, output = bench.inputs, bench.disk / "output"
    large, tar = inputs.large, inputs.tar
    comparisons = [
        cold_tree(bench, inputs.debian),
        cold_tree(bench, inputs.small),
        against_cold(bench, large.title, large.path, peers.cat(large.path, output),
                     partial(evicted, large.path)),
        against_cold(bench, "Debian as .tar", tar, Tool("cp", ["cp", tar, output]),
                     partial(evicted, tar))]
    text = "The data is evicted from the cache before each run. " + (
        "The first two trees lie in loop filesystems that the kernel filled, which are mounted "
        "anew." if can_mount() else "Without root, the inodes stay cached.")
    return Section("Cold cache", text, comparison_table(comparisons))


def reflink(bench: Bench) -> Section:
    title, tree = "Source and output on one XFS", bench.inputs.large
    if not can_mount():
        return Section(title, "Left out: mounting needs root and XFS in the kernel.")
    with copied_to_xfs(bench, tree) as image, mounted(image, "rw") as root:
        source, output = root / "tree", root / "output"
        files = list(root.iterdir())
        source.mkdir()
        for file in files:
            file.rename(source / file.name)
        warm(tree.path)
        comparison = against(
            bench, tree.title, source, output,
            Tool("xfspack --uuid random", bench.build(source, output, "--uuid", "random"),
                 check=check_image),
            replace(bench.packer(tree.path, output), name="xfspack, from another filesystem"),
            peers.tar(source, output))
    return Section(title, "It is a loop mount. The image shares the blocks of its source.",
                   comparison_table([comparison]))
