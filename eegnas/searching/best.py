"""The broad ensemble is the best model, unless another leads it by more than luck.

The leader on validation is the luckiest of many, and does worse on new groups than an ensemble just behind it. There
is one front, Optuna's, so a lead that luck explains is taken out of the value that Optuna holds for that trial.
"""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.metrics.metric import Metric
from eegnas.metrics.uncertainty.intervals import merge_groups, without_each
from eegnas.searching.gate.evidence import luck
from eegnas.searching.stage_jobs import StageJobs
from eegnas.study.objectives import merit
from eegnas.study.records import Evidence, Trial

_DOUBT = 1.0
"""In standard errors, beyond the lead that the luckiest of so many equal trials would have."""
_MOST_UNITS = 40
_STEP = 1e-9
"""Those that are put behind the ensemble keep their order."""


def is_clearly_ahead(
    metric: Metric,
    dataset: Dataset,
    rows: np.ndarray,
    leader: np.ndarray,
    other: np.ndarray,
    rivals: int,
    doubt: float = _DOUBT,
) -> bool:
    """Of two models' outputs for these rows. The leader is the best of so many `rivals`."""
    y, units = dataset.y[rows], merge_groups(dataset.groups[rows], _MOST_UNITS)

    def evidence(outputs: np.ndarray) -> Evidence:
        left_out = without_each(metric, y, outputs, units) if units.max() > 0 else np.empty(0)
        return Evidence(score=metric.score(y, outputs), without_each=list(map(metric.to_score, left_out)))

    ahead, behind = evidence(leader), evidence(other)
    return ahead.score - behind.score > luck(behind, ahead, rivals, doubt)


def validation_outputs(jobs: StageJobs, number: int) -> np.ndarray:
    return jobs.log.folder.trial(number).read_arrays("validation")["probabilities"]


def prefer(jobs: StageJobs, ensemble: Trial, outputs: np.ndarray) -> None:
    """If any trial is clearly ahead, all keep their scores. Those that an earlier run put behind are judged again."""
    log, metric, rows = jobs.log, jobs.log.info.settings.metric, jobs.split.validation()
    bar = merit(ensemble.result.validation)
    merits = {t.number: merit(t.result.validation) for t in log.trials if t.state == "complete"}
    ranked = sorted(merits, key=lambda number: -merits[number])
    ahead = [number for number in ranked if merits[number] >= bar and number != ensemble.number]
    if not any(
        is_clearly_ahead(metric, jobs.dataset, rows, validation_outputs(jobs, number), outputs, len(merits))
        for number in ahead
    ):
        merits |= {number: bar - _STEP * place for place, number in enumerate(ahead, 1)}
    for number, value in merits.items():
        if (values := log.trials[number].values) and values[0] != value:
            log.retell(log.trials[number], 0, value)
