"""The electrodes for `--max-channels`: one after another, each the one that adds most to a quick linear model.

It sees the search's folds, and never the test part.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.signal.preparation import Preparation
from eegnas.data.splitting.splits import sample_by_class
from eegnas.errors import InputError
from eegnas.metrics.metric import default_metric
from eegnas.models.solved.examples import LabelledFeatures
from eegnas.models.solved.features.source import FeatureSource
from eegnas.models.solved.heads.least_squares import LeastSquares
from eegnas.models.solved.labels import Labels
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.problem import Problem
from eegnas.study.info import ElectrodeStep
from eegnas.study.split import SearchSplit

_MOST_EXAMPLES, _BANDS, _STRETCHES = 3000, 16, 20
_PENALTIES = 0.03, 0.3, 3.0
"""Times the number of examples."""
_FEWEST_CANDIDATES, _FEWEST_SHOWN, _MOST_ROUNDS = 32, 8, 12
Folds = list[tuple[np.ndarray, np.ndarray]]


def check_can_choose(preparation: Preparation, count: int) -> None:
    if preparation.reference and count < 2:
        raise InputError("--max-channels is 1, and one channel less its --reference is zero. Give 2 or more.")
    if preparation.reference == "average" and preparation.adapt:
        raise InputError(
            "--max-channels changes what --reference average means, and --adapt has been measured on that. "
            "Name one electrode as the reference, or leave one of the three out."
        )


def _means(values: np.ndarray, count: int) -> np.ndarray:
    """Over that many stretches of the last axis."""
    parts = np.array_split(values, min(count, values.shape[-1]), axis=-1)
    return np.stack([part.mean(axis=-1) for part in parts], axis=-1)


def _features(dataset: Dataset, rows: np.ndarray) -> list[np.ndarray]:
    """Spectra for rhythms, and the slow waveform for evoked responses. Each is (examples, channels, features)."""
    problem = Problem.of(dataset)
    spectra = FeatureSource(baseline_pipeline(problem, bands=_BANDS), dataset).features(rows, state=None)
    waves = []
    for some in np.array_split(rows, min(len(rows), -(-len(rows) * dataset.x[0].size // 2**20))):
        x = np.asarray(dataset.x[some])
        waves.append(_means(x - x.mean(axis=2, keepdims=True), _STRETCHES))
    return [spectra.reshape(len(rows), problem.channels, -1), np.concatenate(waves)]


class _FoldRidges:
    """The ridge on any set of channels, cross-validated. Each fold's sums are worked out once."""

    def __init__(self, features: np.ndarray, labels: Labels, groups: np.ndarray, folds: Folds) -> None:
        self._width, flat = features.shape[2], features.reshape(len(features), -1)
        self._folds = [
            (
                LeastSquares(LabelledFeatures(flat[train], labels.of_rows(train), groups[train])),
                flat[held_out],
            )
            for train, held_out in folds
        ]
        self._labels = labels.of_rows(np.concatenate([held_out for _, held_out in folds]))

    def _scores(self, channels: Sequence[int], penalty: float) -> np.ndarray:
        columns = (self._width * np.array(channels)[:, None] + np.arange(self._width)).ravel()
        return np.concatenate(
            [
                ridge.solve(penalty * len(ridge.targets), columns).scores(unseen[:, columns])
                for ridge, unseen in self._folds
            ]
        )

    def loss(self, channels: Sequence[int], penalty: float) -> float:
        """The squared error. Accuracy moves in steps, and would choose by luck more often."""
        errors = ((self._scores(channels, penalty) - self._labels.right_outputs) ** 2).sum(axis=1)
        return float(np.average(errors, weights=self._labels.weights))

    def value(self, channels: Sequence[int], penalty: float) -> float:
        """Of the target's usual metric."""
        return default_metric(self._labels.target).of(self._labels.y, self._scores(channels, penalty))


def choose_electrodes(dataset: Dataset, split: SearchSplit, count: int, seed: int) -> list[ElectrodeStep]:
    """In the order in which they were taken, and a few beyond `count` to show what those would add."""
    names, reference = dataset.preparation.channels, dataset.preparation.reference
    strata = dataset.target.strata(dataset.y[split.rest])
    places = sample_by_class(np.arange(len(strata)), strata, _MOST_EXAMPLES // (strata.max() + 1), seed)
    rows = np.sort(split.rest[places])
    folds = [(np.flatnonzero(np.isin(rows, a)), np.flatnonzero(np.isin(rows, b))) for a, b in split.folds]
    kinds, groups = _features(dataset, rows), dataset.groups[rows]
    labels = Labels(dataset.target, dataset.y[rows])

    def ridges_on(channels: list[int]) -> Iterator[_FoldRidges]:
        return (_FoldRidges(features[:, channels], labels, groups, folds) for features in kinds)

    pool = list(range(len(names)))
    if len(pool) > (most := max(_FEWEST_CANDIDATES, count)):
        alone = [min(ridge.loss([0], _PENALTIES[1]) for ridge in ridges_on([channel])) for channel in pool]
        pool = sorted(pool, key=lambda channel: (names[channel] != reference, alone[channel]))[:most]
    everything = range(len(pool))
    ridge, penalty = min(
        product(ridges_on(pool), _PENALTIES), key=lambda pair: pair[0].loss(everything, pair[1])
    )
    taken = [place for place in everything if names[pool[place]] == reference]
    left = [place for place in everything if place not in taken]
    while left and len(taken) < max(count, _FEWEST_SHOWN):
        if len(taken) < _MOST_ROUNDS:  # Later ones differ little, and each round costs more.
            left.sort(key=lambda place: ridge.loss([*taken, place], penalty))
        taken.append(left.pop(0))
    steps = [
        ElectrodeStep(count=n, added=names[pool[place]], score=ridge.value(taken[:n], penalty))
        for n, place in enumerate(taken, 1)
    ]
    rest = [ElectrodeStep(count=len(pool), added=None, score=ridge.value(everything, penalty))]
    return steps + rest if left else steps
