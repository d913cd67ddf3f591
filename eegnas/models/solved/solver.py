"""Fits a pipeline, fold after fold: its features, their pruning, and then its head."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import sample_by_class
from eegnas.data.target import TargetKind
from eegnas.models.fitted import Diverged
from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import LabelledFeatures, most_of_a_class, side_by_side
from eegnas.models.solved.features.extractor import Extractor
from eegnas.models.solved.features.source import FeatureSource
from eegnas.models.solved.heads import FittedHead, fit_head
from eegnas.models.solved.labels import Labels
from eegnas.space.architecture import Pipeline

_PREDICTED_AT_ONCE = 2000
_STRATUM: dict[TargetKind, str] = {"classes": "class", "number": "range of the label"}


class FittedFeatures(NamedTuple):
    extractor: Extractor[Any, Any]
    """As pruning left it."""
    state: Any
    columns: np.ndarray | slice
    """The features that pruning kept."""

    def write(self, g: Graph, signal: str) -> str:
        return self.extractor.fitted(g, self.extractor.fixed(g, signal), self.state)


@dataclass(frozen=True)
class Solution:
    """A fitted pipeline."""

    layers: list[FittedFeatures]
    head: FittedHead
    cautions: tuple[str, ...]


class Solver:
    def __init__(
        self, architecture: Pipeline, dataset: Dataset, check_time: Callable[[], object] = lambda: None
    ) -> None:
        """`check_time` is called between blocks of work, and may raise."""
        self.architecture, self._dataset, self._check_time = architecture, dataset, check_time
        parts = architecture.parts
        self._sources = [FeatureSource(part, dataset, check_time, 1 / len(parts)) for part in parts]

    def fit(self, train: np.ndarray, seed: int, quick: bool = False) -> Solution:
        """On every row that memory holds, unless a `quick` fit will do."""
        rows, cautions = self._rows_to_learn_from(train, seed, quick)
        layers, tables = zip(*(self._fit_features(source, rows) for source in self._sources), strict=True)
        examples = side_by_side(tables)
        del tables  # They are as large again.
        head = fit_head(self.architecture.head, examples, seed, self._check_time)
        return Solution(list(layers), head, cautions)

    def _fit_features(
        self, source: FeatureSource, rows: np.ndarray
    ) -> tuple[FittedFeatures, LabelledFeatures]:
        state = source.fit(rows)
        features = source.features(rows, state)
        if not np.isfinite(features).all():
            raise Diverged("some features are not numbers, since the signal's values are too large")
        labels = Labels(self._dataset.target, self._dataset.y[rows])
        pruning = source.extractor.prune(LabelledFeatures(features, labels, self._dataset.groups[rows]))
        return FittedFeatures(pruning.extractor, state, pruning.columns), pruning.examples

    def _rows_to_learn_from(
        self, train: np.ndarray, seed: int, quick: bool
    ) -> tuple[np.ndarray, tuple[str, ...]]:
        """The rows, and a caution if they are not all."""
        most = self.architecture.most_examples(quick)
        if len(train) <= most:
            return train, ()
        strata = self._dataset.target.strata(self._dataset.y[train])
        each = most_of_a_class(strata, most)
        rows = np.sort(train[sample_by_class(np.arange(len(train)), strata, each, seed)])
        reason = "the features of more do not fit in memory"
        if most < self.architecture.most_examples(quick=False):
            reason = "it was fitted quickly, to compare it with other trials"
        caution = (
            f"It learnt from {len(rows):,} of the {len(train):,} training examples, "
            f"at most {each:,} of each {_STRATUM[self._dataset.target.kind]}: {reason}."
        )
        return rows, (caution,)

    def features(self, solution: Solution, rows: np.ndarray) -> np.ndarray:
        """What the head is given."""
        layers = zip(self._sources, solution.layers, strict=True)
        return np.hstack([source.features(rows, layer.state)[:, layer.columns] for source, layer in layers])

    def predict(self, solution: Solution, rows: np.ndarray) -> np.ndarray:
        parts = [np.empty((0, self.architecture.problem.outputs))]
        for start in range(0, len(rows), _PREDICTED_AT_ONCE):
            features = self.features(solution, rows[start : start + _PREDICTED_AT_ONCE])
            parts.append(solution.head.predict(features))
        return np.concatenate(parts).astype(np.float32)

    def graph(self, solution: Solution) -> bytes:
        g, model = Graph(), self.architecture
        features = [layer.write(g, "signal") for layer in solution.layers]
        solution.head.write(g, g("Concat", *features, axis=1) if model.beside else features[0])
        return g.finish(
            model.problem.channels, model.input_samples, model.problem.outputs
        ).SerializeToString()
