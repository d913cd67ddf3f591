"""A ridge head whose penalty and confidence come from leaving the training part's groups out.

scikit-learn's RidgeClassifierCV leaves single examples out. The windows of one person are so alike that it would
choose far too little shrinkage. One eigendecomposition gives every penalty and every left-out group.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eegnas.models.solved.examples import LabelledFeatures
from eegnas.models.solved.heads.least_squares import Decomposition, LeastSquares, LinearHead
from eegnas.models.temperature import fit_sharpness
from eegnas.space.solved_heads import Ridge

_PENALTIES = 10.0 ** np.arange(-2.5, 2.1, 0.5)
"""Times the number of features."""
_PENALTY_AFTER_PRUNING = 1e-3
"""Times the number of examples."""
_LARGEST_BLOCK, _LEFT_OUT, _FEWEST_LEFT_OUT_OF_A_CLASS = 150, 2500, 100


class _TriedPenalty(NamedTuple):
    loss: float
    head: LinearHead


def fit(spec: Ridge, examples: LabelledFeatures, seed: int, check_time: Callable[[], object]) -> LinearHead:
    if examples.logits_before_pruning is None:
        return fit_ridge(examples)
    # The head that best gives those logits keeps their honest confidence.
    problem = LeastSquares(examples, examples.logits_before_pruning)
    return problem.solve(_PENALTY_AFTER_PRUNING * len(examples.y))


def fit_ridge(examples: LabelledFeatures) -> LinearHead:
    y, penalties = examples.y, _PENALTIES * examples.features.shape[1]
    problem, blocks = LeastSquares(examples), _blocks_to_leave_out(y, examples.groups)
    rows = np.concatenate(blocks)
    parts = problem.decompose(penalties, rows)
    every_score = np.hsplit(problem.head(parts.weights).logits(examples.features), len(penalties))
    every_weight = np.hsplit(parts.weights, len(penalties))
    candidates = []
    for penalty, weights, scores in zip(penalties, every_weight, every_score, strict=True):
        turn, shift = _discriminant(scores, y)
        left_out = left_out_scores(problem, parts, penalty, blocks)
        sharpness, loss = fit_sharpness(left_out @ turn + shift, y[rows])
        head = problem.head(sharpness * weights @ turn)
        candidates.append(_TriedPenalty(loss, replace(head, bias=head.bias + sharpness * shift)))
    return min(candidates, key=lambda candidate: candidate.loss).head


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


def _blocks_to_leave_out(y: np.ndarray, groups: np.ndarray) -> list[np.ndarray]:
    """The rows of groups, a large one in stretches, since the cost grows with its cube.

    Every row is fitted, but a sample of the blocks is enough to choose one penalty. It holds enough of each class.
    """
    order = np.argsort(groups, kind="stable")
    whole = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    largest = min(_LARGEST_BLOCK, -(-len(y) // 3))
    blocks = [part for rows in whole for part in np.array_split(rows, -(-len(rows) // largest))]
    chosen: set[int] = set()
    for label, count in zip(*np.unique(y, return_counts=True), strict=True):
        step = max(1, min(-(-len(y) // _LEFT_OUT), count // _FEWEST_LEFT_OUT_OF_A_CLASS))
        chosen.update([place for place, rows in enumerate(blocks) if label in y[rows]][::step])
    return [blocks[place] for place in sorted(chosen)]


def left_out_scores(
    problem: LeastSquares, parts: Decomposition, penalty: float, blocks: list[np.ndarray]
) -> np.ndarray:
    """For each block in turn, the scores of a fit without it. `parts` has the basis for the blocks' rows."""
    kept = (parts.strengths / (parts.strengths + penalty)).astype(np.float32)
    total_weight = np.sum(problem.roots**2)
    bases = np.split(parts.basis, np.cumsum([len(rows) for rows in blocks])[:-1])
    found = []
    for rows, basis in zip(blocks, bases, strict=True):
        roots, targets, shrunk = problem.roots[rows], problem.targets[rows], basis * kept
        # The intercept is a direction too, and has no penalty. Without it, centring would tell the other groups
        # what the left-out one is: they sum to its negative.
        leverage = shrunk @ basis.T + roots @ roots.T / total_weight
        errors = np.linalg.solve(
            (1 + 1e-6) * np.eye(len(rows)) - leverage, targets - shrunk @ parts.projected
        )
        found.append((targets - errors) / roots)
    return np.concatenate(found)
