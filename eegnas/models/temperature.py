"""Temperature scaling (Guo et al., 2017), with the classes weighted alike."""

import numpy as np

_RANGE = 0.05, 20.0
"""Of the logits' spread after scaling. The floor keeps the decisions of a model that seems no better than chance."""


def balanced_log_loss(logits: np.ndarray, y: np.ndarray) -> float:
    shifted = logits - logits.max(axis=1, keepdims=True)
    losses = np.log(np.exp(shifted).sum(axis=1)) - shifted[np.arange(len(y)), y]
    return float(np.average(losses, weights=1 / np.bincount(y)[y]))


def fit_sharpness(logits: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The factor on held-out logits that gives the lowest log-loss, and that loss."""
    from scipy.optimize import minimize_scalar

    spread = float((logits - logits.mean(axis=1, keepdims=True)).std()) or 1.0
    found = minimize_scalar(
        lambda size: balanced_log_loss(logits * (np.exp(size) / spread), y),
        bounds=np.log(_RANGE),
        options={"xatol": 0.02},
    )
    return float(np.exp(found.x) / spread), float(found.fun)
