"""A ridge head whose penalty and confidence come from leaving the training part's groups out.

scikit-learn's RidgeClassifierCV leaves single examples out. The windows of one person are so alike that it would
choose far too little shrinkage. One eigendecomposition gives every penalty and every left-out group.
"""

from dataclasses import dataclass, replace

import numpy as np

from eegnas.models.calibration import fit_sharpness
from eegnas.models.onnx_builder import Graph

_PENALTIES = 10.0 ** np.arange(-2.5, 2.1, 0.5)
"""Times the number of features."""
_LARGEST_GROUP, _MOST_LEFT_OUT = 150, 2500
_CLIP = 5.0
"""In standard deviations, so that one wild feature cannot decide."""


@dataclass(frozen=True)
class RidgeHead:
    mean: np.ndarray
    scale: np.ndarray
    weights: np.ndarray
    """(features, classes), to logits."""
    bias: np.ndarray

    def standardised(self, features: np.ndarray) -> np.ndarray:
        return np.clip((features - self.mean) * self.scale, -_CLIP, _CLIP)

    def predict(self, features: np.ndarray) -> np.ndarray:
        from scipy.special import softmax

        return softmax(self.standardised(features) @ self.weights + self.bias, axis=1)

    def write(self, g: Graph, features: str) -> str:
        z = g("Clip", g("Mul", g("Sub", features, self.mean), self.scale), -_CLIP, _CLIP)
        return g("Softmax", g("Add", g("Gemm", z, self.weights), self.bias), axis=1)

    def on_fewer(self, features: np.ndarray, columns: np.ndarray) -> "RidgeHead":
        """The head on some columns that best gives this one's logits, and so keeps its confidence."""
        z = self.standardised(features)
        some = z[:, columns]
        gram = (some.T @ some).astype(np.float64) + 1e-3 * len(z) * np.eye(len(columns))
        weights = np.linalg.solve(gram, some.T @ (z @ self.weights))
        return RidgeHead(self.mean[columns], self.scale[columns], weights.astype(np.float32), self.bias)


def fit_ridge(features: np.ndarray, y: np.ndarray, groups: np.ndarray, classes: int) -> RidgeHead:
    balance = (len(y) / len(np.unique(y)) / np.bincount(y)[y]).astype(np.float32)
    mean = np.average(features, axis=0, weights=balance)
    spread = np.sqrt(np.average((features - mean) ** 2, axis=0, weights=balance))
    # A feature that is constant but for rounding is left out.
    scale = np.where(spread > 1e-5 * (1 + np.abs(mean)), 1 / np.maximum(spread, 1e-12), 0).astype(np.float32)
    head, root = (
        RidgeHead(mean.astype(np.float32), scale, np.empty(0), np.empty(0)),
        np.sqrt(balance)[:, None],
    )
    z, labels = head.standardised(features), np.eye(classes, dtype=np.float32)[y]
    z -= (offset := np.average(z, axis=0, weights=balance))
    z *= root
    targets = (labels - np.average(labels, axis=0, weights=balance)) * root
    basis, strengths = _decompose(z)
    projected, blocks = basis.T @ targets, _blocks(groups)
    # The intercept is a direction too, and has no penalty. Without it, centring would tell the other groups
    # what the left-out one is: they sum to its negative.
    with_mean = np.column_stack([basis, root / np.linalg.norm(root)])
    rows, best = np.concatenate(blocks), (np.inf, 0.0, 0.0)
    for penalty in _PENALTIES * z.shape[1]:
        kept = np.append(strengths / (strengths + penalty), 1).astype(np.float32)
        left_out = leave_out(with_mean, kept, targets, blocks) / root[rows]
        sharpness, loss = fit_sharpness(left_out, y[rows])
        best = min(best, (loss, penalty, sharpness))
    _, penalty, sharpness = best
    weights = z.T @ (basis @ (projected / (strengths + penalty)[:, None]).astype(np.float32))
    weights = (sharpness * weights).astype(np.float32)
    return replace(head, weights=weights, bias=-offset @ weights)


def _decompose(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The left singular vectors and the squared singular values, by way of the smaller product."""
    from scipy.linalg import eigh

    wide = z.shape[1] >= len(z)
    strengths, vectors = eigh(z @ z.T if wide else z.T @ z, driver="evd", check_finite=False)
    real = strengths > 1e-6 * max(strengths[-1], 1e-12)
    strengths, vectors = strengths[real], vectors[:, real]
    return (vectors if wide else z @ (vectors / np.sqrt(strengths))), strengths.astype(np.float64)


def _blocks(groups: np.ndarray) -> list[np.ndarray]:
    """The rows to leave out together. A large group goes in stretches, since the cost grows with its cube."""
    order = np.argsort(groups, kind="stable")
    whole = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    largest = min(_LARGEST_GROUP, -(-len(groups) // 3))
    blocks = [part for rows in whole for part in np.array_split(rows, -(-len(rows) // largest))]
    return blocks[:: -(-len(groups) // _MOST_LEFT_OUT)]


def leave_out(
    basis: np.ndarray, kept: np.ndarray, targets: np.ndarray, blocks: list[np.ndarray]
) -> np.ndarray:
    """What a fit without each block would predict for it. `kept` is the share of each direction that survives."""
    residuals, found = targets - basis @ (kept[:, None] * (basis.T @ targets)), []
    for rows in blocks:
        own = basis[rows]
        found.append(
            targets[rows]
            - np.linalg.solve((1 + 1e-6) * np.eye(len(rows)) - (own * kept) @ own.T, residuals[rows])
        )
    return np.concatenate(found)
