"""Generates each input on first use, and keeps it for later runs."""

import gzip
import hashlib
import json
import os
import random
import stat
import tarfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from . import mixed
from .shell import into
from .system import GiB, MiB, note, remove, run

# By suffix, each at its default level. With threads, xz writes blocks that decode side by side.
ENCODERS = {"gz": "gzip", "zst": "zstd", "frames.zst": "pzstd", "xz": "xz -T2", "bz2": "lbzip2",
            "lz4": "lz4"}
ARCHIVERS = {"tar": "tar --xattrs --sparse", "cpio": "bsdtar --format=newc",
             "mtree": "bsdtar --format=mtree"}


@dataclass(frozen=True)
class Tree:
    title: str
    path: Path
    entries: int
    size: int


def measure_tree(title: str, path: Path) -> Tree:
    sizes = run("find", path, "-type", "f", "-printf", r"%s\n", "-o", "-printf", r"0\n").split()
    return Tree(title, path, len(sizes), sum(map(int, sizes)))


def file_name(number: int) -> str:
    """Distinct for each number, and in no order."""
    return f"file-{number * 2654435761 % 2**32:08x}"


def write_empty_files(path: Path, names: Iterable[str]) -> None:
    """Writes a tar of empty files. tarfile would take minutes for millions of them."""
    template = tarfile.TarInfo("").tobuf(tarfile.USTAR_FORMAT)
    fields, rest = template[100:148], template[156:]
    checksum = int(template[148:154], 8)
    with open(path, "wb", buffering=MiB) as archive:
        for name in map(str.encode, names):
            archive.write(b"%b%b%06o\0 %b" % (name.ljust(100, b"\0"), fields,
                                              checksum + sum(name), rest))
        archive.write(bytes(1024))


def proto_lines(directory: Path, root: Path) -> Iterator[str]:
    """The format has no way to quote, so the rare names with white space are left out."""
    for entry in sorted(os.scandir(directory), key=lambda entry: entry.name):
        status = entry.stat(follow_symlinks=False)
        kind = stat.filemode(status.st_mode)[0]
        device = f"{os.major(status.st_rdev)} {os.minor(status.st_rdev)}"
        detail = {"-": entry.path[len(str(root)) + 1:], "b": device, "c": device}.get(kind, "")
        if kind == "l":
            detail = os.readlink(entry)
        if (len(entry.name.split()) > 1 or entry.name[0] in ":$" or kind == "s"
                or (kind == "l" and len(detail.split()) > 1)):
            continue
        setuid = "u" if status.st_mode & stat.S_ISUID else "-"
        setgid = "g" if status.st_mode & stat.S_ISGID else "-"
        yield (f"{entry.name} {kind}{setuid}{setgid}{status.st_mode & 0o777:03o} "
               f"{status.st_uid} {status.st_gid} {detail}\n")
        if kind == "d":
            yield from proto_lines(Path(entry), root)
    yield "$\n"


