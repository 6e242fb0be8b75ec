#!/usr/bin/env python3
"""Runs a build again and again, with the shim disturbing one call after another.

The command must write into the directory "out", which is also its TMPDIR. Each run must give the
right image, or else end in one line of error (or in the signal) with nothing lost and nothing left
behind. A command that reads an image is held to the right output or one line of error.
Prints how often each of the two happened, and then the distinct errors.
"""

import argparse
import errno
import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

CALLS = {
    "allocations": "malloc calloc realloc aligned_alloc posix_memalign",
    "opens": "open64 openat64",
    "reads": "read pread64 getdents64 readlinkat llistxattr lgetxattr fstat64 fstatat64 statx"
             " lseek64",
    "writes": "write pwrite64 pwritev64 ftruncate64",
}
OUT, IMAGE, MARK = Path("out"), Path("out/image"), Path("fault.mark")
PREVIOUS = b"the previous output\n"
ZEROS = bytes(64 * 1024)
# libarchive ends the process itself, with status 1, when some of its own allocations fail.
ONE_LINE = re.compile(rb"([\w.]*xfspack|Fatal Internal Error in libarchive): [^\n]*[^\s:]\n")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shim", required=True, help="shim.c, as a shared library")
    parser.add_argument("--input", help="a file to pipe in")
    parser.add_argument("--prepare", help="a shell command to run before each build")
    parser.add_argument("--disk", help="a file with an old filesystem, to be overwritten in place")
    parser.add_argument("--also", action="append", default=[], type=Path, help="another output")
    parser.add_argument("--reading", action="store_true",
                        help="the result is what it prints, and all that it puts into out")
    parser.add_argument("--all-at-once", action="store_true", help="one run, every call disturbed")
    parser.add_argument("--spare", default="", help="a library whose own calls are left alone")
    parser.add_argument("--step", type=int, default=1, help="disturb only every Nth call")
    parser.add_argument("calls", help="functions or groups of them, with commas between")
    parser.add_argument("action", help="an errno's or a signal's name, 'short' or 'run COMMAND'")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    return parser.parse_args()


def fault_environment(options, number):
    action = options.action
    if hasattr(errno, action):
        action = f"fail {getattr(errno, action)}"
    elif action.startswith("SIG"):
        action = f"signal {signal.Signals[action].value}"
    return {
        "LD_PRELOAD": options.shim,
        "ASAN_OPTIONS": os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0",
        "FAULT_CALLS": f" {' '.join(CALLS.get(name, name) for name in options.calls.split(','))} ",
        "FAULT_SPARED": options.spare,
        "FAULT_AT": str(number),
        "FAULT_ACTION": action,
        "FAULT_MARK": str(MARK.absolute()),
    }


def restore_signals():
    """A shell ignores SIGINT for what it runs in the background, and the build would too."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def shell(command):
    if command:
        subprocess.run(command, shell=True, check=True)


def outputs(options):
    return [] if options.reading else [IMAGE, *options.also]


def build(options, environment, change=None):
    shutil.rmtree(OUT, ignore_errors=True)
    OUT.mkdir()
    MARK.unlink(missing_ok=True)
    if options.disk:
        subprocess.run(["cp", "--sparse=always", options.disk, IMAGE], check=True)
    else:
        for path in outputs(options):
            path.write_bytes(PREVIOUS)
    shell(options.prepare)
    shell(change)
    return subprocess.run(
        options.command,
        input=Path(options.input).read_bytes() if options.input else b"",
        capture_output=True,
        env={**os.environ, "TMPDIR": str(OUT), **environment},
        timeout=300,
    )


def content_of(path):
    """Its size, and each piece that is not zero. Holes are not read, since they are most of it."""
    pieces = {}
    with open(path, "rb", buffering=0) as file:
        size, offset = os.fstat(file.fileno()).st_size, 0
        while True:
            try:
                offset = os.lseek(file.fileno(), offset, os.SEEK_DATA) // len(ZEROS) * len(ZEROS)
            except OSError as error:
                if error.errno != errno.ENXIO:
                    raise
                return size, pieces
            piece = os.pread(file.fileno(), len(ZEROS), offset)
            if not ZEROS.startswith(piece):
                pieces[offset] = piece
            offset += len(ZEROS)


def describe(path):
    status = path.lstat()
    data = (os.readlink(path) if path.is_symlink() else path.is_file() and content_of(path))
    xattrs = {name: os.getxattr(path, name, follow_symlinks=False)
              for name in os.listxattr(path, follow_symlinks=False)}
    return status.st_mode, status.st_uid, status.st_nlink, status.st_mtime_ns, data, xattrs


def contents(options, result):
    if options.reading:
        return result.stdout, {path: describe(path) for path in OUT.rglob("*")}
    return [content_of(path) for path in outputs(options)]


def make_references(options):
    """A source that changes may be caught wholly before the change, or wholly after it."""
    changes = [None] + ([options.action[4:]] if options.action.startswith("run ") else [])
    references = []
    for change in changes:
        result = build(options, {}, change)
        if result.returncode == 0:
            references.append(contents(options, result))
        elif not change:
            sys.exit(f"the build fails undisturbed: {result.stderr!r}")
    return references


def find_damage(options, result, references):
    """What is wrong with the output after a run that did not finish."""
    if not options.disk:
        if all(path.stat().st_size == len(PREVIOUS) and path.read_bytes() == PREVIOUS
               for path in outputs(options)):
            return None
        return "the previous output is gone"
    if subprocess.run(["blkid", "-p", IMAGE], capture_output=True).returncode == 2:
        return None
    if contents(options, result) in [[content_of(options.disk)], *references]:
        return None
    return "blkid recognises half an image"


def find_fault(options, result, references):
    if not options.reading and set(OUT.iterdir()) != set(outputs(options)):
        return f"the directory holds {os.listdir(OUT)}"
    if result.returncode == 0:
        return None if contents(options, result) in references else "its result is wrong"
    if options.action.startswith("SIG"):
        if result.returncode != -signal.Signals[options.action]:
            return "it did not die of the signal"
        return find_damage(options, result, references)
    if result.returncode != 1 or not ONE_LINE.fullmatch(result.stderr):
        return "it did not end in status 1 and one line"
    return find_damage(options, result, references)


def main():
    options = parse_arguments()
    restore_signals()
    references = make_references(options)
    built, stopped, messages = 0, 0, set()
    for number in [0] if options.all_at_once else itertools.count(1, options.step):
        result = build(options, fault_environment(options, number))
        if not MARK.exists():
            if result.returncode != 0:
                sys.exit(f"it fails before call {number}: {result.stderr!r}")
            break
        fault = find_fault(options, result, references)
        if fault:
            sys.exit(f"call {number}: {fault}: status {result.returncode}\n"
                     + result.stderr.decode(errors="replace"))
        built += result.returncode == 0
        stopped += result.returncode != 0
        messages.update(result.stderr.decode().splitlines())
    if built + stopped == 0:
        sys.exit("the shim saw no such call")
    print(f"built {built}, stopped {stopped}", *sorted(messages), sep="\n")


main()
