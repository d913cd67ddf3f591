"""95 % intervals that count groups, since the examples of one group are right or wrong together.

A share of right answers gets a binomial interval on an effective sample size (Korn and Graubard, 1998). That size
lies between the number of examples and the number of groups. `benchmarks.error_rates` measures the coverage.
"""

import numpy as np

from eegnas.metrics.metric import Metric

Interval = tuple[float, float]
_TAIL = 0.025
_DOUBT = 0.3
"""So many groups that are half right halve the result of `_doubt`. It was set by simulation."""
_MOST_UNITS = 40


def recall_interval(correct: np.ndarray, y: np.ndarray, groups: np.ndarray) -> Interval:
    """For the mean recall of the classes in `y`.

    Each class gets an interval, and their distances are added like correlated errors (Zou and Donner, 2008). So a
    rare class counts with its own few examples. Near 0 and 1 that is too narrow, and the pooled interval holds.
    """
    counts, hits = _tally(np.ones(len(y)), y, groups), _tally(correct, y, groups)
    totals = counts.sum(axis=0)
    mass, recalls = counts / totals, hits.sum(axis=0) / totals
    deviations = np.sqrt(recalls * (1 - recalls))
    left_out = (hits / totals - mass * recalls) / np.maximum(deviations * (1 - mass), 1e-9)
    residuals = left_out * np.sqrt(1 - 1 / (counts > 0).sum(axis=0))  # As in the jackknife.
    # Both are inverse sample sizes, with the classes' covariances beside them: as the groups were seen to differ,
    # and if every group were right or wrong as a whole.
    seen, worst = residuals.T @ residuals * _student_factor(mass) ** 2, mass.T @ mass
    inverse_sizes = np.maximum(seen.diagonal(), _doubt(counts, hits) * worst.diagonal())
    inverse_sizes = np.clip(inverse_sizes, 1 / totals, worst.diagonal())
    added = np.sqrt(np.maximum(inverse_sizes - seen.diagonal(), 0) / worst.diagonal())
    covariance = seen + np.outer(added, added) * worst
    correlation = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))

    def combined(distances: np.ndarray) -> float:
        # In a few groups the classes' errors may seem to cancel. Those of single examples never do.
        of_examples = distances**2 @ (1 / totals / inverse_sizes)
        return float(np.sqrt(max(distances @ correlation @ distances, of_examples))) / len(totals)

    mean, (lows, highs) = float(recalls.mean()), _binomial(recalls, inverse_sizes, worst.diagonal())
    low, high = mean - combined(recalls - lows), mean + combined(highs - recalls)
    if (variance := combined(deviations * np.sqrt(inverse_sizes)) ** 2) > 1e-12:
        pooled = _binomial(np.array(mean), variance / (mean * (1 - mean)), worst.mean())
        low, high = min(low, float(pooled[0])), max(high, float(pooled[1]))
    return max(low, 0.0), min(high, 1.0)


def share_interval(correct: np.ndarray, groups: np.ndarray) -> Interval:
    """For a plain share. With one example in each group, it is Clopper and Pearson's."""
    return recall_interval(correct, np.zeros(len(correct), int), groups)


def jackknife_interval(
    metric: Metric, y: np.ndarray, probabilities: np.ndarray, groups: np.ndarray
) -> Interval:
    """For any metric. Its variance is seen by leaving groups out in turn."""
    span, units = 1 - metric.lowest, merge_groups(groups, _MOST_UNITS)
    share = float(np.clip((metric.of(y, probabilities) - metric.lowest) / span, 0, 1))
    counts, hits = _tally(np.ones(len(y)), y, groups), _tally(probabilities.argmax(axis=1) == y, y, groups)
    mass = counts / counts.sum(axis=0)
    doubted = mass @ np.sqrt(_doubt(counts, hits)) / mass.shape[1]
    inverse_size = float(doubted @ doubted)
    if units.max() > 0 and 0 < share < 1:
        error = jackknife_error(without_each(metric, y, probabilities, units)) * _student_factor(mass) / span
        inverse_size = max(inverse_size, min(error**2 / (share * (1 - share)), 1))
    low, high = _binomial(np.array(share), inverse_size, (mass.T @ mass).mean())
    return metric.lowest + span * float(low), metric.lowest + span * float(high)


