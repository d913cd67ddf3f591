"""How long an architecture's work takes on this machine."""

from collections import defaultdict, deque
from statistics import median

from eegnas.space.architecture import Architecture


class Pace:
    """The seconds that a unit of work has lately taken on this machine, for each family."""

    def __init__(self, guess: float = 1.0) -> None:
        self.guess = guess
        self._ratios: dict[str, deque[float]] = defaultdict(lambda: deque([guess], maxlen=15))

    def note(self, architecture: Architecture, seconds: float, units: float) -> None:
        self._ratios[architecture.family].append(seconds / units)

    def of(self, architecture: Architecture) -> float:
        return median(self._ratios[architecture.family])
