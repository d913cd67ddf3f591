"""The one interface to every kind of model: fitting it, reading it back, and making a Keras model of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from eegnas.data.dataset import Dataset
from eegnas.data.splitting.splits import Split
from eegnas.models.fitted import Fitted, Fold, StoredModel
from eegnas.space.architecture import Architecture

A = TypeVar("A", bound=Architecture)
ReadFile = Callable[[str], bytes]
ApplyGraph = Callable[[bytes, Any], Any]
"""Runs an ONNX graph on a Keras tensor."""


@dataclass(frozen=True)
class Training:
    dataset: Dataset
    folds: Sequence[Fold]
    epochs: int | None = None
    split: Split = "grouped"
    """How the folds were drawn. Rows that choose the epoch are set aside in the same way."""
    time_is_up: Callable[[], bool] = lambda: False
    """Called every few seconds. It raises `OutOfTime`, or gives True if a partial model is wanted at once."""


class Kind(ABC, Generic[A]):
    suffixes: ClassVar[tuple[str, ...]] = ("onnx",)
    """Of the files that a fitted model is stored in."""

    def __init__(self, architecture: A) -> None:
        self.architecture = architecture

    @abstractmethod
    def fit(self, training: Training) -> Iterator[Fitted]:
        """One for each fold, as soon as it is fitted."""

    def untrained_graph(self) -> bytes | None:
        """A graph that is as fast as the fitted one, if that can be had before fitting."""
        return None

    def first_fold_graph(self, trial: int, graph_of: Callable[[int], bytes]) -> bytes:
        """A trial's model that has not seen the first fold's held-out rows. `graph_of` reads a fitted trial's."""
        return graph_of(trial)

    def read(self, read_file: ReadFile, stem: str) -> StoredModel:
        """From the files of a trial's folder."""
        return StoredModel(read_file(f"{stem}.onnx"))

    def keras_model(self, stored: StoredModel, apply_graph: ApplyGraph) -> Any:
        """From microvolts to probabilities."""
        return self._as_keras(lambda signal: apply_graph(stored.graph, signal))

    def _as_keras(self, apply: Callable[[Any], Any]) -> Any:
        from eegnas.models.network.backend import keras

        shape = self.architecture.problem.channels, self.architecture.input_samples
        signal = keras.Input(shape, name="signal")
        return keras.Model(signal, keras.layers.Identity(name="probabilities")(apply(signal)))
