"""Whether a covariate, such as the age or the sex, explains a model's score."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from pydantic import BaseModel

from eegnas.data import covariates
from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.data.splitting.groups import is_one_for_each
from eegnas.data.target import TargetKind
from eegnas.metrics.metric import balanced_accuracy, default_metric, mean_absolute_error, spread_of

_GROUPS_FOR_A_KNOT, _MOST_KNOTS = 5, 16
"""A bend that the line cannot follow is left in both the labels and the outputs, and passes for a true effect."""


class Stratum(BaseModel):
    """The held-out examples that share a category of a covariate, or a range of it."""

    name: str
    examples: int
    groups: int
    score: float | None
    """The model's. None if a class is absent, or a number never differs."""
    guessing: float | None
    """Chance; or the error of the stratum's own median."""


class CovariateCheck(BaseModel):
    """Its scores are balanced accuracies, or mean absolute errors, over the held-out examples."""

    alone: float | None
    """Of a linear model of the covariate, on the same folds. None if the groups are too few for folds."""
    within_strata: float | None
    """The model's, averaged over the strata that have a score."""
    guessing_within_strata: float | None
    p: float
    """Of a one-sided test of whether the model says anything about the label that the covariate does not."""
    p_given_all: float
    """The same, given all the covariates together."""
    related: bool
    """Whether the covariate goes with the label in this data."""
    strata: list[Stratum]

    @property
    def may_explain(self) -> bool:
        return self.related and self.p_given_all >= covariates.LEVEL


def check_covariates(
    dataset: Dataset, rows: np.ndarray, outputs: np.ndarray, folds: np.ndarray | int, cross_validated: bool
) -> dict[str, CovariateCheck]:
    """`folds` has the fold that held out each row."""
    if not dataset.covariates:
        return {}
    parts, metric = _parts(dataset, rows, folds), default_metric(dataset.target)
    given_all = p_beyond(dataset, rows, outputs, list(dataset.covariates.values()), cross_validated)
    found = {}
    for name, values in dataset.covariates.items():
        alone = None
        if parts:
            y = dataset.y[np.concatenate([held_out for _, held_out in parts])]
            alone = metric.of(y, covariates.predict_from(dataset, values, parts))
        strata, weights = _strata(dataset, rows, outputs, values)
        scored = np.array([(stratum.score, stratum.guessing) for stratum in strata], float)[weights > 0]
        within = np.average(scored, axis=0, weights=weights[weights > 0]) if len(scored) else (None, None)
        found[name] = CovariateCheck(
            alone=alone,
            within_strata=within[0],
            guessing_within_strata=within[1],
            p=p_beyond(dataset, rows, outputs, [values], cross_validated),
            p_given_all=given_all,
            related=covariates.is_related(dataset, values, np.arange(len(values))),
            strata=strata,
        )
    return found


def covariate_caution(checks: Mapping[str, CovariateCheck]) -> str | None:
    """A large p is never said to show a confound, since with few people the test misses most true effects."""
    if not (names := [name for name, check in checks.items() if check.may_explain]):
        return None
    related = " and ".join(names)
    return (
        f"The label goes with {related}, and the model is not shown to add anything to {' and '.join(checks)} "
        f"(p = {checks[names[0]].p_given_all:.2g}). The test cannot tell whether the score comes from {related} "
        "alone, or the people are too few to show more."
    )


def _parts(dataset: Dataset, rows: np.ndarray, folds: np.ndarray | int) -> list[splits.TrainAndHeldOut]:
    """Where all the data was only tested, as with another model's, it is put into folds here."""
    everything = np.arange(len(dataset.y))
    held_out = [rows[np.broadcast_to(folds, len(rows)) == fold] for fold in np.unique(folds)]
    parts = [(np.delete(everything, some), some) for some in held_out]
    return parts if all(len(train) for train, _ in parts) else splits.some_folds(dataset, everything)


