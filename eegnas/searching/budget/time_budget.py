"""The trials and the time that a search may use, and what each trial would take of it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from eegnas.models.solved.solver import most_examples
from eegnas.searching.budget.training_time import Pace, fixed_feature_work, head_work, prediction_work, work
from eegnas.space.architecture import Architecture
from eegnas.space.schema import Stage
from eegnas.study.records import Trial
from eegnas.study.split import SearchSplit

_FINAL_WORK = 6
"""For stopping the workers, the ensembles, timing and testing the front, and the report."""
_MOST_WHEN_ALL_ARE_SLOW = 0.6
_EXPLANATION_SHARE, _TIME_IF_NONE, _LONGEST_EXPLANATION = 0.025, 120, 30


@dataclass
class Budget:
    trials: int | None
    seconds: float | None
    began: float
    """On `clock`."""
    stages: tuple[Stage, ...]
    split: SearchSplit
    longest_trial: float
    """As a share of the time."""
    samples: list[Architecture]
    """Some architectures of the space."""
    pace: Pace = field(default_factory=Pace)
    clock: Callable[[], float] = time.monotonic

    def __post_init__(self) -> None:
        self.final_seconds = _FINAL_WORK * self.pace.guess + self.explanation_seconds

    @property
    def explanation_seconds(self) -> float:
        return min(_EXPLANATION_SHARE * (self.seconds or _TIME_IF_NONE), _LONGEST_EXPLANATION)

    @property
    def elapsed(self) -> float:
        return self.clock() - self.began

    @property
    def left(self) -> float:
        """Seconds in which to train."""
        return self.seconds - self.final_seconds - self.elapsed if self.seconds else inf

    def trials_to_draw(self, earlier: Sequence[Trial]) -> float:
        """Infinite if only the time is limited. An ensemble does not use up a trial."""
        return max(0, (self.trials or inf) - sum(not trial.is_ensemble for trial in earlier))

    def stage_work(self, architecture: Architecture, index: int) -> float:
        """A fold that an earlier stage began goes on from there, and a new one starts from nothing."""
        stage, total = self.stages[index], 0.0
        if architecture.solved:
            return self._solved_work(architecture)
        before = self.stages[index - 1] if index and not stage.fresh else None
        for k, (train, validation) in enumerate(self.split.folds[: stage.folds]):
            done = before.epochs if before and k < before.folds else 0
            total += work(architecture, len(train), stage.epochs - done)
            total += prediction_work(architecture, len(validation))
        return total

    def _solved_work(self, architecture: Architecture) -> float:
        """All its folds and its refit, which are one job."""
        folds = self.split.folds[: self.stages[-1].folds]
        sizes = [len(train) for train, _ in folds] + ([len(self.split.shipped)] if len(folds) > 1 else [])
        seen = min(max(sizes), most_examples(architecture)) + sum(len(held_out) for _, held_out in folds)
        once = fixed_feature_work(architecture, min(seen, len(self.split.rest)))
        return once + sum(head_work(architecture, size) for size in sizes)

    def refit_work(self, architecture: Architecture) -> float:
        refits = len(self.split.folds) > 1
        return work(architecture, len(self.split.shipped), self.stages[-1].epochs) if refits else 0

    def test_work(self, architecture: Architecture) -> float:
        return prediction_work(architecture, len(self.split.test))

    def work_left(self, architecture: Architecture, stages_done: int = 0) -> float:
        if architecture.solved:
            return self._solved_work(architecture) + self.test_work(architecture)
        stages = sum(self.stage_work(architecture, i) for i in range(stages_done, len(self.stages)))
        return stages + self.refit_work(architecture) + self.test_work(architecture)

    def factor(self, trial: Trial) -> float:
        """Seconds for a unit of work: halfway between the trial's own record and everyone's."""
        usual = self.pace.of(trial.built)
        if not trial.stages:
            return usual
        own = trial.stages[-1].seconds / self.stage_work(trial.built, len(trial.stages) - 1)
        return (own * usual) ** 0.5

    def seconds_to_finish(self, trial: Trial) -> float:
        return self.factor(trial) * self.work_left(trial.built, len(trial.stages))

    @cached_property
    def quick_sample(self) -> Architecture:
        """One that a fifth of the space's architectures undercut."""
        return sorted(self.samples, key=self.work_left)[len(self.samples) // 5]

    def longest_allowed(self) -> float:
        """Seconds for one trial. On large data even the quick networks are slow, and must still get their turn."""
        if not self.seconds:
            return inf
        quick = self.pace.of(self.quick_sample) * self.work_left(self.quick_sample)
        return max(self.longest_trial * self.seconds, min(quick, _MOST_WHEN_ALL_ARE_SLOW * self.seconds))
