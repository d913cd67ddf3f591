"""What features and heads are fitted to."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Blocks:
    """Values of the training examples, some examples at a time, since together they may not fit in memory."""

    read: Callable[[], Iterator[np.ndarray]]
    """Each call starts again from the first example."""
    y: np.ndarray
    classes: int

    def map(self, function: Callable[[np.ndarray], np.ndarray]) -> "Blocks":
        return Blocks(lambda: map(function, self.read()), self.y, self.classes)

    def joined(self) -> np.ndarray:
        """In one array, which suits a few values for each example."""
        return np.concatenate(list(self.read()))

    def class_means(self) -> np.ndarray:
        """(classes, ...). Zero for a class that has no example."""
        shares = np.eye(self.classes) / np.maximum(self.counts, 1)
        means, start = np.zeros(()), 0
        for block in self.read():
            means = means + np.tensordot(shares[:, self.y[start : start + len(block)]], block, 1)
            start += len(block)
        return means

    @property
    def counts(self) -> np.ndarray:
        """Of each class."""
        return np.bincount(self.y, minlength=self.classes)


@dataclass(frozen=True)
class LabelledFeatures:
    """The training examples as a head sees them."""

    features: np.ndarray
    """(examples, features)."""
    y: np.ndarray
    groups: np.ndarray
    classes: int
    logits_before_pruning: np.ndarray | None = None
    """Of a ridge on all features, if only some are left.

    Those were chosen by these labels, so they seem better than they are even on groups that a head leaves out.
    """


def most_of_a_class(y: np.ndarray, total: int) -> int:
    """The limit for each class that leaves at most `total` examples. Only the largest classes lose any."""
    counts = np.sort(np.unique(y, return_counts=True)[1])
    in_smaller_classes = np.cumsum(counts) - counts
    return max(1, int(((total - in_smaller_classes) // np.arange(len(counts), 0, -1)).max()))
