"""The trials and the time that a search may use, and what each trial would take of it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from math import inf

from eegnas.searching.budget.pace import Pace
from eegnas.space.architecture import Architecture, FoldSize
from eegnas.space.schema import Stage
from eegnas.study.records import Trial, drawn
from eegnas.study.split import SearchSplit

_FINAL_WORK, _FINAL_SHARE, _LONGEST_FINAL_SHARE = 6, 0.02, 30
"""For stopping the workers, the ensembles, timing and testing the front, and the report.

That grows with the trials, so a share of the time is added to the work, up to so many seconds.
"""
_MOST_WHEN_ALL_ARE_SLOW = 0.6
_REMEMBERED = 1024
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
        for_the_trials = min(_FINAL_SHARE * (self.seconds or 0), _LONGEST_FINAL_SHARE)
        self.final_seconds = _FINAL_WORK * self.pace.guess + for_the_trials + self.explanation_seconds
        # Each decision asks these of every trial that waits.
        self.stage_work = lru_cache(_REMEMBERED)(self._stage_work)
        self.work_left = lru_cache(_REMEMBERED)(self._work_left)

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
        return max(0, (self.trials or inf) - len(drawn(earlier)))

    def _stage_work(self, architecture: Architecture, place: int, refits: bool = True) -> float:
        """Of that job of its plan. A fold that the stage before began goes on from there."""
        plan, several, sizes = architecture.plan(self.stages), len(self.split.folds) > 1, []
        stage = plan[place]
        for k, (train, held_out) in enumerate(self.split.folds[: stage.folds]):
            epochs = stage.epochs
            if epochs and stage.continues and k < plan[place - 1].folds:
                epochs -= plan[place - 1].epochs or 0
            sizes.append(FoldSize(len(train), len(held_out), epochs, quick=several))
        if stage.with_refit and several and refits:
            sizes.append(self._refit_size)
        return architecture.job_work(sizes)

    @property
    def _refit_size(self) -> FoldSize:
        return FoldSize(len(self.split.shipped), epochs=self.stages[-1].epochs)

    def refit_work(self, architecture: Architecture) -> float:
        """As a job of its own."""
        return architecture.job_work([self._refit_size]) if len(self.split.folds) > 1 else 0

    def test_work(self, architecture: Architecture) -> float:
        return architecture.prediction_work(len(self.split.test))

    def _work_left(self, architecture: Architecture, stages_done: int = 0) -> float:
        plan = architecture.plan(self.stages)
        stages = sum(self.stage_work(architecture, place) for place in range(stages_done, len(plan)))
        refit = 0 if plan[-1].with_refit else self.refit_work(architecture)
        return stages + refit + self.test_work(architecture)

    def factor(self, trial: Trial) -> float:
        """Seconds for a unit of work: halfway between the trial's own record and everyone's."""
        usual = self.pace.of(trial.built)
        if not trial.stages:
            return usual
        its_last = trial.stages[-1].seconds / self.stage_work(trial.built, len(trial.stages) - 1)
        return (its_last * usual) ** 0.5

    def seconds_to_finish(self, trial: Trial) -> float:
        return self.factor(trial) * self.work_left(trial.built, len(trial.stages))

    @cached_property
    def quick_sample(self) -> Architecture:
        """One that a fifth of the space's architectures undercut."""
        return sorted(self.samples, key=self.work_left)[len(self.samples) // 5]

    def longest_allowed(self) -> float:
        """Seconds for one trial. On large data even the quick models are slow, and must still get their turn."""
        if not self.seconds:
            return inf
        quick = self.pace.of(self.quick_sample) * self.work_left(self.quick_sample)
        return max(self.longest_trial * self.seconds, min(quick, _MOST_WHEN_ALL_ARE_SLOW * self.seconds))
