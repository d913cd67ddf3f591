"""Fits a solved architecture, fold after fold. What does not depend on the fold is worked out once."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import sample_by_class
from eegnas.models.fitted import Diverged, OutOfTime
from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.covariance import CovarianceExtractor
from eegnas.models.solved.extractor import Extractor, State
from eegnas.models.solved.heads.ridge import RidgeHead, fit_ridge
from eegnas.models.solved.heads.trees import TreesHead, fit_trees
from eegnas.models.solved.kernels import KernelsExtractor
from eegnas.models.solved.spectra import SpectraExtractor
from eegnas.models.solved.waveform import EvokedCovarianceExtractor, WaveformExtractor
from eegnas.models.solved.whitened_spectrum import WhitenedSpectrumExtractor
from eegnas.runtime.session import open_session
from eegnas.space.architecture import Architecture
from eegnas.space.solved_heads import Ridge, Trees
from eegnas.space.solved_layers import (
    Covariance,
    EvokedCovariance,
    Features,
    Kernels,
    Spectra,
    Waveform,
    WhitenedSpectrum,
)

_EXTRACTORS: dict[type, type[Extractor[Any]]] = {
    Spectra: SpectraExtractor,
    WhitenedSpectrum: WhitenedSpectrumExtractor,
    Covariance: CovarianceExtractor,
    EvokedCovariance: EvokedCovarianceExtractor,
    Waveform: WaveformExtractor,
    Kernels: KernelsExtractor,
}
_KEPT_VALUES = 2**26
_BLOCK_VALUES = 2**19
_VALUES_FOR_FILTERS = 2**24
_MOST_IMBALANCE = 8


def most_examples(architecture: Architecture) -> int:
    """The most that a head is fitted on, which bounds its time and memory."""
    features, head = architecture.layer_summaries()[0].shape[0], architecture.layers[1]
    return min(20_000, max(2000, 8_000_000 // features)) if isinstance(head, Ridge) else 6000


@dataclass(frozen=True)
class Solution:
    state: State
    head: RidgeHead | TreesHead
    kept: np.ndarray | None = None
    """The random kernels that stay."""
    columns: np.ndarray | slice = field(default_factory=lambda: slice(None))
    """Their features."""


class Solver:
    def __init__(self, architecture: Architecture, dataset: Dataset) -> None:
        self.architecture, self._dataset = architecture, dataset
        self.must_stop: Callable[[], bool] = lambda: False
        """Asked between blocks of examples. True raises OutOfTime."""
        spec, self._head = architecture.layers
        assert isinstance(spec, Features)
        self._takes = architecture.problem.channels, architecture.input_samples
        self._extractor = _EXTRACTORS[type(spec)](spec, architecture.input_samples, architecture.problem)
        busy = math.prod(self._takes) + spec.working_values(self._takes[::-1], architecture.problem)
        self._block = max(1, _BLOCK_VALUES // busy)
        self._known: dict[int, np.ndarray] = {}

    def fit(self, train: np.ndarray, seed: int) -> Solution:
        y, counts = self._dataset.y, np.unique(self._dataset.y[train], return_counts=True)[1]
        fewest = int(counts.min())
        most = min(most_examples(self.architecture) // len(counts), max(_MOST_IMBALANCE * fewest, 500))
        train = sample_by_class(train, y, max(most, 2), seed)
        each = next(self._fixed(train[:1])).size
        some = sample_by_class(train, y, max(8, _VALUES_FOR_FILTERS // each // len(counts)), seed)
        state = self._extractor.fit(np.concatenate(list(self._fixed(some))), y[some])
        features = np.concatenate(list(self._features(train, state)))
        if not np.isfinite(features).all():
            raise Diverged("some features are not numbers, since the signal's values are too large")
        return self._solve(features, train, state, seed)

    def _solve(self, features: np.ndarray, train: np.ndarray, state: State, seed: int) -> Solution:
        y, groups = self._dataset.y[train], self._dataset.groups[train]
        head, extractor, classes = self._head, self._extractor, self.architecture.problem.classes
        if isinstance(extractor, KernelsExtractor) and extractor.spec.keep < 1:
            ridge = fit_ridge(features, y, groups, classes)
            kept, columns = extractor.most_used(ridge.weights)
            if isinstance(head, Trees):
                return Solution(state, fit_trees(head, features[:, columns], y, classes, seed), kept, columns)
            return Solution(state, ridge.on_fewer(features, columns), kept, columns)
        if isinstance(head, Trees):
            return Solution(state, fit_trees(head, features, y, classes, seed))
        return Solution(state, fit_ridge(features, y, groups, classes))

    def features(self, solution: Solution, rows: np.ndarray) -> np.ndarray:
        """What the head is given."""
        return np.concatenate(list(self._features(rows, solution.state)))[:, solution.columns]

    def predict(self, solution: Solution, rows: np.ndarray) -> np.ndarray:
        parts = [np.empty((0, self.architecture.problem.classes))]
        for some in np.array_split(rows, -(-len(rows) // 2000)) if len(rows) else ():
            parts.append(solution.head.predict(self.features(solution, some)))
        return np.concatenate(parts).astype(np.float32)

    def graph(self, solution: Solution) -> bytes:
        g, extractor = Graph(), self._extractor
        if isinstance(extractor, KernelsExtractor):
            features = extractor.fixed(g, "signal", solution.kept)
        else:
            features = extractor.fitted(g, extractor.fixed(g, "signal"), solution.state)
        solution.head.write(g, features)
        return g.finish(*self._takes, self.architecture.problem.classes).SerializeToString()

    @cached_property
    def _fixed_session(self) -> Any:
        self._extractor.fixed(g := Graph(), "signal")
        return open_session(g.part(self._takes).SerializeToString())

    def _fixed(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        """In blocks. They are kept for the next fold as far as a fixed amount of memory goes."""
        for start in range(0, len(rows), self._block):
            block, found = rows[start : start + self._block].tolist(), {}
            if self.must_stop():
                raise OutOfTime
            if new := [row for row in block if row not in self._known]:
                x = np.ascontiguousarray(self._dataset.x[new, :, : self._takes[1]])
                values = self._fixed_session.run(None, {"signal": x})[0]
                found = dict(zip(new, values, strict=True))
                if len(self._known) * values[0].size < _KEPT_VALUES:
                    self._known |= found
            yield np.array([found[row] if row in found else self._known[row] for row in block])

    def _features(self, rows: np.ndarray, state: State) -> Iterator[np.ndarray]:
        session = None
        for fixed in self._fixed(rows):
            if state and session is None:
                self._extractor.fitted(g := Graph(), "signal", state)
                session = open_session(g.part(fixed.shape[1:]).SerializeToString())
            yield session.run(None, {"signal": fixed})[0] if session else fixed
