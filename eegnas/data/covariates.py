"""What a covariate, such as the age or the sex, says about the label without any signal.

A covariate is an array with a value for each example: floats with NaN where it is missing, or texts with an empty one.
"""

from collections.abc import Callable, Sequence

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.groups import means_of_each
from eegnas.data.splitting.splits import TrainAndHeldOut
from eegnas.data.target import Number, TargetKind

_MOST_CATEGORIES = 50
_GROUPS_IN_A_RANGE = 8
_PERMUTATIONS = 999
_SLIGHT_PENALTY = 0.01
LEVEL = 0.05
UNKNOWN = "unknown"


def is_measured(values: np.ndarray) -> bool:
    return values.dtype.kind == "f"


def strata_of(values: np.ndarray, groups: int) -> tuple[np.ndarray, list[str]]:
    """A stratum for each value, and their names: the categories, or two to five ranges of about equal size."""
    if not is_measured(values):
        categories, strata = np.unique(values, return_inverse=True)
        return strata, [name or UNKNOWN for name in categories.tolist()]
    known, strata, names = ~np.isnan(values), np.zeros(len(values), int), list[str]()
    if known.any():
        fifths, count = Number("").strata(values[known]), np.clip(groups // _GROUPS_IN_A_RANGE, 2, 5)
        strata[known] = np.unique(fifths * count // (fifths.max() + 1), return_inverse=True)[1]
        ranges = (values[known & (strata == stratum)] for stratum in range(strata.max() + 1))
        names = [f"{inside.min():g} to {inside.max():g}" for inside in ranges]
    strata[~known] = len(names)
    return strata, names if known.all() else [*names, UNKNOWN]


def as_columns(values: np.ndarray, knots: int) -> np.ndarray:
    """For a linear model: a column for each category, or a line that may bend at so many quantiles."""
    if not is_measured(values):
        names, counts = np.unique(values, return_counts=True)
        return (values[:, None] == names[np.argsort(-counts, kind="stable")[:_MOST_CATEGORIES]]).astype(float)
    known = ~np.isnan(values)
    if not known.any():
        return np.ones((len(values), 1))
    filled = np.where(known, values, np.median(values[known]))
    scaled = (filled - filled.mean()) / (filled.std() or 1)
    bends = np.quantile(scaled[known], np.linspace(0, 1, knots + 2)[1:-1])
    return np.column_stack([scaled, np.maximum(scaled[:, None] - bends, 0), ~known])


def predict_from(dataset: Dataset, values: np.ndarray, parts: Sequence[TrainAndHeldOut]) -> np.ndarray:
    """A model's outputs for the held-out rows of one part after the other, from the covariate alone."""
    columns, fit = as_columns(values, knots=2), _FITTERS[dataset.target.kind]
    return np.concatenate([fit(dataset, columns, train, 1.0)(columns[held_out]) for train, held_out in parts])


Predictor = Callable[[np.ndarray], np.ndarray]


def distinct(dataset: Dataset, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """One row for each group with its label and value, so that a person counts once."""
    keys = np.column_stack([dataset.groups[rows], dataset.y[rows], columns[rows]])
    changes = np.r_[True, (keys[1:] != keys[:-1]).any(axis=1)]  # Sorting every row would be slow.
    return rows[changes][np.unique(keys[changes], axis=0, return_index=True)[1]]


def _fit_classes(dataset: Dataset, columns: np.ndarray, train: np.ndarray, penalty: float) -> Predictor:
    from sklearn.dummy import DummyClassifier
    from sklearn.linear_model import LogisticRegression

    rows = distinct(dataset, columns, train)
    has_classes = len(np.unique(dataset.y[rows])) > 1
    model = (
        LogisticRegression(C=1 / penalty, class_weight="balanced", max_iter=1000)
        if has_classes
        else DummyClassifier()
    )
    model.fit(columns[rows], dataset.y[rows])
    return lambda new: model.predict_proba(new) @ np.eye(dataset.target.outputs)[model.classes_]


def _fit_number(dataset: Dataset, columns: np.ndarray, train: np.ndarray, penalty: float) -> Predictor:
    from sklearn.linear_model import Ridge

    rows = distinct(dataset, columns, train)
    model = Ridge(penalty).fit(columns[rows], dataset.y[rows])
    # An absolute error is least at the median.
    shift = np.median(dataset.y[rows] - model.predict(columns[rows]))
    return lambda new: model.predict(new)[:, None] + shift


_FITTERS: dict[TargetKind, Callable[[Dataset, np.ndarray, np.ndarray, float], Predictor]] = {
    "classes": _fit_classes,
    "number": _fit_number,
}


def closest_fit(dataset: Dataset, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """How the label of these rows curves with their `columns`, from a model with hardly any penalty."""
    everywhere = np.zeros((len(dataset.y), columns.shape[1]))
    everywhere[rows] = columns
    outputs = _FITTERS[dataset.target.kind](dataset, everywhere, rows, _SLIGHT_PENALTY)(columns)
    # A line adds nothing to the columns that it was made of, but its square does.
    return outputs if dataset.classes else ((outputs - outputs.mean()) / (outputs.std() or 1)) ** 2


def label_columns(dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    """The outputs of a perfect model."""
    y = dataset.y[rows]
    return np.eye(len(dataset.classes))[y] if dataset.classes else y[:, None]


def residuals(columns: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, int]:
    """What least squares with an intercept leaves of the values, and how many parameters it took."""
    design = np.column_stack([np.ones(len(columns)), columns])
    weights, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-8)
    return values - design @ weights, int(rank)


def is_related(dataset: Dataset, values: np.ndarray, rows: np.ndarray) -> bool:
    """By a permutation test over groups: a covariate that is dealt out at random rarely explains as much."""

    def centred_means(columns: np.ndarray) -> np.ndarray:
        means = means_of_each(dataset.groups[rows], columns)
        return means - means.mean(axis=0)

    labels = centred_means(label_columns(dataset, rows))
    directions, sizes, _ = np.linalg.svd(
        centred_means(as_columns(values[rows], knots=0)), full_matrices=False
    )
    directions, random = directions[:, sizes > 1e-8].T, np.random.default_rng(0)
    observed = np.sum((directions @ labels) ** 2)
    shuffled = [np.sum((directions @ random.permutation(labels)) ** 2) for _ in range(_PERMUTATIONS)]
    return bool(np.mean(np.array([observed, *shuffled]) >= observed * (1 - 1e-9) - 1e-12) < LEVEL)
