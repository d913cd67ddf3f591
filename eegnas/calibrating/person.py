"""A model fitted to one person. The command and the search both calibrate through this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegnas.calibrating.alignment import mixing_for
from eegnas.calibrating.correction import Correction, fit_correction
from eegnas.calibrating.graphs import OpenGraph
from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import sample_by_class
from eegnas.models.solved.examples import most_of_a_class
from eegnas.runtime.calibration import CalibrationMethod, Strengths, UsualLabels

MOST_EXAMPLES = 1000
"""The time grows with their cube."""
OWN_ONLY = Strengths(trust=0, offset=1000, features=10)
"""A model on the same features that has learnt from nobody else."""
_UNUSUAL = 1.0
"""In standard deviations. Labels that lie so far from the person's mean correct nothing."""
_LEAST_BETWEEN = 0.15
"""Of the variance within a person. A few training people who agree do not prove that everyone does."""


@dataclass(frozen=True)
class Calibration:
    mixing: np.ndarray | None = None
    """Of the channels, if the person is aligned."""
    corrections: Sequence[Correction] = ()
    """For each member. With none, the model is left as it is."""
    share: float = 1.0
    """How much of what the examples suggest is in the corrections."""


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
    y, builds_on_the_model = dataset.y[rows], strengths[0].trust > 0
    corrections = [
        fit_correction(reading, y, dataset.target, member.use if builds_on_the_model else None, strengths)
        for member, reading in zip(graph.members, graph.read(dataset.x, rows, mixing), strict=True)
    ]
    if not (method.usual_labels and builds_on_the_model):
        return Calibration(mixing, corrections)
    share = personal_share(y, method.usual_labels)
    scaled = [replace(one, weights=share * one.weights, bias=share * one.bias) for one in corrections]
    return Calibration(mixing, scaled, share)


def personal_share(y: np.ndarray, usual: UsualLabels) -> float:
    """How far the errors on examples with these labels, in the order of time, are the person's. From 0 to 1.

    At one end of a number's range a model errs alike for everyone, mostly towards the middle. So it matters how far the
    labels lie from the person's own mean. Few independent ones show a passing state, and many show that mean itself.
    """
    mean_squared_step = np.sum(np.diff(y) ** 2) / max(1, len(y) - 1)
    correlation = max(0.0, 1 - mean_squared_step / (2 * usual.within))
    independent = max(1.0, len(y) * (1 - correlation) / (1 + correlation))
    between = max(usual.between, _LEAST_BETWEEN * usual.within)
    from_their_mean = (y.mean() - usual.mean) * usual.within / (usual.within + independent * between)
    return float(max(0, 1 - from_their_mean**2 / (_UNUSUAL**2 * usual.within)) ** 2)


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
