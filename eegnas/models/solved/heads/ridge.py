"""A ridge head whose penalty and confidence come from leaving the training part's groups out.

scikit-learn's RidgeClassifierCV leaves single examples out. The windows of one person are so alike that it would
choose far too little shrinkage. One eigendecomposition gives every penalty and every left-out group.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from eegnas.data.splitting.groups import is_one_for_each
from eegnas.data.target import TargetKind
from eegnas.models.solved.examples import LabelledFeatures
from eegnas.models.solved.heads.least_squares import Decomposition, LeastSquares, LinearHead
from eegnas.models.solved.links import Softmax, WithinRange
from eegnas.models.temperature import fit_sharpness, sharpness_for_new_data
from eegnas.space.solved_heads import Ridge

_PENALTIES = 10.0 ** np.arange(-2.5, 2.1, 0.5)
"""Times the features' total variance, which is their number once they are standardised."""
_PENALTY_AFTER_PRUNING = 1e-3
"""Times the number of examples."""
_MOST_FEATURES_TO_REWEIGHT = 600
_LARGEST_BLOCK, _LEFT_OUT, _FEWEST_LEFT_OUT_OF_A_CLASS = 500, 4000, 100


class _TriedPenalty(NamedTuple):
    penalty: float
    weights: np.ndarray
    left_out: np.ndarray
    """The scores of some rows, less the mean target, by fits without their groups."""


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
    parts = problem.decompose(penalties, rows := np.concatenate(blocks))
    left_out = left_out_scores(problem, parts, penalties, blocks)
    tried = list(map(_TriedPenalty, penalties, np.hsplit(parts.weights, len(penalties)), left_out))
    return _BEST_HEAD[labels.target.kind](problem, examples, tried, rows)


def _for_classes(
    problem: LeastSquares, examples: LabelledFeatures, tried: list[_TriedPenalty], rows: np.ndarray
) -> LinearHead:
    y = examples.labels.y
    every_score = problem.about_the_mean(np.hstack([one.weights for one in tried])).scores(examples.features)
    discriminants = [_discriminant(scores, y) for scores in np.hsplit(every_score, len(tried))]
    logits = [one.left_out @ turn + shift for one, (turn, shift) in zip(tried, discriminants, strict=True)]
    best = np.argmin([fit_sharpness(left_out, y[rows])[1] for left_out in logits])
    sharpness, (turn, shift) = sharpness_for_new_data(logits[best], y[rows]), discriminants[best]
    linear = problem.about_the_mean(sharpness * tried[best].weights @ turn)
    return LinearHead(replace(linear, bias=linear.bias + sharpness * shift), Softmax())


def _for_a_number(
    problem: LeastSquares, examples: LabelledFeatures, tried: list[_TriedPenalty], rows: np.ndarray
) -> LinearHead:
    """Where each group has one value, its examples' mean is judged, which needs a weaker penalty than they do."""
    y, link = examples.labels.y, WithinRange.of(examples.labels.y)
    one_for_each = is_one_for_each(y, examples.groups)
    judged = np.unique(examples.groups[rows] if one_for_each else rows, return_inverse=True)[1]

    def loss(one: _TriedPenalty) -> float:
        errors = link.apply(one.left_out[:, 0] + y.mean()) - y[rows]
        return float(np.abs(np.bincount(judged, errors) / np.bincount(judged)).mean())

    best = min(tried, key=loss)
    if not one_for_each and len(best.weights) <= min(_MOST_FEATURES_TO_REWEIGHT, len(y) / 4):
        return LinearHead(problem.least_absolute(best.penalty), link)
    linear = problem.about_the_mean(best.weights)
    return LinearHead(replace(linear, bias=linear.bias + y.mean()), link)


_BEST_HEAD: dict[
    TargetKind, Callable[[LeastSquares, LabelledFeatures, list[_TriedPenalty], np.ndarray], LinearHead]
] = {"classes": _for_classes, "number": _for_a_number}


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
    problem: LeastSquares, parts: Decomposition, penalties: np.ndarray, blocks: list[np.ndarray]
) -> np.ndarray:
    """(penalties, the blocks' rows, targets): for each block, the scores of the fits without it.

    `parts` has the basis for the blocks' rows.
    """
    rows = np.concatenate(blocks)
    roots, targets = problem.roots[rows], problem.targets[rows]
    kept = (parts.strengths / (parts.strengths + penalties[:, None])).astype(np.float32)
    fitted = parts.basis @ np.hstack([share[:, None] * parts.projected for share in kept])
    errors = (targets - np.array(np.hsplit(fitted, len(penalties)))).astype(np.float64)
    # The intercept is a direction too, and has no penalty. Without it, centring would tell the other groups
    # what the left-out one is: they sum to its negative.
    intercept = roots / np.sqrt(np.sum(problem.roots**2))
    scales = np.sqrt(np.pad(kept, ((0, 0), (0, 1)), constant_values=1))
    for start, stop in pairwise(accumulate(map(len, blocks), initial=0)):
        directions = np.hstack([parts.basis[start:stop], intercept[start:stop]])
        errors[:, start:stop] = _without_leverage(directions, scales, errors[:, start:stop])
    return (targets - errors) / roots


def _without_leverage(directions: np.ndarray, scales: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """For each penalty, solves `(I - u u') x = errors`, where `u` is the directions times that penalty's scales.

    With fewer directions than rows, Woodbury's identity needs a smaller matrix, and one product serves every penalty.
    """
    identity = (1 + 1e-6) * np.eye(min(directions.shape))
    if len(directions) <= directions.shape[1]:
        leverages = np.array([u @ u.T for u in (directions * scale for scale in scales)])
        return np.linalg.solve(identity - leverages, errors)
    column = scales[:, :, None]
    leverages = column * (directions.T @ directions) * scales[:, None]
    return errors + directions @ (
        column * np.linalg.solve(identity - leverages, column * (directions.T @ errors))
    )
