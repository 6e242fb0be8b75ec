"""An image with its hash tree, beside a build that veritysetup then hashes."""

import shlex

from .measure import Bench, Tool
from .report import Section, comparison_table
from .system import Command, check_image, warm


def measure(bench: Bench) -> Section:
    tree = bench.inputs.debian.path
    image, hashes = bench.disk / "output", bench.disk / "hashes"

    def script(*steps: list[str]) -> Command:
        return ["bash", "-ec", "; ".join(map(shlex.join, [*steps, ["rm", str(hashes)]]))]

    def build(*options: str) -> list[str]:
        return list(map(str, bench.shortened(bench.build(tree, image, *options))))

    warm(tree)
    tools = [Tool("xfspack", script(build("--verity", str(hashes))), check=check_image),
             Tool("build, veritysetup format",
                  script(build(), ["veritysetup", "format", str(image), str(hashes)]), 0.6)]
    return Section("dm-verity", "The input is the Debian tree, and the output is on disk.",
                   comparison_table([bench.compare("--verity", tools, image)]))
