"""Where no subjects are named, a number such as an age is itself a sign of whose signal it is."""

import numpy as np

_RARE_SHARE = 0.15
_FEWEST_VALUES, _FEWEST_REPEATS = 8, 4
_UNRELATED = 0.3


def shared_values(y: np.ndarray, recordings: np.ndarray) -> np.ndarray:
    """A key for each example, equal for recordings that have one and the same value throughout.

    A common value, such as the full score of every control, tells of no person and joins nothing.
    """
    _, value, counts = np.unique(y, return_inverse=True, return_counts=True)
    _, first, recording = np.unique(recordings, return_index=True, return_inverse=True)
    changes = np.bincount(recording, y != y[first][recording]) > 0
    joins = ~changes[recording] & (counts[value] <= _RARE_SHARE * len(y))
    return np.where(joins, value, -1 - recording)


def is_shuffled_trait(y: np.ndarray) -> bool:
    """Whether these look like the epochs of people who each have one value, in no order of time.

    Then many values each recur often, and an epoch's value says nothing about the next one's.
    """
    counts = np.unique(y, return_counts=True)[1]
    if len(counts) < _FEWEST_VALUES or counts.min() < _FEWEST_REPEATS:
        return False
    return bool(np.corrcoef(y[1:], y[:-1])[0, 1] < _UNRELATED)
