"""The score to expect of a search's winner: bootstrap bias correction (Tsamardinos et al., 2018).

Groups are drawn with replacement, the best model on them is chosen, and it is scored on the groups not drawn.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from eegnas.metrics.metric import DEFAULT_METRIC, MAE, Metric

_DRAWS, _DRAWS_FOR_A_SLOW_METRIC = 500, 25
_Scorer = Callable[[np.ndarray], np.ndarray]
"""From how often each example was drawn to a score for every model."""


def corrected_score(metric: Metric, y: np.ndarray, outputs: np.ndarray, groups: np.ndarray) -> float | None:
    """In the metric's own unit. `outputs` are out-of-fold, shaped (models, examples, outputs).

    None if the groups are too few to have every class on both sides of a draw.
    """
    groups, rng, found = np.unique(groups, return_inverse=True)[1], np.random.default_rng(0), []
    classes = y if np.issubdtype(y.dtype, np.integer) else np.zeros(len(y), int)
    count, needed = groups.max() + 1, len(np.unique(classes))
    quick = _QUICK_SCORERS.get(metric.name)
    scores_of = quick(y, outputs) if quick else partial(_one_by_one, metric, y, outputs)
    wanted = _DRAWS if quick else _DRAWS_FOR_A_SLOW_METRIC
    for _ in range(4 * wanted):
        times = np.bincount(rng.integers(count, size=count), minlength=count)[groups]
        if all(np.count_nonzero(np.bincount(classes[part])) == needed for part in (times > 0, times == 0)):
            winner = int(scores_of(times).argmax())
            found.append(metric.of(y[times == 0], outputs[winner][times == 0]))
        if len(found) == wanted:
            return float(np.mean(found))
    return None


def _one_by_one(metric: Metric, y: np.ndarray, outputs: np.ndarray, times: np.ndarray) -> np.ndarray:
    rows = np.repeat(np.arange(len(y)), times)
    return np.array([metric.score(y[rows], of_model[rows]) for of_model in outputs])


def _balanced_accuracies(y: np.ndarray, probabilities: np.ndarray) -> _Scorer:
    correct = (probabilities.argmax(axis=2) == y).astype(np.float32)

    def scores_of(times: np.ndarray) -> np.ndarray:
        totals = np.bincount(y, times)
        return correct @ (times / totals[y] / np.count_nonzero(totals)).astype(np.float32)

    return scores_of


def _negative_errors(y: np.ndarray, outputs: np.ndarray) -> _Scorer:
    errors = np.abs(outputs[:, :, 0] - y)
    return lambda times: -(errors @ times)


_QUICK_SCORERS = {DEFAULT_METRIC.name: _balanced_accuracies, MAE.name: _negative_errors}
