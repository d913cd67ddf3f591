"""How long an architecture's work takes on this machine."""

from collections import defaultdict, deque
from statistics import median

from eegnas.space.architecture import Architecture

_RECENT = 15
_WORK_OF_THE_GUESS = 10
"""The first guess counts as this much measured work."""


class Pace:
    """The seconds that a unit of work has lately taken on this machine, for each family.

    A family that has not run yet gets the pace of all the work so far. Otherwise a family whose trials seem too slow
    to begin would never be found quick enough.
    """

    def __init__(self, guess: float = 1.0) -> None:
        self.guess = guess
        self._ratios: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_RECENT))
        self._seconds, self._work = guess * _WORK_OF_THE_GUESS, float(_WORK_OF_THE_GUESS)

    def note(self, architecture: Architecture, seconds: float, units: float) -> None:
        self._ratios[architecture.family].append(seconds / units)
        self._seconds += seconds
        self._work += units

    def of(self, architecture: Architecture) -> float:
        return median([self._seconds / self._work, *self._ratios[architecture.family]])
