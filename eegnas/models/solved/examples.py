"""What features and heads are fitted to."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegnas.models.solved.labels import Labels
from eegnas.models.solved.links import Link


@dataclass(frozen=True)
class Blocks:
    """Values of the training examples, some examples at a time, since together they may not fit in memory."""

    read: Callable[[], Iterator[np.ndarray]]
    """Each call starts again from the first example."""
    memberships: np.ndarray
    """(examples, classes), as `Labels` gives them."""

    def map(self, function: Callable[[np.ndarray], np.ndarray]) -> "Blocks":
        return Blocks(lambda: map(function, self.read()), self.memberships)

    def joined(self) -> np.ndarray:
        """In one array, which suits a few values for each example."""
        return np.concatenate(list(self.read()))

    def class_means(self) -> np.ndarray:
        """(classes, ...). Zero for a class that has no example."""
        shares = self.memberships / np.where(self.counts > 0, self.counts, 1)
        means, start = np.zeros(()), 0
        for block in self.read():
            means = means + np.tensordot(shares[start : start + len(block)].T, block, 1)
            start += len(block)
        return means

    @property
    def counts(self) -> np.ndarray:
        """Of each class."""
        return self.memberships.sum(axis=0, dtype=np.float64)


class Unpruned(NamedTuple):
    scores: np.ndarray
    link: Link


@dataclass(frozen=True)
class LabelledFeatures:
    """The training examples as a head sees them."""

    features: np.ndarray
    """(examples, features)."""
    labels: Labels
    groups: np.ndarray
    before_pruning: Unpruned | None = None
    """Of a ridge on all features, if only some are left.

    Those were chosen by these labels, so they seem better than they are even on groups that a head leaves out.
    """


def side_by_side(tables: Sequence[LabelledFeatures]) -> LabelledFeatures:
    """The same examples, with the features of several layers."""
    if len(tables) == 1:
        return tables[0]
    return LabelledFeatures(
        np.hstack([table.features for table in tables]), tables[0].labels, tables[0].groups
    )


def most_of_a_class(y: np.ndarray, total: int) -> int:
    """The limit for each class that leaves at most `total` examples. Only the largest classes lose any."""
    counts = np.sort(np.unique(y, return_counts=True)[1])
    in_smaller_classes = np.cumsum(counts) - counts
    return max(1, int(((total - in_smaller_classes) // np.arange(len(counts), 0, -1)).max()))
