"""Makes one command of several. The words stay apart, so nothing needs quoting."""

from collections.abc import Sequence
from pathlib import Path

from .system import Command


def joined(operator: str, commands: Sequence[Command]) -> Command:
    words: list[str | Path] = []
    steps = []
    for command in commands:
        steps.append(f'"${{@:{len(words) + 1}:{len(command)}}}"')
        words += command
    return ["bash", "-o", "pipefail", "-c", operator.join(steps), "bash", *words]


def pipeline(*commands: Command) -> Command:
    """Fails if any member does."""
    return joined(" | ", commands)


def sequence(*commands: Command) -> Command:
    """Stops at the first that fails."""
    return joined(" && ", commands)


def into(output: Path, command: Command) -> Command:
    return ["sh", "-c", 'exec "$@" >"$0"', output, *command]


def silent(command: Command) -> Command:
    return into(Path("/dev/null"), command)
