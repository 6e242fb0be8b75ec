"""Builds that end only when their output is on stable storage."""

from dataclasses import replace

from . import builds
from .measure import Bench
from .report import Section, comparison_table
from .results import Comparison, Tool
from .shell import sequence
from .system import MiB, run


def compare(bench: Bench, case: builds.Case) -> tuple[Comparison, int]:
    """Also returns how many bytes the image holds. dd copies real ones: disks may skip zeros."""
    output, sample = bench.output, bench.disk / "sample.img"
    run(*bench.build(case.files, sample))
    size = sample.stat().st_blocks * 512
    others = [Tool(f"{peer.name}, sync", sequence(peer.command, ["sync", output]), needs=peer.needs)
              for peer in case.peers]
    disk = Tool(f"dd of {size / MiB:,.0f} MiB",
                ["dd", f"if={sample}", f"of={output}", "bs=16M", f"count={size}",
                 "iflag=count_bytes", "oflag=direct", "conv=fsync"])
    comparison = replace(case, ours=bench.packer(case.files, output, "--sync"),
                         peers=[*others, disk]).compare(bench)
    sample.unlink()
    return comparison, size


def measure(bench: Bench) -> Section:
    done = [compare(bench, case) for case in builds.trees(bench)]
    rates = [size / MiB / comparison.peers[-1].median for comparison, size in done
             if not comparison.peers[-1].trouble]
    return Section("Every tool syncs", [
        "xfspack has `--sync`, and `sync FILE` follows each peer. dd writes as many bytes as the "
        "image holds, with direct I/O and an fsync."
        + (f" That gives the disk {min(rates):,.0f} to {max(rates):,.0f} MiB/s." if rates else ""),
        comparison_table([comparison for comparison, _ in done])])
