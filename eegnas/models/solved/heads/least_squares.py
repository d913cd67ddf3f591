"""Penalised least squares on standardised features, with the examples weighted as their target says.

It works through the examples in blocks, and its largest matrix is square in the examples or in the features,
whichever are fewer.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import LabelledFeatures
from eegnas.models.solved.links import Link

_BLOCK_VALUES = 2**22
_REWEIGHTINGS = 3
_CLIP = 5.0
"""In standard deviations, so that one wild feature cannot decide."""


def row_blocks(features: np.ndarray) -> Iterator[slice]:
    size = max(1, _BLOCK_VALUES // features.shape[1])
    return (slice(start, start + size) for start in range(0, len(features), size))


@dataclass(frozen=True)
class Scaling:
    mean: np.ndarray
    scale: np.ndarray
    """Zero for a feature that is a constant with rounding, which differs from runtime to runtime."""

    @classmethod
    def of(cls, features: np.ndarray, weights: np.ndarray) -> "Scaling":
        """`weights` has one for each example."""
        shares, blocks = (weights / weights.sum()).astype(np.float32), list(row_blocks(features))
        # From the first example, so that the sums lose nothing to a large mean.
        mean = features[0] + sum(shares[rows] @ (features[rows] - features[0]) for rows in blocks)
        spread = np.sqrt(sum(shares[rows] @ (features[rows] - mean) ** 2 for rows in blocks))
        varies = spread > 1e-5 * (1 + np.abs(mean))
        return cls(mean, np.where(varies, 1 / np.maximum(spread, 1e-12), 0).astype(np.float32))

    def apply(self, features: np.ndarray) -> np.ndarray:
        scaled = features - self.mean
        scaled *= self.scale
        return np.clip(scaled, -_CLIP, _CLIP, out=scaled)

    def write(self, g: Graph, features: str) -> str:
        return g("Clip", g("Mul", g("Sub", features, self.mean), self.scale), -_CLIP, _CLIP)


@dataclass(frozen=True)
class Linear:
    scaling: Scaling
    weights: np.ndarray
    """(features, outputs)."""
    bias: np.ndarray

    def scores(self, features: np.ndarray) -> np.ndarray:
        products = [self.scaling.apply(features[rows]) @ self.weights for rows in row_blocks(features)]
        return np.concatenate(products) + self.bias


@dataclass(frozen=True)
class LinearHead:
    linear: Linear
    link: Link

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.link.apply(self.linear.scores(features))

    def write(self, g: Graph, features: str) -> str:
        products = g("Gemm", self.linear.scaling.write(g, features), self.linear.weights)
        return self.link.write(g, g("Add", products, self.linear.bias))


@dataclass(frozen=True)
class Decomposition:
    """The weighted examples along their principal directions, from which every penalty's fit follows."""

    strengths: np.ndarray
    """(directions,): the squared singular values."""
    basis: np.ndarray
    """(examples asked for, directions): those rows of the left singular vectors."""
    projected: np.ndarray
    """(directions, targets): the targets along those vectors."""
    weights: np.ndarray
    """(features, penalties x targets)."""


