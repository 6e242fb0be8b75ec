"""Commands, mounts and the page cache."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

MiB = 1 << 20
GiB = 1 << 30

Command = Sequence[str | Path]


class Failure(Exception):
    """A command failed; the text says which and why."""


def note(text: str) -> None:
    print(f"bench: {text}", file=sys.stderr, flush=True)


def run(*command: str | Path, cwd: Path | None = None) -> str:
    """Returns all that the command prints."""
    result = subprocess.run(command, cwd=cwd, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, errors="replace", check=False)
    if result.returncode != 0:
        raise Failure(f"{' '.join(map(str, command))}: {result.stdout.strip()[-1000:]}")
    return result.stdout


def remove(*paths: Path) -> None:
    run("rm", "-rf", "--one-file-system", *paths)


def processors() -> int:
    return len(os.sched_getaffinity(0))


def check_image(image: Path) -> None:
    run("xfs_repair", "-n", "-f", image)


@cache
def can_mount() -> bool:
    if os.geteuid() != 0:
        return False
    try:
        run("losetup", "--find")
        if "\txfs\n" not in Path("/proc/filesystems").read_text():
            run("modprobe", "xfs")
    except (Failure, OSError):
        return False
    return True


@contextmanager
def mounted(image: Path, options: str = "ro") -> Iterator[Path]:
    """A new mount, so the kernel has none of its inodes or data cached."""
    directory = image.with_suffix(".mounted")
    directory.mkdir(exist_ok=True)
    run("mount", "-t", "xfs", "-o", f"loop,nouuid,{options}", image, directory)
    try:
        yield directory
    finally:
        run("umount", directory)


def files_in(path: Path) -> Iterator[Path]:
    """The regular files in a tree, or the file itself."""
    if path.is_file():
        yield path
    for directory, _, names in os.walk(path):
        for name in names:
            file = Path(directory, name)
            if not file.is_symlink() and file.is_file():
                yield file


def warm(path: Path) -> None:
    """Reads a file or a tree. tar would read no data for /dev/null."""
    run("tar", "-cf", "/dev/zero", "-C", path.parent, path.name)


def evict(path: Path) -> None:
    """Drops the data of a file or a tree from the page cache, and nothing else."""
    for file in files_in(path):
        with open(file, "rb") as stream:
            os.fdatasync(stream.fileno())
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextmanager
def evicted(path: Path) -> Iterator[None]:
    evict(path)
    yield


@contextmanager
def mounted_cold(image: Path) -> Iterator[None]:
    evict(image)
    with mounted(image):
        yield
