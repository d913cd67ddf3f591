"""What a model is to predict: one of some classes, or a number.

Code that differs between the two keeps a table by `TargetKind`, and asks nothing else about the target.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

TargetKind = Literal["classes", "number"]
_MOST_STRATA = 5


@dataclass(frozen=True)
class Classes:
    """A label is an index into `names`. A model gives a probability for each class."""

    names: tuple[str, ...]
    kind: ClassVar[TargetKind] = "classes"
    output_name: ClassVar[str] = "probabilities"

    @property
    def outputs(self) -> int:
        return len(self.names)

    def strata(self, y: np.ndarray) -> np.ndarray:
        """An integer from 0 for each label. A split or a sample is balanced if it has its share of each."""
        return y

    def weights(self, y: np.ndarray) -> np.ndarray:
        """How much each example counts. They have a mean of 1."""
        counts = np.bincount(y)
        return len(y) / np.count_nonzero(counts) / counts[y]

    def answers(self, outputs: np.ndarray) -> np.ndarray:
        """A label for each row of a model's outputs."""
        return outputs.argmax(axis=1)


@dataclass(frozen=True)
class Number:
    """A label is a float64. A model gives one value, in the label's own unit."""

    name: str
    """Of the column that the labels came from."""
    kind: ClassVar[TargetKind] = "number"
    output_name: ClassVar[str] = "value"
    outputs: ClassVar[int] = 1

    def strata(self, y: np.ndarray) -> np.ndarray:
        """Ranges of the labels that hold about as many examples each. Equal labels stay together."""
        _, value, counts = np.unique(y, return_inverse=True, return_counts=True)
        middle_ranks = (np.cumsum(counts) - counts / 2) / len(y)
        return np.unique((middle_ranks * _MOST_STRATA).astype(int), return_inverse=True)[1][value]

    def weights(self, y: np.ndarray) -> np.ndarray:
        return np.ones(len(y))

    def answers(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[:, 0]


Target = Classes | Number


class HasTarget:
    """For data, studies and models, which store either `classes` or, with no classes, a `number`."""

    if TYPE_CHECKING:

        @property
        def classes(self) -> tuple[str, ...]: ...

        @property
        def number(self) -> Number | None: ...

    @property
    def target(self) -> Target:
        return self.number or Classes(self.classes)
