"""The comparison that every exported model must pass."""

import numpy as np

from eegnas.data.target import Target, TargetKind
from eegnas.errors import RunError

TOLERANCE = 1e-3
STEP_TOLERANCE = 0.1
INT8_TOLERANCE = 0.15
"""These three are shares of `output_range`."""
_CHECKED_EXAMPLES = 64
_MOVED: dict[TargetKind, str] = {"classes": "the probability", "number": "its values' range"}


def some_of(examples: np.ndarray) -> np.ndarray:
    """Those that an export is compared on."""
    return np.asarray(examples[:: -(-len(examples) // _CHECKED_EXAMPLES)], np.float32)


def output_range(outputs: np.ndarray) -> float:
    """That of probabilities is 1. A single column holds values in any unit, which round by their size."""
    if outputs.shape[1] > 1:
        return 1.0
    return float(np.ptp(outputs) + 1e-2 * np.abs(outputs).max()) or 1.0


def _gaps(exported: np.ndarray, trained: np.ndarray) -> np.ndarray:
    if exported.shape != trained.shape:
        return np.full((1, 1), np.inf)
    return np.abs(exported - trained) / output_range(trained)


def check_same(exported: np.ndarray, trained: np.ndarray, what: str, steps: bool = False) -> float:
    """The largest difference between two sets of outputs, which must be rounding alone.

    In a model with `steps`, rounding sends a tree down another branch now and then, so some examples may differ more.
    """
    gaps = _gaps(exported, trained).max(axis=1)
    gap = float(gaps.max(initial=0))
    if not (gap <= TOLERANCE or (steps and np.median(gaps) <= TOLERANCE and gap <= STEP_TOLERANCE)):
        raise RunError(
            f"The {what} model's outputs differ from the trained model's by {gap:.2g} of their range."
        )
    return gap * output_range(trained)


def check_close(exported: np.ndarray, trained: np.ndarray) -> float:
    """How far int8 moved the outputs on average, as a share of their range. It catches a broken model, not a weak one.

    Probability that leaves one class arrives at another, and counts once.
    """
    moved = float(_gaps(exported, trained).sum(axis=1).mean() / min(2, trained.shape[1]))
    if not moved <= INT8_TOLERANCE:
        raise RunError(
            f"The int8 model's outputs differ from the trained model's by {moved:.2g} of their range on average, "
            f"and the most allowed is {INT8_TOLERANCE}. Export it without --int8, or pick another trial."
        )
    return moved


def moved_in_words(moved: float, target: Target) -> str:
    """For what `check_close` gave."""
    return f"it moves {moved:.2g} of {_MOVED[target.kind]} on average"
