"""Builds whose source is not in the page cache."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from . import peers
from .inputs import Tree
from .measure import Bench
from .report import Section, comparison_table, needs_root
from .results import Comparison, Setting, Tool
from .system import can_mount, evicted, mounted_cold


def against(bench: Bench, title: str, source: Path, peer: Tool, chill: Setting) -> Comparison:
    tools = [replace(tool, setting=chill) for tool in (bench.packer(source, bench.output), peer)]
    return bench.compare(title, tools, bench.output)


def files(bench: Bench) -> Section:
    large, tar, output = bench.inputs.large, bench.inputs.tar, bench.output
    return Section("Cold cache", [
        "The source is evicted from the cache before each run.",
        comparison_table([
            against(bench, large.title, large.path, peers.cat(large.path, output, 1.2),
                    partial(evicted, large.path)),
            against(bench, "Debian as .tar", tar, peers.cp(tar, output, 1.2),
                    partial(evicted, tar))])])


def on_new_mounts(bench: Bench, tree: Tree) -> Comparison:
    with peers.filled_by_kernel(tree, bench.disk / "source.img") as image:
        root = image.with_suffix(".mounted")
        return against(bench, tree.title, root, peers.tar(root, bench.output),
                       partial(mounted_cold, image))


def trees(bench: Bench) -> Section:
    title, inputs = "Cold trees", bench.inputs
    if not can_mount():
        return needs_root(title)
    return Section(title, [
        "Each tree lies in a loop filesystem that the kernel filled, which is evicted from the "
        "cache and mounted anew before each run.",
        comparison_table([on_new_mounts(bench, tree) for tree in (inputs.debian, inputs.small)])])
