"""The 90 % interval around a predicted number, from the errors on people who were held out."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict

COVERAGE = 0.9


class Margins(BaseModel):
    """How far from the truth a model's answers lie, nine times in ten."""

    model_config = ConfigDict(frozen=True)

    example: float
    recording: float
    """The margin of the mean over a recording's examples."""
    median: float
    """The median of the training labels. It is the guess that the model has to beat."""

    @classmethod
    def fit(cls, y: np.ndarray, values: np.ndarray, groups: np.ndarray, recordings: np.ndarray) -> Self:
        """From held-out predictions. Each group counts alike, however many examples it has."""
        errors, groups = values - y, np.unique(groups, return_inverse=True)[1]
        recordings = np.unique(recordings, return_inverse=True)[1]
        _, first, part = np.unique(
            groups * (recordings.max() + 1) + recordings, return_index=True, return_inverse=True
        )
        of_recordings = np.bincount(part, errors) / np.bincount(part)
        return cls(
            example=_margin(np.abs(errors), groups),
            recording=_margin(np.abs(of_recordings), groups[first]),
            median=np.median(y),
        )

    def guessing(self, training_labels: np.ndarray) -> Self:
        return self.model_copy(update={"median": float(np.median(training_labels))})

    def around(self, values: np.ndarray, averaged: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The low and high ends. `averaged` says that each value is the mean over a recording."""
        margin = self.recording if averaged else self.example
        return values - margin, values + margin


RowMargins = Margins | Sequence[Margins]
"""One model's, or for each row those of the model that predicted it."""


def repeated(margins: Sequence[Margins | None], counts: Sequence[int]) -> list[Margins] | None:
    """From each fold's to each row's. None unless every fold has them."""
    each = [of_fold for of_fold, count in zip(margins, counts, strict=True) if of_fold for _ in range(count)]
    return each if len(each) == sum(counts) else None


def for_each_row(margins: RowMargins, rows: int) -> list[Margins]:
    return [margins] * rows if isinstance(margins, Margins) else list(margins)


def bounds(values: np.ndarray, margins: RowMargins, averaged: bool = False) -> tuple[np.ndarray, np.ndarray]:
    each = for_each_row(margins, len(values))
    widths = np.array([margin.recording if averaged else margin.example for margin in each])
    return values - widths, values + widths


def _margin(errors: np.ndarray, groups: np.ndarray) -> float:
    """Split conformal prediction, with an effective number of errors in place of their count.

    That number is the count of groups where a group's errors are large or small together, and nears the count of
    errors where groups are alike. With one error in each group, this is the usual conformal quantile.
    """
    sizes, order = np.bincount(groups), np.argsort(errors)
    shares = np.cumsum(1 / sizes[groups[order]]) / len(sizes)

    def quantile(level: float) -> float:
        return float(errors[order[min(int(np.searchsorted(shares, level - 1e-9)), len(errors) - 1)]])

    covered = np.bincount(groups, errors <= quantile(COVERAGE)) / sizes
    # One more group is taken to be covered or missed as a whole, since a few that agree prove little.
    worst = COVERAGE * (1 - COVERAGE)
    variance = (np.sum((covered - covered.mean()) ** 2) + worst) / len(sizes)
    effective = np.clip(len(sizes) * worst / variance, len(sizes), len(errors))
    level = COVERAGE * (effective + 1) / effective
    # The largest of a few errors covers too little, so it is stretched as the tail of an exponential would be.
    return quantile(level) * max(1.0, np.log(1 - COVERAGE) / -np.log(effective + 1))
