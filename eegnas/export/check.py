"""The comparison that every exported model must pass."""

import numpy as np

from eegnas.errors import RunError

TOLERANCE = 1e-3


def check_same(exported: np.ndarray, trained: np.ndarray, what: str) -> float:
    """The largest difference between two sets of probabilities, which must be rounding alone."""
    gap = float(np.abs(exported - trained).max(initial=0)) if exported.shape == trained.shape else np.inf
    if not gap <= TOLERANCE:
        raise RunError(f"The {what} model's probabilities differ from the trained model's by {gap:.2g}.")
    return gap
