"""Each output format, and dm-verity, beside a raw build that the usual tool then converts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from .measure import Bench
from .report import Section, Table, comparison_table, judged, mebibytes
from .results import Comparison, Tool
from .shell import pipeline, sequence
from .system import check_image, run, warm

LARGEST_SIZE_RATIO = 1.05


@dataclass(frozen=True)
class Format:
    title: str
    options: str
    converter: str  # the raw image and the output follow these words
    target: float | None = None
    unwrapper: str = "qemu-img convert -O raw"  # likewise the output and a raw image

    def check(self, output: Path) -> None:
        raw = output.with_suffix(".unwrapped")
        run(*self.unwrapper.split(), output, raw)
        check_image(raw)

    def tools(self, bench: Bench, tree: Path) -> list[Tool]:
        output, raw = bench.output, bench.output.with_suffix(".raw")
        converter = self.converter.split()
        return [Tool("xfspack", bench.build(tree, output, *self.options.split()), check=self.check),
                Tool(f"build, {converter[0]}",
                     sequence(bench.build(tree, raw), [*converter, raw, output]), self.target)]


PLAIN = [
    Format("qcow2", "--format qcow2", "qemu-img convert -O qcow2"),
    Format("VHD", "--format vhd", "qemu-img convert -O vpc -o subformat=fixed,force_size=on",
           unwrapper="qemu-img convert -f vpc -O raw"),
    Format("Android sparse", "--format simg", "img2simg", unwrapper="simg2img"),
]
COMPRESSED = [
    Format("qcow2, zlib", "--format qcow2 --compress zlib", "qemu-img convert -c -O qcow2", 0.33),
    Format("VMDK", "--format vmdk", "qemu-img convert -O vmdk -o subformat=streamOptimized", 0.33),
    Format("qcow2, zstd", "--format qcow2 --compress zstd",
           "qemu-img convert -c -O qcow2 -o compression_type=zstd", 0.5),
]


def check_zstd(output: Path) -> None:
    raw = output.with_suffix(".unwrapped")
    run("zstd", "-qd", "--sparse", "-o", raw, output)
    check_image(raw)


def zstd_tools(bench: Bench, tree: Path, *options: str, target: float | None = None) -> list[Tool]:
    piped = pipeline(bench.build(tree, Path("-"), *options),
                     ["zstd", "-q", "-T0", "-o", bench.output])
    return [Tool("xfspack", bench.build(tree, bench.output, "--format", "zstd", *options),
                 check=check_zstd),
            Tool("build | zstd -T0", piped, target)]


def verity_tools(bench: Bench, tree: Path, target: float | None = None) -> list[Tool]:
    image, hashes = bench.output, bench.output.with_suffix(".hashes")
    return [bench.packer(tree, image, "--verity", hashes),
            Tool("build, veritysetup",
                 sequence(bench.build(tree, image), ["veritysetup", "format", image, hashes]),
                 target)]


def compare_sizes(bench: Bench, title: str, tools: list[Tool]) -> tuple[Comparison, list[str]]:
    """Also returns a row with the sizes of the two outputs."""
    sizes = []

    def weigh(check: Callable[[Path], object] | None, output: Path) -> None:
        sizes.append(output.stat().st_size)
        if check:
            check(output)

    comparison = bench.compare(
        title, [replace(tool, check=partial(weigh, tool.check)) for tool in tools], bench.output)
    ours, theirs = sizes
    return comparison, [title, mebibytes(ours), mebibytes(theirs), f"{ours / theirs:.3f}",
                        judged(str(LARGEST_SIZE_RATIO), ours / theirs <= LARGEST_SIZE_RATIO)]


def measure(bench: Bench) -> Section:
    tree = bench.inputs.debian.path
    warm(tree)
    done = [compare_sizes(bench, each.title, each.tools(bench, tree)) for each in COMPRESSED]
    done.append(compare_sizes(bench, "20 GiB as .zst", zstd_tools(
        bench, tree, "--size", str(bench.inputs.roomy_size), target=0.2)))
    return Section("Compressed formats", [
        "The input is the Debian tree, and every tool has its default level.",
        comparison_table([comparison for comparison, _ in done]),
        Table(["Output", "Its size", "The peer's", "Ratio", "Target"], 1,
              [row for _, row in done])])


def verity(bench: Bench) -> Section:
    tree = bench.inputs.debian.path
    warm(tree)
    tools = verity_tools(bench, tree, 0.6)
    comparison = bench.compare("Debian tree with `--verity`", tools, bench.output)
    return Section("dm-verity", [comparison_table([comparison])])