class LeastSquares:
    def __init__(
        self, examples: LabelledFeatures, targets: np.ndarray | None = None, standardise: bool = True
    ) -> None:
        """The targets are (examples, any), and by default the labels' right outputs.

        Without `standardise` all features get the scale of the widest, so they keep their sizes among each other.
        """
        self._features, balance = examples.features, examples.labels.weights
        if targets is None:
            targets = examples.labels.right_outputs
        self.scaling = Scaling.of(self._features, balance)
        self.total_variance = float(self._features.shape[1])
        """Of the scaled features."""
        if not standardise and (scales := self.scaling.scale[self.scaling.scale > 0]).size:
            self.scaling = replace(self.scaling, scale=self.scaling.scale.clip(max=scales.min()))
            self.total_variance = float(np.sum((scales.min() / scales) ** 2))
        sums = [balance[rows] @ self.scaling.apply(self._features[rows]) for rows in self._blocks]
        self._offset = np.sum(sums, axis=0) / len(balance)  # Clipping moves the mean from zero.
        self._mean_target = balance @ targets / len(balance)
        self.roots = np.sqrt(balance)[:, None]
        """Of the examples' weights. Each row of the problem is multiplied by its root."""
        self.targets = ((targets - self._mean_target) * self.roots).astype(np.float32)

    @property
    def _blocks(self) -> Iterator[slice]:
        return row_blocks(self._features)

    def _weighted(self, rows: slice | np.ndarray) -> np.ndarray:
        z = self.scaling.apply(self._features[rows])
        z -= self._offset
        z *= self.roots[rows]
        return z

    @cached_property
    def _normal_equations(self) -> tuple[np.ndarray, np.ndarray]:
        """The features' products with each other, and with the targets."""
        width = self._features.shape[1]
        gram, moments = np.zeros((width, width), np.float32), np.zeros((width, self.targets.shape[1]))
        for rows in self._blocks:
            z = self._weighted(rows)
            gram += z.T @ z
            moments += z.T @ self.targets[rows]
        return gram, moments

    def about_the_mean(self, weights: np.ndarray) -> Linear:
        """Its scores estimate the targets less their mean."""
        return Linear(self.scaling, weights.astype(np.float32), -self._offset @ weights)

    def solve(self, penalty: float, columns: np.ndarray | slice = slice(None)) -> Linear:
        """On some of the features. Its scores estimate the targets. Later calls reuse this one's sums."""
        gram, moments = self._normal_equations
        gram = gram[columns][:, columns]
        weights = np.linalg.solve(gram + penalty * np.eye(len(gram)), moments[columns]).astype(np.float32)
        scaling = Scaling(self.scaling.mean[columns], self.scaling.scale[columns])
        return Linear(scaling, weights, self._mean_target - self._offset[columns] @ weights)

    def least_absolute(self, penalty: float) -> Linear:
        """As `solve`, for the absolute error of one target, by weighting the examples anew a few times.

        The examples must count alike to begin with.
        """
        width, linear = self._features.shape[1], self.solve(penalty)
        y = self.targets.astype(np.float64)
        penalties = np.diag([*[penalty] * width, 0])  # The last is the intercept's.
        for _ in range(_REWEIGHTINGS):
            errors = np.abs(linear.scores(self._features) - self._mean_target - y)
            weights = 1 / np.maximum(errors, np.median(errors) / 2 + 1e-30)
            roots = np.sqrt(weights / weights.mean()).astype(np.float32)
            gram, moments = penalties.copy(), np.zeros((width + 1, 1))
            for rows in self._blocks:
                z = np.pad(self.scaling.apply(self._features[rows]), ((0, 0), (0, 1)), constant_values=1)
                z *= roots[rows]
                gram += z.T @ z
                moments += z.T @ (y[rows] * roots[rows])
            found = np.linalg.solve(gram, moments)
            linear = Linear(self.scaling, found[:-1].astype(np.float32), found[-1] + self._mean_target)
        return linear

    def decompose(self, penalties: np.ndarray, rows: np.ndarray) -> Decomposition:
        """With the basis for these rows alone, which on a long table saves most of the work."""
        if self._features.shape[1] >= len(self._features):
            z = self._weighted(slice(None))
            strengths, vectors = _eigen(z @ z.T)
            projected = vectors.T @ self.targets
            dual = np.hstack([projected / (strengths + penalty)[:, None] for penalty in penalties])
            return Decomposition(
                strengths, vectors[rows], projected, z.T @ (vectors @ dual.astype(np.float32))
            )
        gram, moments = self._normal_equations
        strengths, vectors = _eigen(gram)
        vectors /= np.sqrt(strengths)
        projected = vectors.T @ moments.astype(np.float32)
        primal = np.hstack(
            [projected * (strengths / (strengths + penalty))[:, None] for penalty in penalties]
        )
        basis = self._weighted(rows) @ vectors
        return Decomposition(strengths, basis, projected, vectors @ primal.astype(np.float32))


def _eigen(product: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues that are more than rounding, and their vectors."""
    from scipy.linalg import eigh

    strengths, vectors = eigh(product, driver="evd", check_finite=False)
    real = strengths > 1e-6 * max(strengths[-1], 1e-12)
    return strengths[real].astype(np.float64), vectors[:, real]
