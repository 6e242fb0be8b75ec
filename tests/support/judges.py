"""The outside tools that judge what the random cases write, in the working directory."""

import os
import shlex
import subprocess

REPAIR = os.environ.get("XFS_REPAIR", "xfs_repair")


class Failure(Exception):
    pass


def run(command, allowed=(0,), **options):
    options.setdefault("stdout", subprocess.PIPE)
    done = subprocess.run(command, stderr=subprocess.PIPE, timeout=600, **options)
    if done.returncode not in allowed:
        said = ((done.stdout or b"") + done.stderr).decode(errors="replace")[-3000:]
        raise Failure(f"status {done.returncode} from {shlex.join(command)}\n{said}")
    return done


def repair():
    run([REPAIR, "-n", "-f", "-P", "-o", "bhash=64,phase2_threads=1", "image"])


def unwrap(form, source, target):
    """Makes a raw file with the tool that consumes the format."""
    if form == "raw":
        os.link(source, target)
    elif form == "simg":
        run(["simg2img", source, target])
    elif form == "zstd":
        run(["zstd", "-qd", "--sparse", "-o", target, source])
    else:
        driver = "vpc" if form == "vhd" else form
        if form != "vhd":
            run(["qemu-img", "check", "-f", driver, source])
        run(["qemu-img", "convert", "-f", driver, "-O", "raw", source, target])


def keep_only_mapped(path, block_map):
    """bmaptool checks the digest of each range, and copies nothing else."""
    run(["bmaptool", "-q", "copy", "--bmap", block_map, path, "mapped"])
    os.replace("mapped", path)


def check_hash_tree(data, hashes, root_hash):
    run(["veritysetup", "verify", data, hashes, root_hash])


def copy_range(source, target, start, size):
    """Copies part of a sparse file, and keeps its holes."""
    with open(source, "rb") as old, open(target, "wb") as new:
        new.truncate(size)
        position = start
        while position < start + size:
            position = os.lseek(old.fileno(), position, os.SEEK_DATA)
            end = min(os.lseek(old.fileno(), position, os.SEEK_HOLE), start + size)
            if position < end:
                os.pwrite(new.fileno(), os.pread(old.fileno(), end - position, position),
                          position - start)
            position = end
