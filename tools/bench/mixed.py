"""A tree with some of everything, whose names and data are the same on every host."""

import os
import random
from pathlib import Path

from .system import MiB

WORDS = 20_000
SPARSE_SIZE = 16 * MiB
MAX_DEPTH = 30


class Grower:
    def __init__(self, root: Path) -> None:
        self.random = random.Random(1)
        words = [self.random.randbytes(self.random.randint(1, 5)).hex() for _ in range(WORDS)]
        weights = [1 / rank for rank in range(1, WORDS + 1)]
        self.text = " ".join(self.random.choices(words, weights, k=MiB)).encode()
        self.root = root
        self.directories = [root]
        self.files: list[Path] = []

    def data(self) -> bytes:
        """Most files are small and compress, and a few large ones hold most of the bytes."""
        size = min(int(self.random.lognormvariate(7, 2)), len(self.text))
        if self.random.random() < 0.2:
            return self.random.randbytes(size)
        start = self.random.randint(0, len(self.text) - size)
        return self.text[start:start + size]

    def parent(self) -> Path:
        """A preference for the newest makes the tree deep, and one for the oldest makes it wide."""
        place = self.random.choice([self.directories[-1], self.random.choice(self.directories),
                                    self.random.choice(self.directories[:3])])
        return place if len(place.relative_to(self.root).parts) < MAX_DEPTH else self.root

    def add_sparse_file(self, path: Path) -> None:
        with open(path, "wb") as file:
            for _ in range(8):
                file.seek(self.random.randrange(SPARSE_SIZE))
                file.write(self.data())

    def add_file(self, path: Path) -> None:
        path.write_bytes(self.data())
        if self.random.random() < 0.1:
            os.setxattr(path, "user.note", self.random.randbytes(self.random.randint(1, 400)))
        self.files.append(path)

    def add_entry(self, number: int) -> None:
        path = self.parent() / f"{self.random.randbytes(self.random.randint(1, 12)).hex()}.{number}"
        draw = self.random.random() if self.files else 1
        if number % 5000 == 4999:
            self.add_sparse_file(path)
        elif draw < 0.1:
            path.mkdir()
            self.directories.append(path)
        elif draw < 0.15:
            path.symlink_to(os.path.relpath(self.random.choice(self.files), path.parent))
        elif draw < 0.2:
            path.hardlink_to(self.random.choice(self.files))
        elif draw < 0.25:
            path.write_bytes(self.random.choice(self.files).read_bytes())
        else:
            self.add_file(path)


def grow(root: Path, entries: int) -> None:
    root.mkdir()
    grower = Grower(root)
    for number in range(entries):
        grower.add_entry(number)
