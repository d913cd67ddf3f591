"""How an ensemble joins its members' outputs, for each kind of target. Each output becomes a vote, and the votes
are added with weights."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from eegnas.data.signal.filtering.context import LEAST_PROBABILITY
from eegnas.data.target import TargetKind
from eegnas.metrics.metric import spread_of
from eegnas.models.onnx_builder import Graph
from eegnas.models.temperature import balanced_log_loss, fit_sharpness, sharpness_for_new_data

_ROUNDED_WITHIN = 0.05
"""Of the labels' spread. An absolute error has no slope at 0."""


class Pooling(ABC):
    adds_up_to_one: ClassVar[bool]
    """Whether the weights must."""
    penalty: ClassVar[float]
    """On the sum of the squared weights, for one group. It falls with their number."""
    in_words: ClassVar[str]

    @abstractmethod
    def votes(self, outputs: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def join(self, outputs: Sequence[np.ndarray], weights: Sequence[float]) -> np.ndarray:
        """The ensemble's outputs, from its members'."""

    @abstractmethod
    def write(self, g: Graph, outputs: Sequence[str], weights: Sequence[float]) -> str:
        """The same as ONNX nodes."""

    @abstractmethod
    def in_keras(self, ops: Any, outputs: Sequence[Any], weights: Sequence[float]) -> Any:
        """The same with `keras.ops`."""

    @abstractmethod
    def loss_and_slope(self, votes: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
        """A negative log-likelihood for each example, on average, and its slope for each vote."""

    @abstractmethod
    def calibrate(self, votes: np.ndarray, y: np.ndarray) -> tuple[float, float]:
        """The factor on held-out votes that gives the lowest loss, and that loss."""

    @abstractmethod
    def final_factor(self, votes: np.ndarray, y: np.ndarray) -> float:
        """The factor on an ensemble's held-out votes that suits new data."""


class OfLogProbabilities(Pooling):
    adds_up_to_one = False
    penalty = 3.0
    in_words = (
        "Ensembles add up their members' log probabilities, with weights fitted to the validation predictions by "
        "penalised log-loss."
    )

    def votes(self, outputs: np.ndarray) -> np.ndarray:
        return np.log(outputs.astype(np.float64) + LEAST_PROBABILITY)

    def join(self, outputs: Sequence[np.ndarray], weights: Sequence[float]) -> np.ndarray:
        from scipy.special import softmax

        return softmax(np.tensordot(weights, self.votes(np.array(outputs)), 1), axis=1).astype(np.float32)

    def write(self, g: Graph, outputs: Sequence[str], weights: Sequence[float]) -> str:
        terms = [
            g("Mul", g("Log", g("Add", output, LEAST_PROBABILITY)), weight)
            for output, weight in zip(outputs, weights, strict=True)
        ]
        return g("Softmax", g("Sum", *terms), axis=1)

    def in_keras(self, ops: Any, outputs: Sequence[Any], weights: Sequence[float]) -> Any:
        pairs = zip(outputs, weights, strict=True)
        return ops.softmax(sum(ops.log(output + LEAST_PROBABILITY) * weight for output, weight in pairs))

    def loss_and_slope(self, votes: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
        from scipy.special import softmax

        balance, errors = 1 / np.bincount(y)[y], softmax(votes, axis=1) - np.eye(votes.shape[1])[y]
        return balanced_log_loss(votes, y), errors * (balance / balance.sum())[:, None]

    def calibrate(self, votes: np.ndarray, y: np.ndarray) -> tuple[float, float]:
        return fit_sharpness(votes, y)

    def final_factor(self, votes: np.ndarray, y: np.ndarray) -> float:
        return sharpness_for_new_data(votes, y)


class OfValues(Pooling):
    """A weighted mean, so that an ensemble holds nothing in the label's unit."""

    adds_up_to_one = True
    penalty = 0.3  # Calibration mutes a weak classifier, but in a mean a weak member's error counts in full.
    in_words = (
        "Ensembles give a weighted mean of their members' values, with weights fitted to the validation "
        "predictions by penalised absolute error."
    )

    def votes(self, outputs: np.ndarray) -> np.ndarray:
        return outputs.astype(np.float64)

    def join(self, outputs: Sequence[np.ndarray], weights: Sequence[float]) -> np.ndarray:
        return np.average(np.array(outputs), axis=0, weights=weights).astype(np.float32)

    def write(self, g: Graph, outputs: Sequence[str], weights: Sequence[float]) -> str:
        pairs = zip(outputs, weights, strict=True)
        return g("Sum", *[g("Mul", output, weight / sum(weights)) for output, weight in pairs])

    def in_keras(self, ops: Any, outputs: Sequence[Any], weights: Sequence[float]) -> Any:
        return sum(output * (weight / sum(weights)) for output, weight in zip(outputs, weights, strict=True))

    def loss_and_slope(self, votes: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray]:
        """That of Laplace's distribution, with its width fitted: the logarithm of the mean absolute error."""
        errors = votes - y[:, None]
        sizes = np.hypot(errors, _ROUNDED_WITHIN * spread_of(y))
        return float(np.log(sizes.mean())), errors / sizes / sizes.sum()

    def calibrate(self, votes: np.ndarray, y: np.ndarray) -> tuple[float, float]:
        return 1.0, self.loss_and_slope(votes, y)[0]

    def final_factor(self, votes: np.ndarray, y: np.ndarray) -> float:
        return 1.0


POOLINGS: dict[TargetKind, Pooling] = {"classes": OfLogProbabilities(), "number": OfValues()}
