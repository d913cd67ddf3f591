"""The training examples' classes or numbers, in the forms that features and heads are fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eegnas.data.target import Target, TargetKind


@dataclass(frozen=True)
class Labels:
    target: Target
    y: np.ndarray

    def of_rows(self, rows: np.ndarray) -> "Labels":
        return Labels(self.target, self.y[rows])

    @property
    def weights(self) -> np.ndarray:
        return self.target.weights(self.y).astype(np.float32)

    @property
    def strata(self) -> np.ndarray:
        return self.target.strata(self.y)

    @property
    def right_outputs(self) -> np.ndarray:
        """(examples, outputs): what a perfect model would give, and least squares estimates."""
        return _RIGHT_OUTPUTS[self.target.kind](self)

    @property
    def memberships(self) -> np.ndarray:
        """(examples, classes): each example's share in the classes that filters and templates tell apart."""
        return _MEMBERSHIPS[self.target.kind](self)


def _one_hot(labels: Labels) -> np.ndarray:
    return np.eye(labels.target.outputs, dtype=np.float32)[labels.y]


def _low_and_high(labels: Labels) -> np.ndarray:
    """Two classes, which share each example by the rank of its number.

    The difference of their means is then a covariance with that rank. So common spatial patterns become SPoC
    (Dähne et al., 2014), and the classes' templates give the waveform's slope on the number.
    """
    ordered = np.sort(labels.y)
    ranks = (ordered.searchsorted(labels.y, "left") + ordered.searchsorted(labels.y, "right")) / 2
    return np.column_stack([len(ranks) - ranks, ranks]) / len(ranks)


_Table = dict[TargetKind, Callable[[Labels], np.ndarray]]
_RIGHT_OUTPUTS: _Table = {"classes": _one_hot, "number": lambda labels: labels.y[:, None]}
_MEMBERSHIPS: _Table = {"classes": _one_hot, "number": _low_and_high}
