#!/usr/bin/env python3
"""Has Linux age a mounted XFS at random, or prints all that Linux says about one.

Usage: reflinked_tree.py age DIRECTORY SEED [STEPS]
       reflinked_tree.py describe DIRECTORY [--no-blocks]

Two descriptions are equal if the same blocks are written, unwritten and shared, wherever they lie.
"""
import ctypes
import errno
import fcntl
import hashlib
import os
import random
import socket
import stat
import struct
import subprocess
import sys

FICLONERANGE, FIEMAP = 0x4020940D, 0xC020660B
FSGETXATTR, FSSETXATTR = 0x801C581F, 0x401C5820
KEEP_SIZE, PUNCH_HOLE, ZERO_RANGE = 1, 2, 16
EXTENT_LAST, EXTENT_UNWRITTEN = 1, 0x800
EXTSIZE, EXTSZINHERIT, COWEXTSIZE = 0x800, 0x1000, 0x10000
ANY_FLAGS = [0x20, 0x40, 0x80, 0x2000, 0x4000, 0x8000]  # sync to nodump, nodefrag to dax
DIRECTORY_FLAGS = [0x200, 0x400]  # projinherit, nosymlinks
libc = ctypes.CDLL(None, use_errno=True)


def fallocate(fd, mode, offset, length):
    if libc.fallocate(fd, mode, ctypes.c_int64(offset), ctypes.c_int64(length)) != 0:
        raise OSError(ctypes.get_errno(), "fallocate")


def policy_of(fd):
    flags, hint, _, project, cow = struct.unpack("5I8x", fcntl.ioctl(fd, FSGETXATTR, bytes(28)))
    return flags, hint, project, cow


class Ager:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.block = os.statvfs(".").f_bsize
        self.directories = ["."]
        self.files = []
        self.count = 0

    def new_path(self):
        self.count += 1
        name = f"{self.random.choice('abcxyz')}{self.count}"
        return os.path.join(self.random.choice(self.directories), name)

    def open_file(self):
        if not self.files or self.random.random() < 0.15:
            self.files.append(self.new_path())
            return open(self.files[-1], "w+b", buffering=0)
        return open(self.random.choice(self.files), "r+b", buffering=0)

    def span(self):
        return self.random.randrange(60 * self.block), self.random.randrange(1, 40 * self.block)

    def write(self):
        offset, length = self.span()
        with self.open_file() as file:
            os.pwrite(file.fileno(), self.random.randbytes(length), offset)

    def allocate(self):
        mode = self.random.choice([0, KEEP_SIZE, KEEP_SIZE | PUNCH_HOLE, ZERO_RANGE])
        with self.open_file() as file:
            fallocate(file.fileno(), mode, *self.span())

    def truncate(self):
        with self.open_file() as file:
            file.truncate(self.span()[0])

    def clone(self):
        with self.open_file() as source, self.open_file() as target:
            start, length, to = (self.random.randrange(n) * self.block for n in (30, 20, 60))
            if self.random.random() < 0.3:
                start = length = to = 0
            request = struct.pack("qQQQ", source.fileno(), start, length, to)
            fcntl.ioctl(target, FICLONERANGE, request)

    def copy(self):
        with self.open_file() as source, open(path := self.new_path(), "wb") as target:
            self.files.append(path)
            fcntl.ioctl(target, FICLONERANGE, struct.pack("qQQQ", source.fileno(), 0, 0, 0))

    def set_policy(self, path, choices):
        flags = sum(flag for flag in choices if self.random.random() < 0.2)
        hint, cow = (self.random.choice([0, 0, 0, 4, 9]) * self.block for _ in range(2))
        flags |= (EXTSZINHERIT if os.path.isdir(path) else EXTSIZE) if hint else 0
        flags |= COWEXTSIZE if cow else 0
        project = self.random.choice([0, 7, 70000])
        fd = os.open(path, os.O_RDONLY)
        try:
            fcntl.ioctl(fd, FSSETXATTR, struct.pack("5I8x", flags, hint, 0, project, cow))
        finally:
            os.close(fd)

    def make_directory(self):
        os.mkdir(path := self.new_path())
        self.directories.append(path)
        self.set_policy(path, ANY_FLAGS + DIRECTORY_FLAGS)

    def make_file(self):
        open(path := self.new_path(), "wb").close()
        self.files.append(path)
        self.set_policy(path, ANY_FLAGS)

    def make_other(self):
        path = self.new_path()
        kind = self.random.randrange(5)
        if kind == 0:
            with socket.socket(socket.AF_UNIX) as listener:
                listener.bind(path)
        elif kind == 1:
            os.symlink("t" * self.random.randrange(1, 900), path)
        elif kind == 2 and self.files:
            os.link(self.random.choice(self.files), path)
        else:
            mode = self.random.choice([stat.S_IFCHR, stat.S_IFBLK, stat.S_IFIFO])
            os.mknod(path, mode | 0o640, os.makedev(300, self.random.randrange(200000)))

    def set_metadata(self):
        path = self.random.choice(self.files + self.directories)
        name = self.random.choice(["user.a", "trusted.b", "security.c"])
        os.chown(path, self.random.randrange(4), self.random.randrange(4))
        os.setxattr(path, name, self.random.randbytes(self.random.choice([0, 9, 5000])))
        os.utime(path, ns=tuple(self.random.randrange(-10**18, 2 * 10**18) for _ in range(2)))
        if self.random.random() < 0.3:
            subprocess.run(["setfacl", "-m", "u:5:rw,g:6:r", path], check=True)

    def remove(self):
        if self.files:
            os.unlink(self.files.pop(self.random.randrange(len(self.files))))

    def run(self, steps):
        weights = {self.write: 8, self.allocate: 4, self.truncate: 1, self.clone: 10, self.copy: 2,
                   self.make_directory: 1, self.make_file: 1, self.make_other: 2,
                   self.set_metadata: 1, self.remove: 1}
        for step in self.random.choices(list(weights), list(weights.values()), k=steps):
            try:
                step()
            except OSError as error:
                # Many random requests break a rule, or need a feature that is off.
                if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP, errno.EXDEV, errno.EPERM):
                    raise
        for path, flag in zip(self.files, "ia"):
            subprocess.run(["chattr", "+" + flag, path], check=True)


