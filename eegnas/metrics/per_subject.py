"""The scores of a model for each person: a row for each, their mean, and a test against the baseline over people."""

import numpy as np
from pydantic import BaseModel

from eegnas.metrics.score_parts import PairedDifference
from eegnas.metrics.uncertainty.intervals import Interval

HOLDS_FOR = (
    "Each person's interval counts blocks of time, and holds for these test sessions. "
    "It does not cover another day, or another person."
)


class SubjectScore(BaseModel):
    subject: str
    balanced_accuracy: float | None = None
    mae: float | None = None
    """In its place, for a number."""
    interval: Interval
    baseline: float | None
    examples: int
    blocks: int

    @property
    def value(self) -> float:
        return next(value for value in (self.balanced_accuracy, self.mae) if value is not None)


class PairedOverPeople(PairedDifference):
    p: float
    """Of the two-sided paired t-test that goes with the interval."""
    wins: int
    """The people whose model is better than their baseline."""


class PerSubject(BaseModel):
    mean: float
    sd: float | None
    """Between people. None for one person, as are the interval and the test."""
    interval: Interval | None
    """95 %, for the mean over people like these."""
    subjects: list[SubjectScore]
    against_baseline: PairedOverPeople | None
    holds_for: str = HOLDS_FOR


def over_people(subjects: list[SubjectScore]) -> PerSubject:
    values, are_errors = np.array([row.value for row in subjects]), subjects[0].mae is not None
    several, paired = len(values) > 1, None
    if several and subjects[0].baseline is not None:
        gains = (values - np.array([row.baseline for row in subjects])) * (-1 if are_errors else 1)
        paired = PairedOverPeople(
            difference=gains.mean(),
            interval=_interval_of_the_mean(gains),
            p=_p_of_the_mean(gains),
            wins=int(np.sum(gains > 0)),
        )
    return PerSubject(
        mean=values.mean(),
        sd=values.std(ddof=1) if several else None,
        interval=np.clip(_interval_of_the_mean(values), 0, None if are_errors else 1).tolist()
        if several
        else None,
        subjects=subjects,
        against_baseline=paired,
    )


def _interval_of_the_mean(values: np.ndarray) -> Interval:
    from scipy.special import stdtrit

    half = stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean() - half), float(values.mean() + half)


def _p_of_the_mean(gains: np.ndarray) -> float:
    from scipy.special import stdtr

    error = max(gains.std(ddof=1) / np.sqrt(len(gains)), 1e-12)
    return float(2 * stdtr(len(gains) - 1, -abs(gains.mean()) / error))