def difference_interval(
    metric: Metric, y: np.ndarray, ours: np.ndarray, theirs: np.ndarray, groups: np.ndarray
) -> Interval:
    """For the score of the probabilities `ours` less that of `theirs`, paired by group."""
    from scipy.special import ndtri

    difference, span = metric.of(y, ours) - metric.of(y, theirs), 1 - metric.lowest
    units = merge_groups(groups, _MOST_UNITS)
    counts = _tally(np.ones(len(y)), y, units)
    if (counts > 0).sum(axis=0).min() < 2:  # One group cannot show how much its class varies.
        return -span, span
    mass = counts / counts.sum(axis=0)
    error = jackknife_error(without_each(metric, y, ours, units) - without_each(metric, y, theirs, units))
    # Groups may agree by luck, so the error of one example of each class is added.
    step = span * np.linalg.norm(1 / counts.sum(axis=0)) / counts.shape[1]
    half = np.hypot(error * _student_factor(mass), step) * ndtri(1 - _TAIL)
    return float(max(difference - half, -span)), float(min(difference + half, span))


def _tally(values: np.ndarray, y: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Sums, shaped (groups, classes that occur)."""
    row, column = (np.unique(ids, return_inverse=True)[1] for ids in (groups, y))
    shape = row.max() + 1, column.max() + 1
    return np.bincount(row * shape[1] + column, values, shape[0] * shape[1]).reshape(shape)


def _doubt(counts: np.ndarray, hits: np.ndarray) -> np.ndarray:
    """For each class, the share of the worst case's variance that is assumed however alike the groups seem.

    Ten groups that are all nearly right do not show that the eleventh cannot fail as a whole. Only groups that
    are partly right show that this model's errors are spread.
    """
    recalls = hits / np.maximum(counts, 1)
    mixed = ((4 * recalls * (1 - recalls)) ** 2).sum(axis=0)
    return np.where((counts > 0).sum(axis=0) > 1, _DOUBT / (_DOUBT + mixed), 1)


def _student_factor(mass: np.ndarray) -> float:
    """How much wider an interval must be, because its variance was seen in few groups."""
    from scipy.special import ndtri, stdtrit

    groups = 1 / np.sum(mass.mean(axis=1) ** 2)
    return float(stdtrit(max(groups - 1, 1), 1 - _TAIL) / ndtri(1 - _TAIL))


def _binomial(
    share: np.ndarray, inverse_size: np.ndarray | float, worst: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Clopper and Pearson's interval where groups are right or wrong as a whole, and nearer Jeffreys's otherwise."""
    from scipy.special import betaincinv

    right, wrong = share / inverse_size + 0.5, (1 - share) / inverse_size + 0.5
    step = 0.5 * np.minimum(inverse_size / worst, 1)
    low = betaincinv(np.maximum(right - step, 1e-9), wrong + step, _TAIL)
    high = betaincinv(right + step, np.maximum(wrong - step, 1e-9), 1 - _TAIL)
    return np.minimum(low, share), np.maximum(high, share)


def merge_groups(groups: np.ndarray, most: int) -> np.ndarray:
    """A unit for each example, from 0: its group, with groups dealt out in turn where there are over `most`."""
    return np.unique(groups, return_inverse=True)[1] % most


def without_each(metric: Metric, y: np.ndarray, probabilities: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The score with each unit left out in turn."""
    return np.array([metric.of(y[units != unit], probabilities[units != unit]) for unit in np.unique(units)])


def jackknife_error(left_out: np.ndarray) -> float:
    """The standard error of a statistic, from its values with each unit left out."""
    return float(np.sqrt((len(left_out) - 1) * left_out.var()))