def extents_of(fd):
    start = 0
    while True:
        buffer = bytearray(struct.pack("QQ4I", start, 2**63, 0, 0, 256, 0) + bytes(56 * 256))
        fcntl.ioctl(fd, FIEMAP, buffer)
        count = struct.unpack_from("I", buffer, 20)[0]
        for index in range(count):
            offset, place, length, flags = struct.unpack_from("3Q16xI", buffer, 32 + 56 * index)
            yield offset, place, length, flags
            start = offset + length
        if count == 0 or flags & EXTENT_LAST:
            return


def describe_blocks(path, fd, block, first_users):
    """Prints each run of blocks with the first file, and offset in it, that maps the same."""
    previous = None
    for offset, place, length, flags in extents_of(fd):
        for at in range(0, length, block):
            index = (offset + at) // block
            user, user_index = first_users.setdefault(place + at, (path, index))
            state = "unwritten" if flags & EXTENT_UNWRITTEN else f"{user}{user_index - index:+}"
            if previous != (index - 1, state):
                print("   ", previous and previous[0], "from", index, state)
            previous = index, state
    print("   ", previous and previous[0])


def describe(with_blocks):
    paths = ["."] + sorted(os.path.join(directory, name)
                           for directory, directories, files in os.walk(".")
                           for name in directories + files)
    lines = subprocess.run(["stat", "-c", "%N %f %u:%g %h %t:%T %.9X %.9Y %.9Z %.9W", *paths],
                           check=True, capture_output=True, text=True).stdout.splitlines()
    first_names, first_users = {}, {}
    for path, line in zip(paths, lines):
        status = os.lstat(path)
        print(line, first_names.setdefault(status.st_ino, path))
        for name in sorted(os.listxattr(path, follow_symlinks=False)):
            value = os.getxattr(path, name, follow_symlinks=False)
            print("   ", name, hashlib.sha256(value).hexdigest())
        if not stat.S_ISREG(status.st_mode) and not stat.S_ISDIR(status.st_mode):
            continue
        fd = os.open(path, os.O_RDONLY)
        flags, hint, project, cow = policy_of(fd)
        print("   ", hex(flags & 0x7FFFFFFF), project, *([hint, cow] if with_blocks else []))
        if stat.S_ISREG(status.st_mode):
            print("   ", status.st_size, hashlib.sha256(os.read(fd, status.st_size)).hexdigest())
        if stat.S_ISREG(status.st_mode) and with_blocks:
            describe_blocks(path, fd, os.statvfs(".").f_bsize, first_users)
        os.close(fd)


os.chdir(sys.argv[2])
if sys.argv[1] == "age":
    Ager(int(sys.argv[3])).run(int(sys.argv[4]) if len(sys.argv) > 4 else 400)
else:
    describe("--no-blocks" not in sys.argv)
