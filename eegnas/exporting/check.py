"""The comparison that every exported model must pass."""

import numpy as np

from eegnas.errors import RunError

TOLERANCE = 1e-3
STEP_TOLERANCE = 0.1
INT8_TOLERANCE = 0.15
_CHECKED_EXAMPLES = 64


def some_of(examples: np.ndarray) -> np.ndarray:
    """Those that an export is compared on."""
    return np.asarray(examples[:: -(-len(examples) // _CHECKED_EXAMPLES)], np.float32)


def check_same(exported: np.ndarray, trained: np.ndarray, what: str, steps: bool = False) -> float:
    """The largest difference between two sets of probabilities, which must be rounding alone.

    In a model with `steps`, rounding sends a tree down another branch now and then, so some examples may differ more.
    """
    gaps = np.abs(exported - trained).max(axis=1) if exported.shape == trained.shape else np.array([np.inf])
    gap = float(gaps.max(initial=0))
    if not (gap <= TOLERANCE or (steps and np.median(gaps) <= TOLERANCE and gap <= STEP_TOLERANCE)):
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
