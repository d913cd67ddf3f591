"""Runs a family's ONNX nodes on a data set, block by block. What no fold changes is worked out once."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import Blocks
from eegnas.models.solved.features.covariance import CovarianceExtractor
from eegnas.models.solved.features.extractor import Extractor
from eegnas.models.solved.features.kernels import KernelsExtractor
from eegnas.models.solved.features.spectra import SpectraExtractor
from eegnas.models.solved.features.waveform import EvokedCovarianceExtractor, WaveformExtractor
from eegnas.models.solved.features.whitened_spectrum import WhitenedSpectrumExtractor
from eegnas.models.solved.labels import Labels
from eegnas.runtime.session import open_session
from eegnas.space import solved_layers as specs
from eegnas.space.architecture import Pipeline

EXTRACTORS: dict[type[specs.Features], type[Extractor[Any, Any]]] = {
    specs.Spectra: SpectraExtractor,
    specs.WhitenedSpectrum: WhitenedSpectrumExtractor,
    specs.Covariance: CovarianceExtractor,
    specs.EvokedCovariance: EvokedCovarianceExtractor,
    specs.Waveform: WaveformExtractor,
    specs.Kernels: KernelsExtractor,
}
_KEPT_VALUES = 2**26
_BLOCK_VALUES = 2**19


class FeatureSource:
    def __init__(
        self,
        pipeline: Pipeline,
        dataset: Dataset,
        check_time: Callable[[], object] = lambda: None,
        memory_share: float = 1,
    ) -> None:
        """`check_time` is called between blocks, and may raise. Several sources share the memory for kept features."""
        spec, samples, problem = pipeline.features, pipeline.input_samples, pipeline.problem
        self.extractor = EXTRACTORS[type(spec)](spec, samples, problem)
        self._dataset, self._check_time = dataset, check_time
        self._takes = problem.channels, samples
        busy = math.prod(self._takes) + spec.working_values((samples, problem.channels), problem)
        self._block = max(1, _BLOCK_VALUES // busy)
        self._most_kept = memory_share * _KEPT_VALUES
        self._kept = np.empty((0, 0), np.float32)
        self._places, self._count = np.full(len(dataset.y), -1), 0
        """For each example, its row in `_kept` or -1; and how many of those rows are filled."""
        self._last_fitted: tuple[Any, Any] = None, None
        """A state and its session, which a fold needs again for its held-out examples."""

    def fit(self, rows: np.ndarray) -> Any:
        """The extractor's state for these training examples."""
        labels = Labels(self._dataset.target, self._dataset.y[rows])
        return self.extractor.fit(Blocks(lambda: self._fixed(rows), labels.memberships))

    def features(self, rows: np.ndarray, state: Any) -> np.ndarray:
        """(examples, features), before any pruning. The array is filled in place, since it can be large."""
        if state is None and (self._places[rows] >= 0).all():
            self._check_time()
            return self._kept[self._places[rows]]
        features, start = np.empty((0, 0), np.float32), 0
        for block in self._fixed(rows) if state is None else self._fitted(rows, state):
            if not start:
                features = np.empty((len(rows), block.shape[1]), np.float32)
            features[start : start + len(block)] = block
            start += len(block)
        return features

    @cached_property
    def _fixed_session(self) -> Any:
        self.extractor.fixed(g := Graph(), "signal")
        return open_session(g.part(self._takes).SerializeToString())

    def _fixed(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        """In blocks. They are kept for the next fold as far as a fixed amount of memory goes."""
        for start in range(0, len(rows), self._block):
            self._check_time()
            block = rows[start : start + self._block]
            places = self._places[block]
            if places.min() >= 0:
                yield self._kept[places]
                continue
            is_new = places < 0
            found = self._work_out(block[is_new])
            values = np.empty((len(block), *found.shape[1:]), np.float32)
            values[is_new], values[~is_new] = found, self._kept[places[~is_new]]
            yield values

    def _work_out(self, rows: np.ndarray) -> np.ndarray:
        x = np.ascontiguousarray(self._dataset.x[rows, :, : self._takes[1]])
        values = self._fixed_session.run(None, {"signal": x})[0]
        if not self._count:
            room = min(len(self._places), int(self._most_kept // values[0].size))
            self._kept = np.empty((room, *values.shape[1:]), np.float32)
        places = np.arange(self._count, min(self._count + len(rows), len(self._kept)))
        self._kept[places], self._places[rows[: len(places)]] = values[: len(places)], places
        self._count += len(places)
        return values

    def _fitted(self, rows: np.ndarray, state: Any) -> Iterator[np.ndarray]:
        for fixed in self._fixed(rows):
            if self._last_fitted[0] is not state:
                self.extractor.fitted(g := Graph(), "signal", state)
                self._last_fitted = state, open_session(g.part(fixed.shape[1:]).SerializeToString())
            yield self._last_fitted[1].run(None, {"signal": fixed})[0]
