"""A ridge head on how near an example is to each of some centres: kernel ridge by Nyström's method.

Williams and Seeger (2001). It is smooth, so it follows a gradual change better than trees do.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eegnas.data.splitting.splits import sample_by_class
from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.examples import LabelledFeatures, most_of_a_class
from eegnas.models.solved.heads.least_squares import Scaling, row_blocks
from eegnas.models.solved.heads.ridge import fit_ridge
from eegnas.models.solved.links import Link
from eegnas.space.solved_heads import Rbf

_CLUSTERED_FOR_A_CENTRE, _CLUSTERING_STEPS = 20, 3
_FLOOR = 1e-2
"""Added to the strength of each direction among the centres. It keeps the weights small enough for float32."""


@dataclass(frozen=True)
class Nearness:
    """A Gaussian of the distance to each centre."""

    scaling: Scaling
    centres: np.ndarray
    """(centres, features), standardised."""
    decay: float

    def apply(self, features: np.ndarray) -> np.ndarray:
        blocks = (self.of_standardised(self.scaling.apply(features[rows])) for rows in row_blocks(features))
        return np.concatenate(list(blocks))

    def of_standardised(self, z: np.ndarray) -> np.ndarray:
        squares = (z**2).sum(axis=1, keepdims=True) + (self.centres**2).sum(axis=1)
        return np.exp(self.decay * (2 * z @ self.centres.T - squares))

    def write(self, g: Graph, features: str) -> str:
        z = self.scaling.write(g, features)
        squares = g("Add", g("ReduceSum", g("Mul", z, z), [1]), (self.centres**2).sum(axis=1))
        return g("Exp", g("Mul", g("Sub", g("Gemm", z, 2 * self.centres.T), squares), self.decay))


@dataclass(frozen=True)
class RbfHead:
    nearness: Nearness
    mean: np.ndarray
    """Of the training examples' nearness. The weights are large, and without it their sums would round badly."""
    weights: np.ndarray
    """(centres, outputs)."""
    bias: np.ndarray
    link: Link

    def predict(self, features: np.ndarray) -> np.ndarray:
        return self.link.apply((self.nearness.apply(features) - self.mean) @ self.weights + self.bias)

    def write(self, g: Graph, features: str) -> str:
        products = g("Gemm", g("Sub", self.nearness.write(g, features), self.mean), self.weights)
        return self.link.write(g, g("Add", products, self.bias))


def fit(spec: Rbf, examples: LabelledFeatures, seed: int, check_time: Callable[[], object]) -> RbfHead:
    scaling = Scaling.of(examples.features, examples.labels.weights)
    centres = _centres(examples, scaling, spec.centres, seed)
    nearness = Nearness(scaling, centres, spec.decay / max(1, int(np.count_nonzero(scaling.scale))))
    check_time()
    strengths, directions = np.linalg.eigh(nearness.of_standardised(centres).astype(np.float64))
    whitening = (directions / np.sqrt(strengths.clip(0) + _FLOOR)).astype(np.float32)
    near = nearness.apply(examples.features)
    whitened = (near - (mean := near.mean(axis=0))) @ whitening
    ridge = fit_ridge(LabelledFeatures(whitened, examples.labels, examples.groups), standardise=False)
    # Scaling, whitening and weights as one product. It leaves out the clip, which bounded values do not need.
    weights = ridge.linear.scaling.scale[:, None] * ridge.linear.weights
    bias = ridge.linear.bias - ridge.linear.scaling.mean @ weights
    return RbfHead(nearness, mean, whitening @ weights, bias, ridge.link)


def _centres(examples: LabelledFeatures, scaling: Scaling, count: int, seed: int) -> np.ndarray:
    """By a few steps of k-means, on a sample that keeps the rare classes."""
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    strata = examples.labels.strata
    each = most_of_a_class(strata, _CLUSTERED_FOR_A_CENTRE * count)
    z = scaling.apply(examples.features[sample_by_class(np.arange(len(strata)), strata, each, seed)])
    if len(distinct := z[np.unique(z.sum(axis=1), return_index=True)[1]]) <= count:
        return distinct
    clusters = KMeans(count, init="random", n_init=1, max_iter=_CLUSTERING_STEPS, random_state=seed)
    # It warns of an empty cluster, which does no harm.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return clusters.fit(z).cluster_centers_
