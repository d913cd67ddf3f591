"""Fits a network. TensorFlow is imported only once it is needed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from eegnas.models.fitted import Checkpoint, Fitted, Fold, StoredModel
from eegnas.models.kind import ApplyGraph, Kind, ReadFile, Training
from eegnas.models.network.batches import Batches
from eegnas.models.network.onnx_graph import build_onnx
from eegnas.space.architecture import Network

if TYPE_CHECKING:
    from eegnas.models.network.trainer import Trainer


class NetworkKind(Kind[Network]):
    """Keeps its traced graph, for its next fold or stage."""

    suffixes = ("onnx", "npz")

    @cached_property
    def _trainer(self) -> "Trainer":
        from eegnas.models.network.backend import keras
        from eegnas.models.network.trainer import Trainer

        keras.backend.clear_session(free_memory=False)
        return Trainer(self.architecture)

    def untrained_graph(self) -> bytes:
        return build_onnx(self.architecture, self._trainer.network.get_weights())

    def fit(self, training: Training) -> Iterator[Fitted]:
        return (self._fit(training, fold) for fold in training.folds)

    def _fit(self, training: Training, fold: Fold) -> Fitted:
        assert training.epochs is not None
        fitted, checkpoint = self._trainer.fit(
            Batches.of(self.architecture, training.dataset, fold.train, training.split),
            fold.held_out,
            epochs=training.epochs,
            seed=fold.seed,
            start=Checkpoint.from_bytes(fold.start) if fold.start else None,
            time_is_up=training.time_is_up,
            watch=fold.watch,
        )
        if fold.keep or fold.ship:
            kept = checkpoint if fold.keep else replace(checkpoint, optimizer=[])
            fitted = replace(fitted, checkpoint=kept.to_bytes())
        if not fold.ship:
            return fitted
        return replace(
            fitted,
            onnx=build_onnx(self.architecture, checkpoint.weights),
            checked_probabilities=self._trainer.predict(training.dataset.x, fold.checked_rows),
        )

    def read(self, read_file: ReadFile, stem: str) -> StoredModel:
        return StoredModel(read_file(f"{stem}.onnx"), Checkpoint.from_bytes(read_file(f"{stem}.npz")).weights)

    def keras_model(self, stored: StoredModel, apply_graph: ApplyGraph) -> Any:
        from eegnas.models.network.keras_model import KerasNetwork

        return KerasNetwork(self.architecture, weights=stored.weights).model
