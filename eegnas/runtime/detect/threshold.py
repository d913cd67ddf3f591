"""The probability above which a window counts as a seizure."""

import numpy as np

UNTUNED = 0.5
_BOUNDS = (0.1, 0.9)
"""A few dozen examples can be separated at 0.002, and say nothing of how often a day's windows pass that."""


def choose_threshold(is_positive: np.ndarray, probability: np.ndarray) -> float:
    """The cut with the best balanced accuracy, in the middle of the widest gap that reaches it.

    The middle leaves the most room on both sides: a small validation set is often separated perfectly, and
    a cut at its last example would fit that one example.
    """
    is_positive = np.asarray(is_positive, bool)
    values, index = np.unique(np.asarray(probability, np.float64).clip(*_BOUNDS), return_inverse=True)
    if len(values) < 2 or is_positive.all() or not is_positive.any():
        return UNTUNED
    missed = np.cumsum(np.bincount(index, is_positive))[:-1] / is_positive.sum()
    rejected = np.cumsum(np.bincount(index, ~is_positive))[:-1] / (~is_positive).sum()
    youden = rejected - missed
    if youden.max() <= 0:
        return UNTUNED
    best = np.argmax(np.where(youden >= youden.max() - 1e-12, np.diff(values), -1))
    return float(values[best : best + 2].mean())
