"""Temperature scaling (Guo et al., 2017), with the classes weighted alike."""

from collections.abc import Callable

import numpy as np

_RANGE = 0.05, 20.0
"""Of the logits' spread after scaling. The floor keeps the decisions of a model that seems no better than chance."""


def _loss_by_factor(
    logits: np.ndarray, y: np.ndarray, doubt: np.ndarray | float = 0
) -> Callable[[float], float]:
    """The loss as a function of a positive factor on the logits.

    `doubt` is the share of each example's label that goes to the other classes.
    """
    # With the classes first, since NumPy is slow to reduce along a short last axis.
    by_class = np.array(logits.T, order="C")
    by_class -= by_class.max(axis=0)
    weights = 1 / np.bincount(y)[y]
    weights /= weights.sum()
    of_true_class = by_class[y, np.arange(len(y))]
    of_other_classes = (by_class.sum(axis=0) - of_true_class) / (len(by_class) - 1)
    of_labels = weights @ (of_true_class + doubt * (of_other_classes - of_true_class))
    return lambda factor: float(weights @ np.log(np.exp(factor * by_class).sum(axis=0)) - factor * of_labels)


def balanced_log_loss(logits: np.ndarray, y: np.ndarray) -> float:
    return _loss_by_factor(logits, y)(1)


def fit_sharpness(logits: np.ndarray, y: np.ndarray, doubt: np.ndarray | float = 0) -> tuple[float, float]:
    """The factor on held-out logits that gives the lowest log-loss, and that loss."""
    from scipy.optimize import minimize_scalar

    spread = float((logits - logits.mean(axis=1, keepdims=True)).std()) or 1.0
    loss = _loss_by_factor(logits, y, doubt)
    found = minimize_scalar(
        lambda size: loss(np.exp(size) / spread),
        bounds=np.log(_RANGE),
        options={"xatol": 0.02},
    )
    return float(np.exp(found.x) / spread), float(found.fun)


def sharpness_for_new_data(logits: np.ndarray, y: np.ndarray) -> float:
    """The factor for the probabilities that a model gives out.

    Where every held-out example is right, the lowest log-loss claims certainty. So each label is softened as if its
    class had one more example that was right, and one that was wrong (Platt, 1999).
    """
    return fit_sharpness(logits, y, doubt=1 / (np.bincount(y)[y] + 2))[0]
