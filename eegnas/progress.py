"""Progress on stderr: a bar on a terminal, and elsewhere a plain line now and then."""

import sys
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 10.0


def track(items: Sequence[T], doing: str) -> Iterator[T]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track as bar

        yield from bar(items, doing, console=Console(stderr=True), transient=True)
        return
    last = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            print(f"{doing}: {done:,} of {len(items):,}", file=sys.stderr, flush=True)
            last = time.monotonic()
        yield item
