"""What a layer of features does, in the two halves that cross-validation needs."""

from typing import Generic, TypeVar

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.space.problem import Problem
from eegnas.space.solved_layers import Features

Spec = TypeVar("Spec", bound=Features)
State = list[np.ndarray]


class Extractor(Generic[Spec]):
    def __init__(self, spec: Spec, samples: int, problem: Problem) -> None:
        self.spec, self.samples, self.problem, self.channels = spec, samples, problem, problem.channels

    def fixed(self, g: Graph, signal: str) -> str:
        """The half that depends on no data, and so is worked out once for all folds."""
        raise NotImplementedError

    def fit(self, fixed: np.ndarray, y: np.ndarray) -> State:
        """From what the fixed half gave for some training examples."""
        return []

    def fitted(self, g: Graph, fixed: str, state: State) -> str:
        """The other half, which ends in a flat vector. It is left out where `fit` gives nothing."""
        return fixed


def centred(g: Graph, x: str) -> str:
    """Less each channel's mean. Its first sample goes first, so that a flat channel becomes exactly zero."""
    x = g("Sub", x, g("Slice", x, [0], [1], [2]))
    return g("Sub", x, g("ReduceMean", x, axes=[2]))


def varies(mean: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """For each feature, whether it is more than a constant with rounding, which differs from runtime to runtime."""
    return spread > 1e-5 * (1 + np.abs(mean))
