"""Whether one trial is really behind another, or only unlucky.

Both were scored on the same groups, so their difference is paired: a hard subject lowers both, and adds nothing
to its error. That error comes from leaving the groups out in turn, which serves any metric.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from eegnas.metrics.metric import Metric
from eegnas.metrics.uncertainty.intervals import jackknife_error, merge_groups, without_each
from eegnas.study.records import Evidence

_MOST_UNITS_IN_A_FOLD = 8
_USUAL_ERROR = 0.02
"""For the trials of format 1, which kept no evidence."""


def gather_evidence(
    metric: Metric, y: Sequence[np.ndarray], probabilities: Sequence[np.ndarray], groups: Sequence[np.ndarray]
) -> Evidence:
    """Pooled over some folds. Each argument after the metric has an array for each fold."""
    units = np.concatenate(
        [
            merge_groups(fold, _MOST_UNITS_IN_A_FOLD) + k * _MOST_UNITS_IN_A_FOLD
            for k, fold in enumerate(groups)
        ]
    )
    pooled = np.concatenate(y), np.concatenate(probabilities)
    left_out = without_each(metric, *pooled, units) if units.max() > 0 else np.empty(0)
    scores = np.round([metric.to_score(value) for value in left_out], 6).tolist()
    return Evidence(score=metric.score(*pooled), without_each=scores)


def luck(trial: Evidence, rival: Evidence, rivals: int, doubt: float) -> float:
    """The lead that the best of so many rivals may have by luck. `doubt` is added, in standard errors."""
    if len(trial.without_each) != len(rival.without_each) or not trial.without_each:
        return _USUAL_ERROR * _errors(rivals, doubt, 30)
    error = jackknife_error(np.subtract(rival.without_each, trial.without_each))
    return error * _errors(rivals, doubt, len(trial.without_each))


@cache
def _errors(rivals: int, doubt: float, units: int) -> float:
    from scipy import stats

    # The best of n equal rivals is ahead by about this, in errors of a difference (Blom, 1958).
    selection = stats.norm.ppf((rivals - 0.375) / (rivals + 0.25)) / np.sqrt(2)
    # An error that is seen in few groups is itself uncertain.
    return float(stats.t.ppf(stats.norm.cdf(selection + doubt), max(units - 1, 2)))
