"""A ridge head whose penalty and confidence come from leaving the training part's groups out.

scikit-learn's RidgeClassifierCV leaves single examples out. The windows of one person are so alike that it would
choose far too little shrinkage. One eigendecomposition gives every penalty and every left-out group.
"""

from dataclasses import dataclass, replace

import numpy as np

from eegnas.models.calibration import fit_sharpness
from eegnas.models.onnx_builder import Graph
from eegnas.models.solved.extractor import varies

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

    def inputs(self, features: np.ndarray) -> np.ndarray:
        return np.clip((features - self.mean) * self.scale, -_CLIP, _CLIP)

    def predict(self, features: np.ndarray) -> np.ndarray:
        from scipy.special import softmax

        return softmax(self.inputs(features) @ self.weights + self.bias, axis=1)

    def write(self, g: Graph, features: str) -> str:
        z = g("Clip", g("Mul", g("Sub", features, self.mean), self.scale), -_CLIP, _CLIP)
        return g("Softmax", g("Add", g("Gemm", z, self.weights), self.bias), axis=1)

    def on_fewer(self, features: np.ndarray, columns: np.ndarray) -> "RidgeHead":
        """The head on some columns that best gives this one's logits, and so keeps its confidence."""
        fewer = replace(self, mean=self.mean[columns], scale=self.scale[columns])
        some, logits = fewer.inputs(features[:, columns]), self.inputs(features) @ self.weights + self.bias
        some -= (offset := some.mean(axis=0))
        gram = (some.T @ some).astype(np.float64) + 1e-3 * len(some) * np.eye(some.shape[1])
        weights = np.linalg.solve(gram, some.T @ logits).astype(np.float32)
        return replace(fewer, weights=weights, bias=logits.mean(axis=0) - offset @ weights)


def fit_ridge(features: np.ndarray, y: np.ndarray, groups: np.ndarray, classes: int) -> RidgeHead:
    balance = (len(y) / len(np.unique(y)) / np.bincount(y)[y]).astype(np.float32)
    mean = np.average(features, axis=0, weights=balance)
    spread = np.sqrt(np.average((features - mean) ** 2, axis=0, weights=balance))
    scale = np.where(varies(mean, spread), 1 / np.maximum(spread, 1e-12), 0).astype(np.float32)
    head = RidgeHead(mean.astype(np.float32), scale, np.empty(0), np.empty(0))
    z, labels, root = head.inputs(features), np.eye(classes, dtype=np.float32)[y], np.sqrt(balance)[:, None]
    z -= (offset := np.average(z, axis=0, weights=balance))
    z *= root
    targets = (labels - np.average(labels, axis=0, weights=balance)) * root
    basis, strengths = _decompose(z)
    projected, blocks = basis.T @ targets, _blocks(groups)
    # The intercept is a direction too, and has no penalty. Without it, centring would tell the other groups
    # what the left-out one is: they sum to its negative.
    with_mean = np.column_stack([basis, root / np.linalg.norm(root)])
    rows, tried = np.concatenate(blocks), []
    for penalty in _PENALTIES * features.shape[1]:
        kept = np.append(strengths / (strengths + penalty), 1).astype(np.float32)
        turn, shift = _discriminant(basis @ (kept[:-1, None] * projected) / root, y)
        left_out = leave_out(with_mean, kept, targets, blocks) / root[rows]
        sharpness, loss = fit_sharpness(left_out @ turn + shift, y[rows])
        tried.append((loss, penalty, sharpness * turn, sharpness * shift))
    _, penalty, turn, shift = min(tried, key=lambda own: own[0])
    weights = z.T @ (basis @ (projected / (strengths + penalty)[:, None]).astype(np.float32))
    weights = (weights @ turn).astype(np.float32)
    return replace(head, weights=weights, bias=(shift - offset @ weights).astype(np.float32))


def _discriminant(scores: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix and offset that take least-squares scores to those of linear discriminant analysis.

    Least squares alone never picks a class that lies between two others (Hastie et al., 1994).
    """
    classes, counts = scores.shape[1], np.bincount(y, minlength=scores.shape[1])
    if classes < 3 or not counts.all():
        return np.eye(classes), np.zeros(classes)
    means = np.array([scores[y == label].mean(axis=0, dtype=np.float64) for label in range(classes)])
    residuals = scores - means[y]
    within = (residuals.T / counts[y]) @ residuals / classes
    turn = np.linalg.solve(within + (1e-3 * np.trace(within) / classes + 1e-12) * np.eye(classes), means.T)
    return turn, -0.5 * (means.T * turn).sum(axis=0)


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
