"""The comparison that every exported model must pass."""

import numpy as np

from eegnas.errors import RunError

TOLERANCE = 1e-3
INT8_TOLERANCE = 0.15


def check_same(exported: np.ndarray, trained: np.ndarray, what: str) -> float:
    """The largest difference between two sets of probabilities, which must be rounding alone."""
    gap = float(np.abs(exported - trained).max(initial=0)) if exported.shape == trained.shape else np.inf
    if not gap <= TOLERANCE:
        raise RunError(f"The {what} model's probabilities differ from the trained model's by {gap:.2g}.")
    return gap


def check_close(exported: np.ndarray, trained: np.ndarray) -> float:
    """The mean probability that int8 moved to other classes. It catches a broken model, not a weak one."""
    moved = (
        float(np.abs(exported - trained).sum(axis=1).mean() / 2)
        if exported.shape == trained.shape
        else np.inf
    )
    if not moved <= INT8_TOLERANCE:
        raise RunError(
            f"The int8 model's probabilities differ from the trained model's by {moved:.2g} on average, and "
            f"the most allowed is {INT8_TOLERANCE}. Export it without --int8, or pick another trial."
        )
    return moved
