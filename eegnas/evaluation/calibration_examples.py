"""Recognising the examples that calibrated a model. The person's other signal is what that model is for."""

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.runtime.metadata import Metadata
from eegnas.runtime.overlap import find_overlap


def calibrated_the_model(dataset: Dataset, metadata: Metadata) -> np.ndarray:
    """A mask of those examples, of all that lie between two of them in a recording, and of any that overlap one."""
    if not metadata.calibrated:
        return np.zeros(len(dataset.y), bool)
    known = find_overlap(metadata.calibrated.marks, dataset.x)
    reach = (dataset.preparation.samples - 0.5) / dataset.preparation.sfreq
    for name in np.unique(dataset.recordings[known]):
        rows = np.flatnonzero(dataset.recordings == name)
        onsets, given = dataset.onsets[rows], dataset.onsets[rows[known[rows]]]
        known[rows] |= (onsets > given.min() - reach) & (onsets < given.max() + reach)
    return known


def calibration_warning(dataset: Dataset, metadata: Metadata, known: np.ndarray) -> str | None:
    """If all that the model knows of this data is from its calibration."""
    if not known.any() or not np.array_equal(known, calibrated_the_model(dataset, metadata)):
        return None
    if known.all():
        return (
            "This data overlaps what the model was calibrated on, in every example. So the score is not held out, "
            "and is too high. Test it on that person's later signal."
        )
    return (
        f"This data overlaps what the model was calibrated on, so only {np.sum(~known):,} of its {len(known):,} "
        "examples were used."
    )
