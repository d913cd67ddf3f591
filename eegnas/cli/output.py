"""Results go to stdout and everything else to stderr. Users' text is never read as markup."""

import json
import re
import shlex
import sys
from collections.abc import Container, Iterable, Sequence

from eegnas.errors import NeedsOption


def error_text(error: Exception) -> str:
    """With the command that settles it, where that is this one with another option."""
    if not isinstance(error, NeedsOption):
        return str(error)
    return "\n  ".join([str(error), *map(same_command_with, error.ways_out)])


def same_command_with(flags: str, without: Container[str] = ()) -> str:
    """The command that is running. Each flag of `without` takes a value, and is left out with it."""
    # A database's address may hold a password.
    command, *words = (re.sub(r"\w[\w+]*://.*", "URL", word) for word in sys.argv[1:])
    words = [
        word
        for before, word in zip([command, *words], words, strict=False)
        if before not in without and word.partition("=")[0] not in without
    ]
    end = words.index("--") if "--" in words else len(words)
    return shlex.join(["eegnas", command, *words[:end], *flags.split(), *words[end:]])


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], left: Sequence[int] = (0,)) -> None:
    """Plain aligned columns, never wrapped or cut, so that a cell can be copied. `left` lists text columns."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (cell.ljust(widths[i]) if i in left else cell.rjust(widths[i]) for i, cell in enumerate(line))
        print("  ".join(cells).rstrip())
