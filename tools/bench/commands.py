"""Every other command and format, on a tiny tree and on a large one that nothing is tuned to."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from . import formats, peers
from .inputs import Tree
from .measure import Bench
from .report import Section, Table, figure, time_cell
from .results import Comparison, Tool
from .shell import into, sequence, silent
from .system import Command, MiB, check_image, files_in, remove, run, warm

TINY, LARGE = 20, 40_000  # entries

# A title, then xfspack and its peer, if it has one.
Job = tuple[str, list[Tool]]


def whole_tar(tree: Path, output: Path) -> Tool:
    """It keeps xattrs and holes, as xfspack does."""
    return Tool("tar cf", ["tar", "--xattrs", "--sparse", "-cf", output, tree])


def outputs(bench: Bench, tree: Tree, image: Path) -> Iterator[Job]:
    path, output = tree.path, bench.output
    plain = replace(bench.packer(path, output), name="plain build")
    mkfs = bench.xfspack.with_name("mkfs.xfspack")

    def like_mkfs(command: Command) -> Tool:
        return Tool("xfspack", [mkfs, *command[1:]], check=check_image)

    yield "`build`", [bench.packer(path, output), whole_tar(path, output)]
    yield "`plan`", [Tool("xfspack", silent([bench.xfspack, "plan", path])),
                     Tool("du -s", ["du", "-s", path])]
    yield "`disk`", [Tool("xfspack", [bench.xfspack, "disk", "-q", "--arch", "x86-64", "--part",
                                      "/", "-o", output, path],
                          check=lambda disk: run(bench.xfspack, "verify", disk)), plain]
    for each in formats.PLAIN + formats.COMPRESSED:
        yield each.title, each.tools(bench, path)
    yield ".zst", formats.zstd_tools(bench, path)
    yield "`--verity`", formats.verity_tools(bench, path)
    yield "`--base`", [bench.packer(path, output, "--base", image), plain]
    yield "`--dedupe`", [bench.packer(path, output, "--dedupe"), plain]
    filled = peers.protofile(bench, tree, output)
    yield "`mkfs.xfspack -p`", [like_mkfs(filled.command), filled]
    empty = peers.make_xfs(output, peers.roomy_size(tree.entries, tree.size))
    yield "`mkfs.xfspack`, empty", [like_mkfs(empty), Tool("mkfs.xfs", empty)]


def sources(bench: Bench, tree: Tree, image: Path) -> Iterator[Job]:
    inputs, output = bench.inputs, bench.output
    tar, cpio, mtree = (inputs.archived(tree, suffix) for suffix in ("tar", "cpio", "mtree"))
    yield "From an image", [bench.packer(image, output), peers.cp(image, output)]
    yield "From tar", [bench.packer(tar, output), peers.cp(tar, output)]
    yield "From cpio", [bench.packer(cpio, output), peers.cp(cpio, output)]
    yield "From mtree", [bench.packer(f"mtree:{mtree.name}", output),
                         Tool("bsdtar cf", ["bsdtar", "-cf", output, f"@{mtree.name}"])]
    for suffix in "bz2", "lz4":
        archive = inputs.compressed(tar, suffix)
        yield f"From .tar.{suffix}", [bench.packer(archive, output),
                                      peers.decoder(suffix, [archive], output)]


def readers(bench: Bench, tree: Tree, image: Path) -> Iterator[Job]:
    path, output, twin = tree.path, bench.output, image.with_suffix(".twin")
    tar = bench.inputs.archived(tree, "tar")
    largest = max(files_in(path), key=lambda file: file.stat().st_blocks)
    inside = f"/{largest.relative_to(path)}"

    def ours(*words: str | Path) -> Tool:
        return Tool("xfspack", into(output, [bench.xfspack, *words]))

    def peer(name: str, *words: str | Path) -> Tool:
        return Tool(name, into(output, [*name.split(), *words]))

    yield "`ls -R`", [ours("ls", "-R", image), peer("find", path)]
    yield "`cat`", [ours("cat", image, inside), peer("cat", largest)]
    yield "`stat`", [ours("stat", image, inside),
                     peer("xfs_db", "-rf", "-c", f"path {inside}", "-c", "print", image)]
    yield "`info`", [ours("info", image),
                     peer("xfs_db", "-rf", "-c", "info", "-c", "frag", "-c", "freesp", image)]
    yield "`map`", [ours("map", image)]
    yield "`manifest`", [ours("manifest", image),
                         peer("bsdtar", "-cf-", "--format=mtree", "--options=sha256", path)]
    run("cp", image, twin)
    yield "`diff`", [ours("diff", image, twin), peer("cmp", image, twin)]
    twin.unlink()
    yield "`export`", [ours("export", image), whole_tar(path, output)]
    yield "`verify`", [ours("verify", image), peer("xfs_repair -n", "-f", image)]
    yield "`verify` against the tree", [ours("verify", image, path),
                                        peer("tar --compare", "-f", tar)]
    yield "`extract`", [
        Tool("xfspack", [bench.xfspack, "extract", image, output],
             check=lambda copy: run("diff", "-r", "--no-dereference", path, copy)),
        Tool("tar xf", sequence(["mkdir", output], ["tar", "--xattrs", "-xf", tar, "-C", output]))]


def time_jobs(bench: Bench, tree: Tree) -> list[Comparison]:
    image = bench.disk / "mixed.img"
    warm(tree.path)
    run(*bench.build(tree.path, image))
    comparisons = [bench.compare(title, tools, bench.output) for jobs in (outputs, sources, readers)
                   for title, tools in jobs(bench, tree, image)]
    remove(image)
    return comparisons


def row(tiny: Comparison, large: Comparison) -> list[str]:
    def milliseconds(comparison: Comparison) -> str:
        return ", ".join(result.trouble or f"{result.median * 1000:.0f}"
                         for result in comparison.results)

    runs = ", ".join(str(len(result.runs)) for result in large.results)
    if not large.peers:
        return [large.title, "", milliseconds(tiny), time_cell(large.ours), "", "", runs]
    peer = large.peers[0]
    return [large.title, peer.tool.name, milliseconds(tiny), time_cell(large.ours), time_cell(peer),
            "" if peer.trouble else figure(large.ratio(peer)), runs]


def measure(bench: Bench) -> Section:
    bench = replace(bench, series=1, budget=bench.budget / 3)
    tiny = bench.inputs.mixed("tiny", TINY)
    large = bench.inputs.mixed("mixed", max(TINY, bench.inputs.scaled(LARGE)))
    rows = list(map(row, time_jobs(bench, tiny), time_jobs(bench, large)))
    return Section("Every other command and format", [
        "Both trees are generated, with deep and wide directories, xattrs, symlinks, hard links "
        f"and duplicates. The tiny one has {tiny.entries} entries, and its column has the median "
        f"of xfspack, then the peer's. The large one has {large.entries:,} entries and "
        f"{large.size / MiB:,.0f} MiB, sparse files among them. There is one series, with a "
        f"budget of {bench.budget:.2g} s.",
        Table(["Job", "Peer", "Tiny, ms", "Large: xfspack", "The peer", "Ratio", "Runs"], 2,
              rows)])
