"""A model fitted to one person. The command and the search both calibrate through this."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegnas.calibrating.alignment import mixing_for
from eegnas.calibrating.correction import Correction, fit_correction
from eegnas.calibrating.graphs import OpenGraph
from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import sample_by_class
from eegnas.models.solved.examples import most_of_a_class
from eegnas.runtime.calibration import CalibrationMethod, Strengths

MOST_EXAMPLES = 1000
"""The time grows with their cube."""
OWN_ONLY = Strengths(trust=0, offset=1000, features=10)
"""A model on the same features that has learnt from nobody else."""


@dataclass(frozen=True)
class Calibration:
    mixing: np.ndarray | None = None
    """Of the channels, if the person is aligned."""
    corrections: Sequence[Correction] = ()
    """For each member. With none, the model is left as it is."""


def calibrate_on(
    graph: OpenGraph,
    dataset: Dataset,
    rows: np.ndarray,
    method: CalibrationMethod,
    strengths: Sequence[Strengths] = (),
    most: int = MOST_EXAMPLES,
) -> Calibration:
    """With the method's own strengths, or else with each of `strengths`."""
    mixing = None if method.covariance is None else mixing_for(dataset, rows, method.covariance)
    rows, strengths = at_most(dataset, rows, most), strengths or [method.strengths_for(len(rows))]
    corrections = [
        fit_correction(
            reading, dataset.y[rows], dataset.target, member.use if strengths[0].trust else None, strengths
        )
        for member, reading in zip(graph.members, graph.read(dataset.x, rows, mixing), strict=True)
    ]
    return Calibration(mixing, corrections)


def at_most(dataset: Dataset, rows: np.ndarray, most: int) -> np.ndarray:
    """A sample, in which only the commonest labels lose any."""
    if len(rows) <= most:
        return rows
    strata = dataset.target.strata(dataset.y[rows])
    return rows[sample_by_class(np.arange(len(rows)), strata, most_of_a_class(strata, most), seed=0)]


def outputs_after(
    graph: OpenGraph, dataset: Dataset, rows: np.ndarray, calibrations: Sequence[Calibration]
) -> list[np.ndarray]:
    """For each calibration, (strengths, examples, outputs). Those with the same mixing share a run of the graph."""
    found: list[list[np.ndarray]] = [[] for _ in calibrations]
    keys = [b"" if one.mixing is None else one.mixing.tobytes() for one in calibrations]
    mixings = {key: one.mixing for key, one in zip(keys, calibrations, strict=True)}
    for block in np.array_split(rows, -(-len(rows) // MOST_EXAMPLES)):
        for key, mixing in mixings.items():
            readings = graph.read(dataset.x, block, mixing)
            for place in (place for place, other in enumerate(keys) if other == key):
                corrected = list(map(Correction.apply, calibrations[place].corrections, readings))
                found[place].append(graph.join(corrected or [one.outputs[None] for one in readings]))
    return [np.concatenate(parts, axis=1) for parts in found]
