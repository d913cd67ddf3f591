"""What a person's examples add to a model's answer: a constant, and a linear function of its last layer's input.

Both have a Gaussian prior around zero, so one example moves the model a little and many move it far. The work grows
with the examples, which are few, and hardly with the features. Several strengths are fitted at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eegnas.data.signal.filtering.context import LEAST_PROBABILITY
from eegnas.data.target import Target, TargetKind
from eegnas.models.onnx_builder import Graph
from eegnas.runtime.calibration import Strengths

_CLIP = 5.0
"""In standard deviations, so that one wild feature cannot decide."""
_LEAST_IMPORTANCE = 0.3
"""Of a feature that the model ignores, where the average one has 1 more."""
_GROWTH = 0.005
"""Of the features' variance, for each example. A few people differ far more than most, and many examples show who."""
_LEAST_RANGE, _MOST_CORRELATION = 0.1, 0.95
_STEPS = 40
_NEVER = -1e4


class Reading(NamedTuple):
    """What a single model, or a member of an ensemble, makes of some examples."""

    outputs: np.ndarray
    features: np.ndarray
    """(examples, features): its last layer's input."""


@dataclass(frozen=True)
class Correction:
    """The first axis of `trust`, `weights` and `bias` has an entry for each of the strengths."""

    kind: TargetKind
    mean: np.ndarray
    scale: np.ndarray
    trust: np.ndarray
    weights: np.ndarray
    """(strengths, features, outputs)."""
    bias: np.ndarray
    given: np.ndarray
    """A mask of the outputs that had examples. A class that had none keeps its probability."""

    def apply(self, reading: Reading) -> np.ndarray:
        """(strengths, examples, outputs)."""
        added = _scaled(reading.features, self.mean, self.scale) @ self.weights + self.bias[:, None]
        return _RULES[self.kind].apply(self, reading.outputs, added)

    def write(self, g: Graph, outputs: str, features: str) -> str:
        """The same as ONNX nodes, for the first of the strengths."""
        scaled = g("Clip", g("Mul", g("Sub", features, self.mean), self.scale), -_CLIP, _CLIP)
        return _RULES[self.kind].write(self, g, outputs, g("Gemm", scaled, self.weights[0], self.bias[0]))


def fit_correction(
    reading: Reading, y: np.ndarray, target: Target, use: np.ndarray | None, strengths: Sequence[Strengths]
) -> Correction:
    """`use` is the size of the last layer's weights on each feature. What tells other people's labels may move more."""
    shares = target.weights(y) / len(y)
    mean = shares @ reading.features
    variance = shares @ (reading.features - mean) ** 2
    varies = variance > 1e-10 * (1 + mean**2)
    # Few examples say little about one feature's spread, so that of the usual feature is added.
    variance += np.median(variance[varies]) if varies.any() else 1.0
    scale = varies / np.sqrt(variance)
    z, importance = _scaled(reading.features, mean, scale), np.ones(len(mean))
    if use is not None and use.any():
        importance = use**2 * variance / np.mean(use**2 * variance) + _LEAST_IMPORTANCE
    to_weights = (z * importance).T / (shares @ z**2 @ importance or 1.0)
    trust, offset, features = np.array([[s.trust, s.offset, s.features] for s in strengths]).T[
        ..., None, None
    ]
    worth = _RULES[target.kind].worth(reading.outputs, y)
    offset, features = (
        worth * offset,
        worth * (features + (features > 0) * _GROWTH * worth / np.sum(shares**2)),
    )
    prior = offset + features * (z @ to_weights)
    dual, given = _RULES[target.kind].solve(prior, trust, reading.outputs, y)
    bias = np.where(given, (offset * dual).sum(axis=1), _NEVER)
    return Correction(target.kind, mean, scale, trust, features * (to_weights @ dual), bias, given)


