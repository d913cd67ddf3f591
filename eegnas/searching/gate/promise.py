"""Which survivor to train on first: the one that would add most to the front."""

from collections.abc import Sequence
from math import log

import numpy as np

from eegnas.searching.gate.rules import StageScore

_REACH = log(10)
"""The front counts up to ten times the cost of the best trial, so its accurate end weighs most."""
_POWER = 3
"""A point near the top is worth more than one near chance."""


def promise(
    entry: StageScore, promoted: Sequence[StageScore], best: StageScore, chance: float, hope: float
) -> float:
    """The area that the entry adds, over log cost, to the front of the trials that have gone on already.

    `hope` is added to its score, since it may have been unlucky.
    """

    def worth(score: float) -> float:
        return (max(0.0, score - chance) / max(best.score - chance, 0.01)) ** _POWER

    def place(own: StageScore) -> float:
        return float(np.log(own.costs).sum())

    start, own = place(entry), worth(entry.score + hope)
    end = max(place(best), start) + _REACH
    area, reached = 0.0, 0.0
    for where, theirs in sorted((place(other), worth(other.score - other.flattery)) for other in promoted):
        where = min(max(where, start), end)
        area += (where - start) * max(0.0, own - reached)
        start, reached = where, max(reached, theirs)
    return area + (end - start) * max(0.0, own - reached)
