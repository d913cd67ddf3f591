"""The last step of a head, from its scores to its answer."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eegnas.models.onnx_builder import Graph


class Link(Protocol):
    def apply(self, scores: np.ndarray) -> np.ndarray: ...

    def write(self, g: Graph, scores: str) -> str:
        """The same as ONNX nodes."""


class Softmax:
    """From logits to probabilities."""

    def apply(self, scores: np.ndarray) -> np.ndarray:
        from scipy.special import softmax

        return softmax(scores, axis=1)

    def write(self, g: Graph, scores: str) -> str:
        return g("Softmax", scores, axis=1)


class Shares:
    """From votes to probabilities."""

    def apply(self, scores: np.ndarray) -> np.ndarray:
        return scores / scores.sum(axis=1, keepdims=True)

    def write(self, g: Graph, scores: str) -> str:
        return g("Div", scores, g("ReduceSum", scores, [1]))


@dataclass(frozen=True)
class WithinRange:
    """A number, kept within those of the training examples, so that a score out of 30 is never 33."""

    low: float
    high: float

    @classmethod
    def of(cls, y: np.ndarray) -> "WithinRange":
        return cls(float(y.min()), float(y.max()))

    def apply(self, scores: np.ndarray) -> np.ndarray:
        return scores.clip(self.low, self.high)

    def write(self, g: Graph, scores: str) -> str:
        return g("Clip", scores, self.low, self.high)
