"""Progress on stderr: a live bar on a terminal, and elsewhere a plain line now and then."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from eegnas.errors import worded
from eegnas.units import format_seconds

T = TypeVar("T")
_SECONDS_BETWEEN_LINES = 15
_SECONDS_BETWEEN_FRAMES = 0.1


@dataclass(frozen=True)
class Status:
    done: float
    """From 0 to 1."""
    seconds_left: float | None
    text: str

    def __str__(self) -> str:
        if self.seconds_left is None:
            return self.text
        return f"{self.text}; about {format_seconds(self.seconds_left)} left"


class Progress:
    """Shows nothing. `watching` gives one that does."""

    def say(self, text: str) -> None:
        """A line that stays."""

    def show(self, status: Status) -> None:
        """How far the work is. It may be called as often as is convenient."""


class _Lines(Progress):
    def __init__(self) -> None:
        self._last, self._text = time.monotonic(), ""

    def say(self, text: str) -> None:
        print(worded(text), file=sys.stderr, flush=True)

    def show(self, status: Status) -> None:
        pause = _SECONDS_BETWEEN_LINES * (4 if status.text == self._text else 1)
        if time.monotonic() - self._last > pause:
            self._last, self._text = time.monotonic(), status.text
            self.say(str(status))


class _Bar(Progress):
    def __init__(self, bar: Any) -> None:
        self._bar, self._task, self._last = bar, bar.add_task("starting", total=1), 0.0

    def say(self, text: str) -> None:
        self._bar.console.print(worded(text), markup=False, highlight=False, emoji=False)

    def show(self, status: Status) -> None:
        if time.monotonic() - self._last > _SECONDS_BETWEEN_FRAMES:
            self._last = time.monotonic()
            self._bar.update(self._task, completed=status.done, description=str(status), refresh=True)


@contextmanager
def watching(quiet: bool = False) -> Iterator[Progress]:
    if quiet or not sys.stderr.isatty():
        yield Progress() if quiet else _Lines()
        return
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    words = progress.TextColumn("{task.description}", markup=False, table_column=Column(overflow="fold"))
    with progress.Progress(
        progress.BarColumn(12), words, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:
        yield _Bar(bar)


def track(items: Sequence[T], doing: str) -> Iterator[T]:
    """The items, with their progress shown."""
    with watching() as progress:
        for done, item in enumerate(items):
            progress.show(Status(done / len(items), None, f"{doing}: {done:,} of {len(items):,}"))
            yield item
