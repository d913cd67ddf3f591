"""Scores of predicted numbers, with intervals that count groups rather than examples."""

from typing import ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict

from eegnas.data.dataset import Dataset
from eegnas.data.target import TargetKind
from eegnas.metrics.calibration_curve import CalibrationPoint
from eegnas.metrics.metric import MAE, Metric
from eegnas.metrics.per_subject import PerSubject
from eegnas.metrics.score_parts import AgainstChance, MetricValue, PairedDifference
from eegnas.metrics.uncertainty.covariates import CovariateCheck
from eegnas.metrics.uncertainty.intervals import Interval, jackknife_error
from eegnas.metrics.uncertainty.margins import Margins

_WEAK_R2 = 0.25
_TAIL = 0.025


class ErrorValue(MetricValue):
    spread: float
    """The error that has a score of 0."""

    @property
    def kind(self) -> Metric:
        return super().kind.scaled(self.spread)


class NumberScores(BaseModel):
    """Every error is in the label's own unit."""

    model_config = ConfigDict(frozen=True)
    target_kind: ClassVar[TargetKind] = "number"

    metric: ErrorValue
    mae: float
    interval: Interval
    """95 %, for the mean absolute error."""
    rmse: float
    r2: float | None
    """None where all labels are the same."""
    pearson_r: float | None
    """None where all labels, or all predictions, are the same."""
    bias: float
    """The mean of predicted minus true."""
    limits_of_agreement: Interval
    """Bland and Altman's: the bias, and 1.96 standard deviations of the error to either side."""
    guessing_mae: float
    """The error of always giving the median of the training labels; in a validation score, of its own labels."""
    against_guessing: PairedDifference
    examples: int
    groups: int
    margins: Margins | None = None
    """Only a validation score has them. They give the 90 % intervals of predictions for new people."""
    # Only a final score has the fields below.
    coverage: float | None = None
    """The share of the labels that lie within their 90 % intervals."""
    person_level: "NumberScores | None" = None
    """The scores of each person's mean prediction, if each person has one label."""
    people: int | None = None
    """Their number. Only a `person_level` has it."""
    against_chance: AgainstChance | None = None
    against_baseline: PairedDifference | None = None
    covariates: dict[str, CovariateCheck] = {}
    per_subject: PerSubject | None = None
    calibration: list[CalibrationPoint] | None = None

    @property
    def loss(self) -> float:
        """It orders models whose metrics are equal."""
        return self.rmse / self.metric.spread

    @property
    def weakness(self) -> str | None:
        """A sentence, if these are the scores of a model that is of little use."""
        if self.person_level:
            return self.person_level.weakness
        errors = (
            f"its mean absolute error{' per person' if self.people else ''} is {MAE.show(self.mae)}, "
            f"and guessing the median gives {MAE.show(self.guessing_mae)}"
        )
        if self.r2 is not None and self.r2 < _WEAK_R2:
            share = f"{100 * self.r2:.0f} %" if self.r2 >= 0.005 else "none"
            weak = f"The model is weak: it explains {share} of the variance among the scored labels."
            if self.against_guessing.verdict == "beats":
                return f"{weak} It does beat guessing the median of the training labels."
            return f"{weak} {errors.capitalize()}."
        if self.against_guessing.verdict != "beats":
            luck = ", which on so few groups may be luck" if self.mae < self.guessing_mae else ""
            return f"The model is not shown to be better than a guess: {errors}{luck}."
        return None

    def summary(self) -> dict[str, object]:
        keys = {"metric", "mae", "interval", "rmse", "r2", "pearson_r", "guessing_mae", "examples", "groups"}
        return self.model_dump(mode="json", include=keys)

    def full_summary(self) -> dict[str, object]:
        return self.model_dump(mode="json")

    def __str__(self) -> str:
        return str(self.metric)


def score_numbers(dataset: Dataset, rows: np.ndarray, outputs: np.ndarray, metric: Metric) -> NumberScores:
    y, values, groups = dataset.y[rows], outputs[:, 0].astype(float), dataset.groups[rows]
    margins = Margins.fit(y, values, groups, dataset.recordings[rows])
    return score_values(y, values, groups, metric).model_copy(update={"margins": margins})


def score_values(
    y: np.ndarray,
    values: np.ndarray,
    groups: np.ndarray,
    metric: Metric = MAE,
    guesses: np.ndarray | None = None,
) -> NumberScores:
    """Without `guesses` the guess is the median of `y` itself, which no constant beats."""
    errors = values - y
    guesses = np.full(len(y), np.median(y)) if guesses is None else guesses
    mae, interval = float(np.abs(errors).mean()), _error_interval(np.abs(errors), groups)
    bias, agreement = errors.mean(), 1.96 * errors.std(ddof=min(1, len(y) - 1))
    return NumberScores(
        metric=ErrorValue(name=metric.name, value=mae, interval=interval, spread=metric.to_value(0)),
        mae=mae,
        interval=interval,
        rmse=np.sqrt(np.mean(errors**2)),
        r2=1 - np.mean(errors**2) / y.var() if np.ptp(y) else None,
        pearson_r=np.corrcoef(y, values)[0, 1] if np.ptp(y) and np.ptp(values) else None,
        bias=bias,
        limits_of_agreement=(bias - agreement, bias + agreement),
        guessing_mae=np.abs(guesses - y).mean(),
        against_guessing=error_saved(y, values, guesses, groups),
        examples=len(y),
        groups=len(np.unique(groups)),
    )


def error_saved(y: np.ndarray, ours: np.ndarray, theirs: np.ndarray, groups: np.ndarray) -> PairedDifference:
    """The mean absolute error of `theirs` minus that of `ours`."""
    saved = np.abs(theirs - y) - np.abs(ours - y)
    mean, half = float(saved.mean()), _half_width(saved, groups)
    if half is None:
        return PairedDifference(difference=mean, interval=(-np.abs(ours - y).max(), np.abs(theirs - y).max()))
    return PairedDifference(difference=mean, interval=(mean - half, mean + half))


def _error_interval(errors: np.ndarray, groups: np.ndarray) -> Interval:
    """On a log scale, since a few people have errors far above the rest, and nobody far below."""
    mean, half = float(errors.mean()), _half_width(errors, groups)
    if half is None or not mean:
        return 0.0, float(errors.max())
    factor = float(np.exp(min(half / mean, 3)))
    return max(0.0, min(mean - half, mean / factor)), mean * factor


def _half_width(values: np.ndarray, groups: np.ndarray) -> float | None:
    """Half the 95 % interval of the values' mean, from leaving each group out. None if there is one group."""
    from scipy.special import stdtrit

    group = np.unique(groups, return_inverse=True)[1]
    sizes, sums = np.bincount(group), np.bincount(group, values)
    if len(sizes) < 2:
        return None
    left_out = (sums.sum() - sums) / (len(values) - sizes)
    effective_groups = len(values) ** 2 / np.sum(sizes.astype(float) ** 2)
    return float(jackknife_error(left_out) * stdtrit(max(effective_groups - 1, 1), 1 - _TAIL))
