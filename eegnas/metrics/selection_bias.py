"""The score to expect of a search's winner: bootstrap bias correction (Tsamardinos et al., 2018).

Groups are drawn with replacement, the best model on them is chosen, and it is scored on the groups not drawn.
"""

from collections.abc import Callable

import numpy as np

from eegnas.metrics.metric import DEFAULT_METRIC, Metric

_DRAWS, _DRAWS_FOR_A_SLOW_METRIC = 500, 25


def corrected_score(
    metric: Metric, y: np.ndarray, probabilities: np.ndarray, groups: np.ndarray
) -> float | None:
    """`probabilities` are out-of-fold, shaped (models, examples, classes). None if the groups are too few."""
    groups, rng, classes = (
        np.unique(groups, return_inverse=True)[1],
        np.random.default_rng(0),
        len(np.unique(y)),
    )
    count, scores_of, found = groups.max() + 1, _scorer(metric, y, probabilities), []
    wanted = _DRAWS if metric == DEFAULT_METRIC else _DRAWS_FOR_A_SLOW_METRIC
    for _ in range(4 * wanted):
        times = np.bincount(rng.integers(count, size=count), minlength=count)[groups]
        if all(np.count_nonzero(np.bincount(y[part])) == classes for part in (times > 0, times == 0)):
            winner = int(scores_of(times).argmax())
            found.append(metric.of(y[times == 0], probabilities[winner][times == 0]))
        if len(found) == wanted:
            return float(np.mean(found))
    return None


def _scorer(metric: Metric, y: np.ndarray, probabilities: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From how often each example was drawn to every model's score."""
    correct = (probabilities.argmax(axis=2) == y).astype(np.float32)

    def balanced_accuracies(times: np.ndarray) -> np.ndarray:
        totals = np.bincount(y, times)
        return correct @ (times / totals[y] / np.count_nonzero(totals)).astype(np.float32)

    def one_by_one(times: np.ndarray) -> np.ndarray:
        rows = np.repeat(np.arange(len(y)), times)
        return np.array([metric.of(y[rows], of_model[rows]) for of_model in probabilities])

    return balanced_accuracies if metric == DEFAULT_METRIC else one_by_one
