"""The jobs with a target that are more than a plain build."""

from dataclasses import replace
from pathlib import Path

from . import peers
from .measure import Bench
from .report import Section, comparison_table
from .results import Comparison, Tool
from .shell import into, pipeline, sequence, silent
from .system import Command, MiB, check_image, run, warm


def block_map(bench: Bench) -> Comparison:
    tree, image, bmap = bench.inputs.debian.path, bench.output, bench.output.with_suffix(".bmap")
    warm(tree)
    return bench.compare("Debian tree with `--bmap`", [
        bench.packer(tree, image, "--bmap", bmap),
        Tool("build, bmaptool create",
             sequence(bench.build(tree, image), ["bmaptool", "-q", "create", "-o", bmap, image]),
             0.6, needs=["bmaptool"])], image)


def readers(bench: Bench) -> list[Comparison]:
    tree, image, output = bench.inputs.small.path, bench.disk / "small.img", bench.output
    run(*bench.build(tree, image))
    check_image(image)
    export = Tool("xfspack", into(output, [bench.xfspack, "export", image]),
                  check=lambda archive: run("tar", "--compare", "-f", archive, "-C", tree))
    verify = Tool("xfspack", [bench.xfspack, "verify", "--quiet", image, tree])
    comparisons = [
        bench.compare("`export` of the small files", [export, peers.tar(tree, output, 0.7)],
                      output),
        bench.compare("`verify` against their directory", [verify, peers.tar(tree, output, 0.8)],
                      output)]
    image.unlink()
    return comparisons


def stream(bench: Bench) -> Comparison:
    tree, size = bench.inputs.debian.path, bench.inputs.roomy_size

    def drained(producer: Command) -> Command:
        return silent(pipeline(producer, ["cat"]))

    def build(by: Bench) -> Command:
        return drained(by.build(tree, Path("-"), "--size", str(size)))

    warm(tree)
    peer = (Tool("baseline xfspack", build(replace(bench, xfspack=bench.baseline)), 0.5)
            if bench.baseline else
            Tool("dd of zeros", drained(["dd", "if=/dev/zero", "bs=1M", f"count={size // MiB}"])))
    return bench.compare("A 20 GiB stream into `cat`", [Tool("xfspack", build(bench)), peer],
                         bench.output)


def measure(bench: Bench) -> Section:
    return Section("Block maps, readers and streams",
                   [comparison_table([block_map(bench), *readers(bench), stream(bench)])])
