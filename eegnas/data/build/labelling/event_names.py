"""Which class an event belongs to, by the names that the user gave to `--events`."""

import re
from functools import cache

from eegnas.data.seizures import is_seizure
from eegnas.data.signal.markers import ListedEvent, edge_of


class EventNames:
    def __init__(self, classes: dict[str, str] | None, whole_seizures: bool) -> None:
        """`classes` maps the events as typed to their classes, and None takes all.

        With `whole_seizures`, the marker of a seizure's start or end stands for that seizure.
        """
        self._whole_seizures, self.takes_all = whole_seizures, classes is None
        self._classes = {
            self._whole(typed): self._whole(label) if label == typed else label
            for typed, label in (classes or {}).items()
        }
        self._loosely = {_plain(typed): typed for typed in reversed(self._classes)}
        self._matched: set[str] = set()

    def class_of(self, event: ListedEvent) -> str | None:
        if self.takes_all:
            return event.type if event.could_be_a_class else None
        if (typed := self._typed_as(self._whole(event.type))) is None:
            return None
        self._matched.add(typed)
        return self._classes[typed]

    def is_named(self, name: str) -> bool:
        return self._whole(name) == name and self._typed_as(name) is not None

    def unmatched(self) -> dict[str, str]:
        """The names that `class_of` has met no event for, with their classes."""
        return {typed: label for typed, label in self._classes.items() if typed not in self._matched}

    def _whole(self, name: str) -> str:
        edge = edge_of(name) if self._whole_seizures else None
        return edge[0] if edge and is_seizure(edge[0]) else name

    def _typed_as(self, name: str) -> str | None:
        if name in self._classes:
            return name
        return next((self._loosely[own] for own in _spellings(name) if own in self._loosely), None)


def _plain(name: str) -> str:
    return re.sub(r"^(-?\d+)\.0+$", r"\1", "".join(name.split()).casefold())


@cache
def _spellings(name: str) -> tuple[str, ...]:
    """BrainVision's `Stimulus/S  1` is also `S1` and `1`, and Sleep-EDF's `Sleep stage W` is also `W`."""
    last = _plain(name.rpartition("/")[2])
    return _plain(name), last, re.sub(r"^(s(?=\d+$)|sleepstage)", "", last)