def losses(target: Target, y: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """A smooth measure of the error, for outputs shaped (..., examples, outputs). Classes count alike."""
    return _RULES[target.kind].loss(y, outputs) @ target.weights(y) / len(y)


def _scaled(features: np.ndarray, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return np.clip((features - mean) * scale, -_CLIP, _CLIP)


def _softmax(logits: np.ndarray) -> np.ndarray:
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def _solve_logistic(
    prior: np.ndarray, trust: np.ndarray, probabilities: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Among the classes that have examples. Böhning's bound on the curvature lets every step use one inverse."""
    counts = np.bincount(y, minlength=probabilities.shape[1])
    given, classes = counts > 0, np.count_nonzero(counts)
    # Classes count alike, and together only for as much as their rarest allow.
    weights = (classes / np.sum(1 / counts[given]) / counts[y])[:, None]
    before = trust * np.log(probabilities[:, given] + LEAST_PROBABILITY)
    truth, prior = np.eye(len(counts))[y][:, given], classes * prior
    step, dual = np.linalg.inv(np.eye(len(y)) + weights * prior / 2), np.zeros(before.shape)
    for _ in range(_STEPS):
        dual += step @ (weights * (truth - _softmax(before + prior @ dual)) - dual)
    return classes * dual @ np.eye(len(counts))[given], given


def _apply_to_probabilities(
    correction: Correction, probabilities: np.ndarray, added: np.ndarray
) -> np.ndarray:
    shares = _softmax(correction.trust * np.log(probabilities + LEAST_PROBABILITY) + added)
    return shares * (probabilities @ correction.given)[:, None] + probabilities * ~correction.given


def _write_probabilities(correction: Correction, g: Graph, probabilities: str, added: str) -> str:
    before = g("Mul", g("Log", g("Add", probabilities, LEAST_PROBABILITY)), correction.trust.item())
    shares, given = g("Softmax", g("Add", before, added), axis=1), correction.given
    if given.all():
        return shares
    shared = g("ReduceSum", g("Mul", probabilities, given), [1])
    return g("Add", g("Mul", shares, shared), g("Mul", probabilities, ~given))


def _brier(y: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    return ((probabilities - np.eye(probabilities.shape[-1])[y]) ** 2).sum(axis=-1)


def _worth_of_values(values: np.ndarray, y: np.ndarray) -> float:
    """Neighbours whose errors go together count for less. So do labels of a narrow range, where any model is off."""
    errors = y - values[:, 0] - np.mean(y - values[:, 0])
    if not errors.any():
        return _LEAST_RANGE
    together = np.clip((errors[1:] @ errors[:-1] + errors.var()) / (errors @ errors), 0, _MOST_CORRELATION)
    return float((1 - together) / (1 + together) * max(y.var() / (y.var() + errors.var()), _LEAST_RANGE))


def _solve_squares(
    prior: np.ndarray, trust: np.ndarray, values: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    return np.linalg.solve(np.eye(len(y)) + prior, y[:, None] - trust * values), np.ones(1, bool)


class _Rules(NamedTuple):
    worth: Callable[[np.ndarray, np.ndarray], float]
    """From the outputs and the labels, in the order of time: what each example counts for, from 0 to 1."""
    solve: Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
    """From the prior covariance, the trust, the outputs and the labels: each example's weights, and `given`."""
    apply: Callable[[Correction, np.ndarray, np.ndarray], np.ndarray]
    write: Callable[[Correction, Graph, str, str], str]
    loss: Callable[[np.ndarray, np.ndarray], np.ndarray]


_RULES: dict[TargetKind, _Rules] = {
    "classes": _Rules(
        lambda probabilities, y: 1, _solve_logistic, _apply_to_probabilities, _write_probabilities, _brier
    ),
    "number": _Rules(
        _worth_of_values,
        _solve_squares,
        lambda correction, values, added: correction.trust * values + added,
        lambda correction, g, values, added: g("Add", g("Mul", values, correction.trust.item()), added),
        lambda y, values: np.abs(values[..., 0] - y),
    ),
}
