"""What a layer of features does, in the two halves that cross-validation needs."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import Blocks, LabelledFeatures
from eegnas.space.problem import Problem
from eegnas.space.solved_layers import Features

Spec = TypeVar("Spec", bound=Features)
State = TypeVar("State")


class Extractor(Generic[Spec, State]):
    """`State` is what it learns from training examples, and None if it learns nothing."""

    def __init__(self, spec: Spec, samples: int, problem: Problem) -> None:
        self.spec, self.samples, self.problem, self.channels = spec, samples, problem, problem.channels

    def fixed(self, g: Graph, signal: str) -> str:
        """The half that depends on no data, and so is worked out once for all folds."""
        raise NotImplementedError

    def fit(self, fixed: Blocks) -> State | None:
        """From what the fixed half gives for the training examples."""
        return None

    def fitted(self, g: Graph, fixed: str, state: State) -> str:
        """The other half, which ends in a flat vector."""
        return fixed

    def prune(self, examples: LabelledFeatures) -> "Pruning":
        """The step between features and head. Most families keep every feature."""
        return Pruning(self, slice(None), examples)


@dataclass(frozen=True)
class Pruning:
    extractor: Extractor[Any, Any]
    """One that works out only the features that stay."""
    columns: np.ndarray | slice
    """Their places among all features."""
    examples: LabelledFeatures
    """With those features alone."""


def centred(g: Graph, x: str) -> str:
    """Less each channel's mean. Its first sample goes first, so that a flat channel becomes exactly zero."""
    x = from_first_sample(g, x)
    return g("Sub", x, g("ReduceMean", x, axes=[2]))


def from_first_sample(g: Graph, x: str) -> str:
    """Less each channel's first sample, which spares later sums the rounding of a large offset."""
    return g("Sub", x, g("Slice", x, [0], [1], [2]))
