"""Which class an event belongs to, by the names that the user gave to `--events`."""

import re
from functools import cache

from eegnas.data.seizures import is_seizure
from eegnas.data.signal.marks.markers import ListedEvent, edge_of
from eegnas.errors import InputError


class EventNames:
    def __init__(
        self, classes: dict[str, str] | None, whole_seizures: bool, option: str = "--events"
    ) -> None:
        """`classes` maps the events as typed to their classes, and None takes all.

        With `whole_seizures`, the marker of a seizure's start or end stands for that seizure.
        """
        self._whole_seizures, self.takes_all, self._option = whole_seizures, classes is None, option
        self._classes = {
            self._whole(typed): self._whole(label) if label == typed else label
            for typed, label in (classes or {}).items()
        }
        self._loosely = {_plain(typed): typed for typed in reversed(self._classes)}
        self._matched: set[str] = set()

    def class_of(self, event: ListedEvent) -> str | None:
        if self.takes_all:
            return event.type if event.could_be_a_class else None
        return self.class_of_name(self._whole(event.type))

    def class_of_name(self, name: str) -> str | None:
        typed = self._typed_as(name)
        if len({self._classes[match] for match in typed}) > 1:
            raise InputError(
                f'"{name}" is both {" and ".join(typed)}, which are different classes. Give {self._option} names '
                f'that do not overlap, or whole ones such as "{name}".'
            )
        self._matched.update(typed)
        return self._classes[typed[0]] if typed else None

    def is_named(self, name: str) -> bool:
        return self._whole(name) == name and bool(self._typed_as(name))

    def unmatched(self) -> dict[str, str]:
        """The names that `class_of` has met no event for, with their classes."""
        return {typed: label for typed, label in self._classes.items() if typed not in self._matched}

    def _whole(self, name: str) -> str:
        edge = edge_of(name) if self._whole_seizures else None
        return edge[0] if edge and is_seizure(edge[0]) else name

    def _typed_as(self, name: str) -> list[str]:
        """The typed names that match: the whole name, or as in MNE `left` or `left/audio` for `audio/left/loud`."""
        if name in self._classes:
            return [name]
        if _plain(name) in self._loosely:
            return [self._loosely[_plain(name)]]
        tags = _tags(name)
        return [
            typed for plain, typed in reversed(self._loosely.items()) if tags.issuperset(plain.split("/"))
        ]


def _plain(name: str) -> str:
    return re.sub(r"^(-?\d+)\.0+$", r"\1", "".join(name.split()).casefold())


@cache
def _tags(name: str) -> frozenset[str]:
    """BrainVision's `Stimulus/S  1` is also `S1` and `1`, and Sleep-EDF's `Sleep stage W` is also `W`."""
    parts = [] if name == "n/a" else [_plain(part) for part in name.split("/")]
    return frozenset([*parts, *(re.sub(r"^(s(?=\d+$)|sleepstage)", "", last) for last in parts[-1:])])
