"""Progress on stderr: a live bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from eegnas.searching.observer import Observer, Status
from eegnas.units import format_seconds

_SECONDS_BETWEEN_LINES = 15


def _words(status: Status) -> str:
    left = "" if status.seconds_left is None else f"; about {format_seconds(status.seconds_left)} left"
    return status.text + left


class _Lines(Observer):
    def __init__(self) -> None:
        self._last, self._text = time.monotonic(), ""

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def progress(self, status: Status) -> None:
        silent = time.monotonic() - self._last
        if silent > _SECONDS_BETWEEN_LINES * (4 if status.text == self._text else 1):
            self._last, self._text = time.monotonic(), status.text
            self.say(_words(status))


class _Bar(Observer):
    def __init__(self, bar: Progress) -> None:
        self._bar, self._task = bar, bar.add_task("starting", total=1)

    def say(self, text: str) -> None:
        self._bar.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    def progress(self, status: Status) -> None:
        self._bar.update(self._task, completed=status.done, description=_words(status), refresh=True)


@contextmanager
def watching(quiet: bool) -> Iterator[Observer]:
    if quiet or not sys.stderr.isatty():
        yield Observer() if quiet else _Lines()
        return
    columns = BarColumn(12), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        yield _Bar(bar)
