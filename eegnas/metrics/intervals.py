"""95 % intervals that count groups, since the examples of one group are right or wrong together."""

import numpy as np

from eegnas.metrics.metric import Metric

_Z = 1.959964
_PRIOR_GROUPS = 5
_MOST_UNITS = 40


def interval(correct: np.ndarray, weights: np.ndarray, groups: np.ndarray) -> tuple[float, float]:
    """Wilson's 95 % interval for a weighted share of correct answers, on an effective sample size.

    That size follows from how much the groups' errors differ. Errors seen in few groups say little about
    that, so it is drawn towards the worst case, in which a group is right or wrong as a whole. At a
    perfect score it is exactly the worst case.
    """
    weights = weights / weights.sum()
    share = float(np.clip(weights @ correct, 0, 1))
    index = np.unique(groups, return_inverse=True)[1]
    mass = np.bincount(index, weights)
    right = np.bincount(index, weights * correct)
    worst = float(mass @ mass)
    inverse_size = worst
    informative = min(np.count_nonzero(right > 1e-12), np.count_nonzero(mass - right > 1e-12))
    if informative and len(mass) > 1:
        variance = np.sum((right - share * mass) ** 2) * len(mass) / (len(mass) - 1)
        seen = np.clip(variance / (share * (1 - share)), weights @ weights, worst)
        inverse_size = (informative * seen + _PRIOR_GROUPS * worst) / (informative + _PRIOR_GROUPS)
    return _wilson(share, inverse_size)


def _wilson(share: float, inverse_size: float) -> tuple[float, float]:
    spread = _Z**2 * inverse_size
    centre = (share + spread / 2) / (1 + spread)
    half = np.sqrt(share * (1 - share) * spread + spread**2 / 4) / (1 + spread)
    return float(np.clip(centre - half, 0, share)), float(np.clip(centre + half, share, 1))


def jackknife_interval(
    metric: Metric, y: np.ndarray, probabilities: np.ndarray, groups: np.ndarray
) -> tuple[float, float]:
    """As `interval`, for any metric. Its variance is seen by leaving groups out in turn."""
    span, units = 1 - metric.lowest, merge_groups(groups, _MOST_UNITS)
    share = float(np.clip((metric.of(y, probabilities) - metric.lowest) / span, 0, 1))
    weights = 1 / np.bincount(y)[y]
    mass = np.bincount(np.unique(groups, return_inverse=True)[1], weights / weights.sum())
    inverse_size = worst = float(mass @ mass)
    if units.max() > 0 and 0 < share < 1:
        variance = (jackknife_error(without_each(metric, y, probabilities, units)) / span) ** 2
        informative = min(len(np.unique(groups[probabilities.argmax(axis=1) != y])), len(mass) / 2)
        seen = variance / (share * (1 - share))
        inverse_size = max(seen, (informative * seen + _PRIOR_GROUPS * worst) / (informative + _PRIOR_GROUPS))
    low, high = _wilson(share, inverse_size)
    return metric.lowest + span * low, metric.lowest + span * high


def merge_groups(groups: np.ndarray, most: int) -> np.ndarray:
    """A unit for each example, from 0: its group, with groups dealt out in turn where there are over `most`."""
    return np.unique(groups, return_inverse=True)[1] % most


def without_each(metric: Metric, y: np.ndarray, probabilities: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The score with each unit left out in turn."""
    return np.array([metric.of(y[units != own], probabilities[units != own]) for own in np.unique(units)])


def jackknife_error(left_out: np.ndarray) -> float:
    """The standard error of a statistic, from its values with each unit left out."""
    return float(np.sqrt((len(left_out) - 1) * left_out.var()))
