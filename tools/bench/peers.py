"""The other tools, each as its users would run it."""

from pathlib import Path

from .inputs import Inputs, Tree
from .measure import Tool
from .system import Command, GiB, MiB


def roomy_size(entries: int, size: int) -> str:
    """For the tools that must be told a size. The file is sparse, so the excess costs little."""
    return f"{(GiB + 2 * size + 8192 * entries) // MiB}m"


def make_xfs(image: Path, size: str) -> Command:
    return ["mkfs.xfs", "-q", "-f", "-d", f"file,size={size}", image]


def redirected(name: str, command: Command, output: Path, target: float | None = None) -> Tool:
    return Tool(name, ["sh", "-c", 'exec "$@" >"$0"', output, *command], target)


def cat(tree: Path, output: Path, target: float | None = None) -> Tool:
    return redirected("cat", ["cat", *sorted(tree.iterdir())], output, target)


def tar(tree: Path, output: Path, target: float | None = None) -> Tool:
    return Tool("tar cf", ["tar", "-cf", output, "-C", tree, "."], target)


def mount_and_copy(tree: Tree, output: Path, target: float | None = None) -> Tool:
    script = """
        from=$1 to=$2 && shift 2
        "$@" && mkdir -p "$to" && mount -t xfs -o loop "$0" "$to" || exit
        trap 'umount "$to"' EXIT
        trap exit INT TERM
        cp -a "$from/." "$to"
    """
    return Tool("mkfs.xfs, mount, cp",
                ["sh", "-c", script, output, tree.path, output.with_suffix(".mounted"),
                 *make_xfs(output, roomy_size(tree.entries, tree.size))],
                target, needs=["mkfs.xfs"], mounts=True)


def image_builders(inputs: Inputs, tree: Tree, output: Path, target: float | None) -> list[Tool]:
    """`target` is for all but mkfs.xfs -p, which has its own."""
    size = roomy_size(tree.entries, tree.size)
    return [
        Tool("mkfs.xfs -p", [*make_xfs(output, size), "-p", inputs.protofile(tree)], 1 / 3,
             needs=["mkfs.xfs"]),
        mount_and_copy(tree, output, target),
        Tool("mke2fs -d", ["mke2fs", "-q", "-t", "ext4", "-N", str(2 * tree.entries + 100),
                           "-d", tree.path, output, size], target, needs=["mke2fs"]),
        Tool("mkfs.erofs", ["mkfs.erofs", "--quiet", output, tree.path], target,
             needs=["mkfs.erofs"]),
        Tool("mksquashfs, uncompressed",
             ["mksquashfs", tree.path, output, "-noI", "-noD", "-noF", "-noX", "-no-duplicates",
              "-quiet", "-no-progress"], target, needs=["mksquashfs"]),
    ]
