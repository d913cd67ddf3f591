"""Temperature scaling (Guo et al., 2017), with the classes weighted alike."""

from collections.abc import Callable

import numpy as np

_RANGE = 0.05, 20.0
"""Of the logits' spread after scaling. The floor keeps the decisions of a model that seems no better than chance."""


def _loss_by_factor(logits: np.ndarray, y: np.ndarray) -> Callable[[float], float]:
    """The loss as a function of a positive factor on the logits."""
    # With the classes first, since NumPy is slow to reduce along a short last axis.
    by_class = np.array(logits.T, order="C")
    by_class -= by_class.max(axis=0)
    weights = 1 / np.bincount(y)[y]
    weights /= weights.sum()
    of_true_class = weights @ by_class[y, np.arange(len(y))]
    return lambda factor: float(
        weights @ np.log(np.exp(factor * by_class).sum(axis=0)) - factor * of_true_class
    )


def balanced_log_loss(logits: np.ndarray, y: np.ndarray) -> float:
    return _loss_by_factor(logits, y)(1)


def fit_sharpness(logits: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The factor on held-out logits that gives the lowest log-loss, and that loss."""
    from scipy.optimize import minimize_scalar

    spread = float((logits - logits.mean(axis=1, keepdims=True)).std()) or 1.0
    loss = _loss_by_factor(logits, y)
    found = minimize_scalar(
        lambda size: loss(np.exp(size) / spread),
        bounds=np.log(_RANGE),
        options={"xatol": 0.02},
    )
    return float(np.exp(found.x) / spread), float(found.fun)
