"""A ridge head whose penalty and confidence come from leaving the training part's groups out.

scikit-learn's RidgeClassifierCV leaves single examples out. The windows of one person are so alike that it would
choose far too little shrinkage. One eigendecomposition gives every penalty and every left-out group.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eegnas.data.target import TargetKind
from eegnas.models.solved.examples import LabelledFeatures
from eegnas.models.solved.heads.least_squares import Decomposition, LeastSquares, LinearHead
from eegnas.models.solved.labels import Labels
from eegnas.models.solved.links import Link, Softmax, WithinRange
from eegnas.models.temperature import fit_sharpness
from eegnas.space.solved_heads import Ridge

_PENALTIES = 10.0 ** np.arange(-2.5, 2.1, 0.5)
"""Times the features' total variance, which is their number once they are standardised."""
_PENALTY_AFTER_PRUNING = 1e-3
"""Times the number of examples."""
_LARGEST_BLOCK, _LEFT_OUT, _FEWEST_LEFT_OUT_OF_A_CLASS = 500, 4000, 100


class _Correction(NamedTuple):
    """Takes one penalty's least-squares scores, less the mean target, to those that the link is given."""

    turn: np.ndarray
    shift: np.ndarray
    link: Link
    loss: float
    """On the groups that were left out."""


def fit(spec: Ridge, examples: LabelledFeatures, seed: int, check_time: Callable[[], object]) -> LinearHead:
    if (unpruned := examples.before_pruning) is None:
        return fit_ridge(examples, spec.standardise)
    # The head that best gives those scores keeps their honest confidence.
    problem = LeastSquares(examples, unpruned.scores)
    return LinearHead(problem.solve(_PENALTY_AFTER_PRUNING * len(examples.features)), unpruned.link)


def fit_ridge(examples: LabelledFeatures, standardise: bool = True) -> LinearHead:
    labels, problem = examples.labels, LeastSquares(examples, standardise=standardise)
    penalties = _PENALTIES * problem.total_variance
    blocks = _blocks_to_leave_out(labels.strata, examples.groups)
    rows, correct = np.concatenate(blocks), _CORRECTIONS[labels.target.kind]
    parts = problem.decompose(penalties, rows)
    every_score = np.hsplit(problem.about_the_mean(parts.weights).scores(examples.features), len(penalties))
    corrections = [
        correct(labels, scores, left_out_scores(problem, parts, penalty, blocks), rows)
        for penalty, scores in zip(penalties, every_score, strict=True)
    ]
    best = int(np.argmin([correction.loss for correction in corrections]))
    turn, shift, link, _ = corrections[best]
    linear = problem.about_the_mean(np.hsplit(parts.weights, len(penalties))[best] @ turn)
    return LinearHead(replace(linear, bias=linear.bias + shift), link)


def _to_logits(labels: Labels, scores: np.ndarray, left_out: np.ndarray, rows: np.ndarray) -> _Correction:
    turn, shift = _discriminant(scores, labels.y)
    sharpness, loss = fit_sharpness(left_out @ turn + shift, labels.y[rows])
    return _Correction(sharpness * turn, sharpness * shift, Softmax(), loss)


def _to_values(labels: Labels, scores: np.ndarray, left_out: np.ndarray, rows: np.ndarray) -> _Correction:
    shift, link = labels.y.mean(keepdims=True), WithinRange.of(labels.y)
    loss = np.abs(link.apply(left_out[:, 0] + shift) - labels.y[rows]).mean()
    return _Correction(np.eye(1), shift, link, float(loss))


_CORRECTIONS: dict[TargetKind, Callable[[Labels, np.ndarray, np.ndarray, np.ndarray], _Correction]] = {
    "classes": _to_logits,
    "number": _to_values,
}
"""Each takes the scores of all examples, and then those of some rows by fits without their groups."""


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