def _strata(
    dataset: Dataset, rows: np.ndarray, outputs: np.ndarray, values: np.ndarray
) -> tuple[list[Stratum], np.ndarray]:
    """The strata of these values, and the weight of each in an average."""
    y, groups = dataset.y[rows], dataset.groups[rows]
    places, names = covariates.strata_of(values[rows], len(np.unique(groups)))
    strata, weights = [], []
    for place, name in enumerate(names):
        inside = places == place
        score, guessing, weight = _WITHIN[dataset.target.kind](y[inside], outputs[inside], y)
        sizes = {"examples": int(inside.sum()), "groups": len(np.unique(groups[inside]))}
        strata.append(Stratum(name=name, score=score, guessing=guessing, **sizes))
        weights.append(weight)
    return strata, np.array(weights)


_Within = tuple[float | None, float | None, float]
"""A stratum's score, that of guessing, and its weight."""
_NO_SCORE: _Within = None, None, 0


def _classes_within(y: np.ndarray, outputs: np.ndarray, every_y: np.ndarray) -> _Within:
    """Weighted as by Mantel and Haenszel, so a stratum with hardly any of a class hardly counts."""
    counts = np.unique(y, return_counts=True)[1]
    if len(counts) < max(2, len(np.unique(every_y))):
        return _NO_SCORE
    return balanced_accuracy(y, outputs), 1 / len(counts), float(1 / np.sum(1 / counts))


def _number_within(y: np.ndarray, outputs: np.ndarray, _: np.ndarray) -> _Within:
    return (mean_absolute_error(y, outputs), spread_of(y), len(y)) if np.ptp(y) else _NO_SCORE


_WITHIN: dict[TargetKind, Callable[[np.ndarray, np.ndarray, np.ndarray], _Within]] = {
    "classes": _classes_within,
    "number": _number_within,
}


def p_beyond(
    dataset: Dataset,
    rows: np.ndarray,
    outputs: np.ndarray,
    given: Sequence[np.ndarray],
    cross_validated: bool,
) -> float:
    """The generalised covariance measure (Shah and Peters, 2020), with groups as its units.

    The covariates are regressed out of both the labels and the outputs, and what is left of the two is correlated.
    Permuting within ranges would not do: a model that knows the age well still tells it within a range.
    """
    from scipy.special import stdtr

    group = np.unique(dataset.groups[rows], return_inverse=True)[1]
    count = group.max() + 1
    measured = max(1, sum(map(covariates.is_measured, given)))
    knots = int(np.clip(count // (_GROUPS_FOR_A_KNOT * measured), 1, _MOST_KNOTS))
    lines = np.column_stack([covariates.as_columns(values[rows], 0) for values in given])
    curves = [covariates.as_columns(values[rows], knots) for values in given]
    # The chance of a class follows a step in the covariates, which a few bends cannot.
    columns = np.column_stack([*curves, covariates.closest_fit(dataset, rows, lines)])
    labels, answers = covariates.label_columns(dataset, rows), outputs.astype(float)
    left, used = covariates.residuals(columns, np.column_stack([labels, answers]))
    of_labels, of_answers = np.hsplit(left, 2)
    freedom = count - (used if is_one_for_each(dataset.y[rows], group) else 1)
    if freedom < 1 or _is_nothing(of_labels, labels) or _is_nothing(of_answers, answers):
        return 1.0
    products = np.bincount(group, (of_labels * of_answers).sum(axis=1))
    products_less_mean = products - products.sum() * np.bincount(group) / len(group)
    # In cross-validation two groups meet twice, each training the model that scores the other.
    variance = np.sum(products_less_mean**2) * count / freedom * (2 if cross_validated else 1)
    return float(stdtr(freedom, -products.sum() / np.sqrt(variance + 1e-300)))


def _is_nothing(left: np.ndarray, whole: np.ndarray) -> bool:
    return bool(np.abs(left).max() <= 1e-6 * np.abs(whole).max())
