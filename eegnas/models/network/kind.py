"""Fits a network. Keras is imported only once it is needed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from eegnas.models.fitted import Checkpoint, Fitted, Fold, StoredModel
from eegnas.models.kind import ApplyGraph, Kind, ReadFile, Training
from eegnas.models.network.batches import Batches
from eegnas.models.network.first_weights import first_weights
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.space.architecture import Network

if TYPE_CHECKING:
    from eegnas.models.network.trainer import Trainer


class NetworkKind(Kind[Network]):
    """Keeps its compiled steps, for its next fold or stage."""

    suffixes = ("onnx", "npz")

    @cached_property
    def _trainer(self) -> "Trainer":
        from eegnas.models.network.trainer import Trainer

        return Trainer(self.architecture)

    def untrained_graph(self) -> bytes:
        return build_onnx(self.architecture, first_weights(self.architecture, np.random.default_rng(0)))

    def fit(self, training: Training) -> Iterator[Fitted]:
        from eegnas.models.network.trainer import FoldPlan

        assert training.epochs is not None
        plans = [
            FoldPlan(
                Batches.of(self.architecture, training.dataset, fold.train, training.split),
                fold.held_out,
                fold.seed,
                Checkpoint.from_bytes(fold.start) if fold.start else None,
                fold.watch,
            )
            for fold in training.folds
        ]
        trained = self._trainer.fit(plans, training.epochs, training.time_is_up)
        for fold, (fitted, checkpoint) in zip(training.folds, trained, strict=True):
            yield self._with_files(fitted, checkpoint, fold, training.dataset.x)

    def _with_files(self, fitted: Fitted, checkpoint: Checkpoint, fold: Fold, x: np.ndarray) -> Fitted:
        if fold.keep or fold.ship:
            kept = checkpoint if fold.keep else replace(checkpoint, optimizer=[])
            fitted = replace(fitted, checkpoint=kept.to_bytes())
        if not fold.ship:
            return fitted
        return replace(
            fitted,
            onnx=build_onnx(self.architecture, checkpoint.weights),
            checked_probabilities=self._trainer.predictor.predict(checkpoint.weights, x, fold.checked_rows),
        )

    def read(self, read_file: ReadFile, stem: str) -> StoredModel:
        return StoredModel(read_file(f"{stem}.onnx"), Checkpoint.from_bytes(read_file(f"{stem}.npz")).weights)

    def keras_model(self, stored: StoredModel, apply_graph: ApplyGraph) -> Any:
        from eegnas.models.network.keras_model import KerasNetwork

        return KerasNetwork(self.architecture, weights=stored.weights).model
