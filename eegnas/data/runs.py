"""Examples that follow one another in a recording."""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.signal.filtering.context import in_context

_LONGEST_HOLE = 3
"""In windows. Cutting leaves a hole where the label changes, and a run that ended there would give the label away."""


def in_runs(dataset: Dataset, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The places in `rows` in the order of time, and a rising number for the run of each."""
    if dataset.stretches is None or not len(rows):
        return np.arange(len(rows)), np.arange(len(rows))
    order = np.lexsort((dataset.onsets[rows], dataset.stretches[rows]))
    stretches, onsets = dataset.stretches[rows[order]], dataset.onsets[rows[order]]
    window = dataset.preparation.samples / dataset.preparation.sfreq
    ends = (np.diff(stretches) != 0) | (np.diff(onsets) >= (1 + _LONGEST_HOLE) * window)
    return order, np.cumsum(np.r_[0, ends])


def each_run(dataset: Dataset, rows: np.ndarray) -> list[np.ndarray]:
    """The places in `rows` of each run."""
    order, runs = in_runs(dataset, rows)
    return np.split(order, np.flatnonzero(np.diff(runs)) + 1) if len(rows) else []


def with_context(dataset: Dataset, rows: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Blend each row's output with its neighbours among `rows`, so that no training example reaches a held-out one."""
    if not dataset.preparation.context:
        return probabilities
    (order, runs), result = in_runs(dataset, rows), np.empty_like(probabilities)
    result[order] = in_context(probabilities[order], runs, dataset.preparation)
    return result