def split_tar(path: Path, count: int) -> Iterator[bytes]:
    """Cuts it between members, into about equal parts that lack only the end marker."""
    with tarfile.open(path) as archive:
        starts = [member.offset for member in archive]
    size = path.stat().st_size
    cuts = {max(at for at in starts if at <= size * part // count) for part in range(count)}
    with open(path, "rb") as file:
        for start, end in pairwise([*sorted(cuts), size]):
            yield file.read(end - start)


def write_container(path: Path, layers: Iterable[bytes]) -> None:
    """An OCI layout. A link named layer-N leads to each compressed layer."""
    def blob(kind: str, data: bytes) -> dict[str, object]:
        digest = hashlib.sha256(data).hexdigest()
        (path / "blobs/sha256" / digest).write_bytes(data)
        return {"mediaType": f"application/vnd.oci.image.{kind}", "size": len(data),
                "digest": f"sha256:{digest}"}

    (path / "blobs/sha256").mkdir(parents=True)
    diff_ids, blobs = [], []
    for number, layer in enumerate(layers):
        diff_ids.append(f"sha256:{hashlib.sha256(layer).hexdigest()}")
        blobs.append(blob("layer.v1.tar+gzip", gzip.compress(layer, 6)))
        (path / f"layer-{number}").symlink_to(f"blobs/{blobs[-1]['digest']}".replace(":", "/"))
    config = {"os": "linux", "architecture": "amd64",
              "rootfs": {"type": "layers", "diff_ids": diff_ids}}
    manifest = {"schemaVersion": 2, "layers": blobs,
                "config": blob("config.v1+json", json.dumps(config).encode())}
    manifests = [blob("manifest.v1+json", json.dumps(manifest).encode())]
    (path / "index.json").write_text(json.dumps({"schemaVersion": 2, "manifests": manifests}))


class Inputs:
    def __init__(self, directory: Path, debian: Path, scale: float) -> None:
        status = debian.stat()
        self.source = debian
        self.scale = scale
        self.directory = directory / f"inputs-{scale:g}-{status.st_size}-{int(status.st_mtime)}"
        self.directory.mkdir(parents=True, exist_ok=True)

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))

    @property
    def roomy_size(self) -> int:
        """Of an image that is mostly free space."""
        return max(self.scaled(20 * GiB) // MiB, 128) * MiB

    def made(self, name: str, make: Callable[[Path], object]) -> Path:
        """An input has its name only once it is whole."""
        path, partial = self.directory / name, self.directory / f"{name}.partial"
        if not path.exists():
            note(f"making {name}")
            remove(partial)
            make(partial)
            partial.rename(path)
        return path

    @cached_property
    def tar(self) -> Path:
        def shorten(path: Path) -> None:
            with tarfile.open(self.source) as whole, tarfile.open(path, "w") as part:
                members = whole.getmembers()
                for member in members[:self.scaled(len(members))]:
                    part.addfile(member, whole.extractfile(member) if member.isreg() else None)

        return self.source if self.scale == 1 else self.made("debian.tar", shorten)

    def compressed(self, archive: Path, suffix: str) -> Path:
        return self.made(f"{archive.name}.{suffix}", lambda path: run(
            *into(path, [*ENCODERS[suffix].split(), "-c", archive])))

    @cached_property
    def container(self) -> Path:
        return self.made("container", lambda path: write_container(path, split_tar(self.tar, 4)))

    @cached_property
    def debian(self) -> Tree:
        def extract(path: Path) -> None:
            path.mkdir()
            run("tar", "-xf", self.tar, "-C", path, "--numeric-owner",
                *([] if os.geteuid() == 0 else ["--exclude=./dev/*"]))

        return measure_tree("Debian tree", self.made("debian", extract))

    @cached_property
    def small(self) -> Tree:
        count = self.scaled(200_000)

        def make(path: Path) -> None:
            generator = random.Random(1)
            for number in range(count):
                directory = f"{path}/{number // 200:04}"
                if number % 200 == 0:
                    os.makedirs(directory)
                with open(f"{directory}/{file_name(number)}", "wb", buffering=0) as file:
                    file.write(generator.randbytes(generator.randint(0, 4000)))

        return measure_tree(f"{count:,} files of 0 to 4 KB", self.made("small", make))

    @cached_property
    def large(self) -> Tree:
        mebibytes = self.scaled(512)

        def make(path: Path) -> None:
            """No two blocks are equal, so that no tool gains by sharing them."""
            path.mkdir()
            for number in range(4):
                block = bytearray(random.Random(number).randbytes(MiB))
                with open(path / str(number), "wb") as file:
                    for index in range(mebibytes):
                        for place, byte in enumerate(index.to_bytes(2, "big")):
                            block[place::4096] = bytes([byte]) * (MiB // 4096)
                        file.write(block)
                    file.flush()
                    os.fsync(file.fileno())

        return measure_tree(f"4 files of {mebibytes} MiB", self.made("large", make))

    def mixed(self, name: str, entries: int) -> Tree:
        return measure_tree(name, self.made(name, lambda path: mixed.grow(path, entries)))

    def archived(self, tree: Tree, suffix: str) -> Path:
        """The paths in it lead from the inputs' directory, where an mtree's files are sought."""
        return self.made(f"{tree.path.name}.{suffix}", lambda path: run(
            *ARCHIVERS[suffix].split(), "-cf", path, tree.path.name, cwd=self.directory))

    def protofile(self, tree: Tree) -> Path:
        """Its paths are relative to the inputs' directory, whose own path may hold spaces."""
        def make(path: Path) -> None:
            with open(path, "w", encoding="utf-8", errors="surrogateescape") as file:
                file.write("/dev/null\n0 0\nd--755 0 0\n")
                file.writelines(proto_lines(tree.path, self.directory))

        return self.made(f"{tree.path.name}.proto", make)

    def empty_files(self, count: int, per_directory: int) -> Path:
        """A tar in which file number N is in the directory named N // per_directory."""
        return self.made(f"empty-{count}-by-{per_directory}.tar", lambda path: write_empty_files(
            path, (f"{number // per_directory}/{file_name(number)}" for number in range(count))))
