"""The 90 % intervals of a cross-validation. Each prediction's comes from the errors on other people."""

from collections.abc import Sequence

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.metrics.uncertainty.intervals import merge_groups
from eegnas.metrics.uncertainty.margins import Margins
from eegnas.models.fitted import Fold

_MOST_PARTS = 20


def cross_margins(
    dataset: Dataset, folds: Sequence[Fold], outputs: Sequence[np.ndarray]
) -> list[Margins] | None:
    """For each held-out row, from the other folds. A single fold is divided by its groups.

    None for classes, and where a single group was held out.
    """
    rows, fold_of = np.concatenate([fold.held_out for fold in folds]), _each_rows_fold(folds)
    groups = dataset.groups[rows]
    parts = fold_of if len(folds) > 1 else merge_groups(groups, _MOST_PARTS)
    if not dataset.number or not parts.any():
        return None
    held_out = dataset.y[rows], np.concatenate(outputs)[:, 0], groups, dataset.recordings[rows]
    found = []
    for part in range(parts.max() + 1):
        margins = Margins.fit(*(column[parts != part] for column in held_out))
        train = folds[fold_of[parts == part][0]].train
        found.append(margins.guessing(dataset.y[train]))
    return [found[part] for part in parts]


def _each_rows_fold(folds: Sequence[Fold]) -> np.ndarray:
    return np.repeat(np.arange(len(folds)), [len(fold.held_out) for fold in folds])
