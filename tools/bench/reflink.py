"""A build whose image shares the blocks of its source."""

from dataclasses import replace

from . import peers
from .measure import Bench
from .report import Section, comparison_table, needs_root
from .system import can_mount, mounted, warm


def measure(bench: Bench) -> Section:
    title, tree = "Source and output on one XFS", bench.inputs.large
    if not can_mount():
        return needs_root(title)
    with (peers.filled_by_kernel(tree, bench.disk / "source.img") as image,
          mounted(image, "rw") as root):
        source, output = root / "tree", root / "output"
        files = list(root.iterdir())
        source.mkdir()
        for file in files:
            file.rename(source / file.name)
        warm(tree.path)
        comparison = bench.compare(tree.title, [
            bench.packer(source, output),
            replace(bench.packer(source, output, "--uuid", "random"), name="with --uuid random"),
            replace(bench.packer(tree.path, output), name="from another filesystem"),
            peers.tar(source, output)], output)
    return Section(title, ["It is a loop mount. The image shares the blocks of its source.",
                           comparison_table([comparison])])
