"""The other tools, each as its users would run it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .inputs import Tree
from .measure import Bench
from .results import Tool
from .shell import into
from .system import Command, GiB, MiB, check_image, processors, run

# The fastest for each suffix of inputs.ENCODERS.
DECODERS = {"gz": "igzip -dc", "zst": "zstd -dc", "frames.zst": f"pzstd -p{processors()} -dc",
            "xz": f"xz -T{processors()} -dc", "bz2": "lbzip2 -dc", "lz4": "lz4 -dc"}


def roomy_size(entries: int, size: int) -> str:
    """For the tools that must be told a size. The file is sparse, so the excess costs little."""
    return f"{(GiB + 2 * size + 8192 * entries) // MiB}m"


def make_xfs(image: Path, size: str) -> Command:
    return ["mkfs.xfs", "-q", "-f", "-d", f"file,size={size}", image]


def decoder(suffix: str, files: Sequence[Path], output: Path, target: float | None = None) -> Tool:
    words = DECODERS[suffix].split()
    return Tool(DECODERS[suffix], into(output, [*words, *files]), target, needs=words[:1])


def cat(tree: Path, output: Path, target: float | None = None) -> Tool:
    return Tool("cat", into(output, ["cat", *sorted(tree.iterdir())]), target)


def cp(file: Path, output: Path, target: float | None = None) -> Tool:
    return Tool("cp", ["cp", file, output], target)


def tar(tree: Path, output: Path, target: float | None = None) -> Tool:
    return Tool("tar cf", ["tar", "-cf", output, "-C", tree, "."], target)


def erofs(bench: Bench, tree: Path, output: Path, target: float | None = None) -> Tool:
    return Tool("mkfs.erofs", [*bench.mkfs_erofs, "--quiet", output, tree], target,
                needs=[str(bench.mkfs_erofs[0])])


def protofile(bench: Bench, tree: Tree, output: Path, target: float | None = None) -> Tool:
    return Tool("mkfs.xfs -p", [*make_xfs(output, roomy_size(tree.entries, tree.size)),
                                "-p", bench.inputs.protofile(tree)], target, needs=["mkfs.xfs"])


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


@contextmanager
def filled_by_kernel(tree: Tree, image: Path) -> Iterator[Path]:
    run(*mount_and_copy(tree, image).command)
    check_image(image)
    yield image
    image.unlink()


def image_builders(bench: Bench, tree: Tree, output: Path, target: float | None) -> list[Tool]:
    """`target` is for all but mkfs.xfs -p, which has its own."""
    size = roomy_size(tree.entries, tree.size)
    return [
        protofile(bench, tree, output, 1 / 3),
        mount_and_copy(tree, output, target),
        Tool("mke2fs -d", ["mke2fs", "-q", "-t", "ext4", "-N", str(2 * tree.entries + 100),
                           "-d", tree.path, output, size], target, needs=["mke2fs"]),
        erofs(bench, tree.path, output, target),
        Tool("mksquashfs, uncompressed",
             ["mksquashfs", tree.path, output, "-noI", "-noD", "-noF", "-noX", "-no-duplicates",
              "-quiet", "-no-progress"], target, needs=["mksquashfs"]),
    ]
