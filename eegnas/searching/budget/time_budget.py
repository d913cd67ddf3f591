"""The trials and the time that a search may use, and what each trial would take of it."""

import time
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from eegnas.searching.budget.training_time import Pace, work
from eegnas.space.architecture import Architecture
from eegnas.space.schema import Stage
from eegnas.study.records import Trial
from eegnas.study.split import SearchSplit
from eegnas.units import format_seconds

_FINAL_SECONDS = 6
"""For stopping Ray, timing and testing the front, and the report."""
_MOST_WHEN_ALL_ARE_SLOW = 0.6


@dataclass
class Budget:
    trials: int | None
    seconds: float | None
    began: float
    """On the monotonic clock."""
    stages: tuple[Stage, ...]
    split: SearchSplit
    longest_trial: float
    """As a share of the time."""
    samples: list[Architecture]
    """Some architectures of the space."""
    pace: Pace = field(default_factory=Pace)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def left(self) -> float:
        """Seconds in which to train."""
        return self.seconds - _FINAL_SECONDS - self.elapsed if self.seconds else inf

    def stage_work(self, architecture: Architecture, index: int) -> float:
        """A fold that an earlier stage began goes on from there, and a new one starts from nothing."""
        stage = self.stages[index]
        before = self.stages[index - 1] if index and not stage.fresh else None
        return sum(
            work(
                architecture, len(train), stage.epochs - (before.epochs if before and k < before.folds else 0)
            )
            for k, (train, _) in enumerate(self.split.folds[: stage.folds])
        )

    def refit_work(self, architecture: Architecture) -> float:
        refits = len(self.split.folds) > 1
        return work(architecture, len(self.split.rest), self.stages[-1].epochs) if refits else 0

    def work_left(self, architecture: Architecture, stages_done: int = 0) -> float:
        stages = sum(self.stage_work(architecture, i) for i in range(stages_done, len(self.stages)))
        return stages + self.refit_work(architecture)

    def factor(self, trial: Trial) -> float:
        """Seconds for a unit of work: halfway between the trial's own record and everyone's."""
        if not trial.stages:
            return self.pace.factor
        own = trial.stages[-1].seconds / self.stage_work(trial.built, len(trial.stages) - 1)
        return (own * self.pace.factor) ** 0.5

    def seconds_to_finish(self, trial: Trial) -> float:
        return self.factor(trial) * self.work_left(trial.built, len(trial.stages))

    @cached_property
    def _quick_work(self) -> float:
        return sorted(map(self.work_left, self.samples))[len(self.samples) // 5]

    def too_slow(self, architecture: Architecture) -> str | None:
        if not self.seconds:
            return None
        # On large data even the space's quick networks are slow, and those must still get their turn.
        quick = min(self.pace.factor * self._quick_work, _MOST_WHEN_ALL_ARE_SLOW * self.seconds)
        needed = self.pace.factor * self.work_left(architecture)
        if needed > max(self.longest_trial * self.seconds, quick):
            return f"would train for about {format_seconds(needed)}, in a search of {format_seconds(self.seconds)}"
        return None
