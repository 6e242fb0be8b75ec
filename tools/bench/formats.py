"""Each compressed format, beside a raw build that the usual tool then converts."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from .measure import Bench, Tool
from .report import Section, comparison_table, mebibytes, verdict
from .system import Command, GiB, MiB, check_image, run, warm

LARGEST_SIZE_RATIO = 1.05
ROOMY_SIZE = 20 * GiB


@dataclass
class Contest:
    """Tools whose outputs are judged, and whose sizes are kept by their names."""

    bench: Bench
    unwrap: Callable[[Path, Path], Command]
    sizes: dict[str, int] = field(default_factory=dict)

    @property
    def output(self) -> Path:
        return self.bench.disk / "output"

    @property
    def raw(self) -> Path:
        return self.bench.disk / "raw"

    def judge(self, name: str, output: Path) -> None:
        self.sizes[name] = output.stat().st_size
        run(*self.unwrap(output, self.raw))
        check_image(self.raw)
        self.raw.unlink()

    def build(self, output: Path, *options: str) -> Command:
        return self.bench.build(self.bench.inputs.debian.path, output, *options)

    def ours(self, name: str, *options: str, target: float | None = None) -> Tool:
        return Tool(name, self.build(self.output, *options), target, partial(self.judge, name))

    def script(self, name: str, text: str, target: float) -> Tool:
        return Tool(name, ["bash", "-eo", "pipefail", "-c", text], target,
                    partial(self.judge, name))

    def shell(self, command: Command) -> str:
        return shlex.join(map(str, self.bench.shortened(command)))

    def rows(self, title: str, *tools: Tool) -> list[list[str]]:
        comparison = self.bench.compare(title, tools, self.output)
        rows = comparison_table([comparison]).rows
        for row, tool in zip(rows, tools):
            ratio = self.sizes[tools[0].name] / self.sizes[tool.name]
            row += [mebibytes(self.sizes[tool.name]), "" if tool is tools[0] else
                    f"{ratio:.3f}, {verdict(ratio <= LARGEST_SIZE_RATIO)}"]
        return rows


def by_qemu(wrapped: Path, raw: Path) -> Command:
    return ["qemu-img", "convert", "-O", "raw", wrapped, raw]


def by_zstd(wrapped: Path, raw: Path) -> Command:
    return ["zstd", "-qdf", "--sparse", "-o", raw, wrapped]


def against_qemu(bench: Bench, title: str, ours: str, theirs: str,
                 target: float) -> list[list[str]]:
    contest = Contest(bench, by_qemu)
    steps: list[Command] = [contest.build(contest.raw),
                            ["qemu-img", "convert", *theirs.split(), contest.raw, contest.output],
                            ["rm", contest.raw]]
    return contest.rows(title, contest.ours("xfspack", *ours.split()),
                        contest.script("build, qemu-img convert",
                                       "; ".join(map(contest.shell, steps)), target))


def against_zstd(bench: Bench) -> list[list[str]]:
    contest = Contest(bench, by_zstd)
    roomy = ("--size", f"{max(int(ROOMY_SIZE * bench.inputs.scale) // MiB, 64)}M")
    steps: list[Command] = [contest.build(Path("-"), *roomy),
                            ["zstd", "-q", "-T2", "-o", contest.output]]
    return contest.rows("20 GiB as .zst", contest.ours("xfspack", "--format", "zstd", *roomy),
                        contest.script("build | zstd -T2",
                                       " | ".join(map(contest.shell, steps)), 0.2),
                        contest.ours("xfspack, a tight image", "--format", "zstd", target=2.0))


def measure(bench: Bench) -> Section:
    warm(bench.inputs.debian.path)
    table = comparison_table([])
    table.heads += ["File", f"Size ratio, ≤ {LARGEST_SIZE_RATIO}"]
    table.rows = [
        *against_qemu(bench, "qcow2, zlib", "--format qcow2 --compress zlib", "-c -O qcow2", 0.33),
        *against_qemu(bench, "VMDK", "--format vmdk", "-O vmdk -o subformat=streamOptimized", 0.33),
        *against_qemu(bench, "qcow2, zstd", "--format qcow2 --compress zstd",
                      "-c -O qcow2 -o compression_type=zstd", 0.5),
        *against_zstd(bench)]
    return Section("Compressed formats", "The input is the Debian tree, and the output is on disk. "
                   "Every tool has its default level.", table)
