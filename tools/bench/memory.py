"""The limit on peak memory."""

from .report import judged, mebibytes
from .results import Result
from .system import MiB

RULE = "64 MiB and 300 bytes for each entry"
HEADS = ["Peak memory", "Limit"]


def cells(result: Result, entries: int, codec: int = 0) -> list[str]:
    limit = 64 * MiB + 300 * entries + codec
    return [mebibytes(result.peak_memory), judged(mebibytes(limit), result.peak_memory <= limit)]
