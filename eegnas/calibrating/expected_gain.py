"""What a calibration may be expected to gain, from a person's own examples: earlier ones fit, and later ones judge."""

from itertools import pairwise

import numpy as np

from eegnas.calibrating.graphs import OpenGraph
from eegnas.calibrating.person import MOST_EXAMPLES, Calibration, at_most, calibrate_on, outputs_after
from eegnas.data.dataset import Dataset
from eegnas.data.runs import with_context
from eegnas.data.splitting.first_examples import can_calibrate, rows_after
from eegnas.data.splitting.groups import class_of_each
from eegnas.metrics.metric import default_metric
from eegnas.runtime.calibration import CalibrationMethod, ExpectedGain

_FEWEST_OF_A_CLASS, _FEWEST = 5, 20
_CUTS = (0.5, 0.75, 1)
_BLOCKS, _STUDENTS_T = 8, 2.365
"""Neighbouring examples are alike, so the interval counts blocks of time."""


def expected_gain(
    graph: OpenGraph, dataset: Dataset, person: np.ndarray, method: CalibrationMethod
) -> ExpectedGain | None:
    """The first half calibrates for the third quarter, and three quarters for the last. None if too few remain."""
    scored, found = [], []
    for end, stop in pairwise(round(share * len(person)) for share in _CUTS):
        later = rows_after(dataset, person[:stop], end - 1) if end else person[:0]
        if len(later) and can_calibrate(dataset, person[:end]):
            scored.append(later := at_most(dataset, later, MOST_EXAMPLES))
            calibration = calibrate_on(graph, dataset, person[:end], method, most=MOST_EXAMPLES // 2)
            both = outputs_after(graph, dataset, later, [Calibration(), calibration])
            found.append([with_context(dataset, later, outputs[0]) for outputs in both])
    rows = np.concatenate([person[:0], *scored])
    labels = class_of_each(dataset, rows)
    counts = [np.sum(labels == label) for label in np.unique(class_of_each(dataset, person))]
    if len(rows) < _FEWEST or min(counts) < _FEWEST_OF_A_CLASS:
        return None
    y, target, metric = dataset.y[rows], dataset.target, default_metric(dataset.target)
    before, after = map(np.concatenate, zip(*found, strict=True))
    misses = [np.abs(target.answers(outputs) - y) for outputs in (before, after)]
    saved = np.subtract(*(misses if dataset.number else np.sign(misses)))
    return ExpectedGain(
        metric=metric.name,
        examples=len(rows),
        uncalibrated=metric.of(y, before),
        calibrated=metric.of(y, after),
        interval=_interval(saved, target.weights(y), labels),
    )


def _interval(saved: np.ndarray, weights: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
    """Of the weighted mean. It is never narrower than one example's share of the largest saving."""
    of_class = np.bincount(labels, saved) / np.maximum(np.bincount(labels), 1)
    blocks = [part.sum() for part in np.array_split(weights * (saved - of_class[labels]), _BLOCKS)]
    one_example = weights.max() * (np.abs(saved).max() or 1)
    error = max(np.std(blocks, ddof=1) * np.sqrt(_BLOCKS), one_example) / len(saved)
    gain = float(np.mean(weights * saved))
    return gain - _STUDENTS_T * error, gain + _STUDENTS_T * error
