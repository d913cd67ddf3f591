"""An architecture that might become a trial, and why it is refused, if it is."""

from collections.abc import Sequence
from math import inf
from typing import Any, Literal, NamedTuple

import optuna

from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.latencies import Latencies
from eegnas.searching.propose.encoding import Point
from eegnas.searching.propose.growth import Step, resized
from eegnas.searching.propose.limits import IMPOSSIBLE, Refusal, over_limits
from eegnas.searching.trial_log import TrialLog
from eegnas.space.architecture import Architecture
from eegnas.space.choices import Draw
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import Space
from eegnas.study.records import ProposedBy

Wanted = Literal["any", "network", "pipeline"]


class Candidate(NamedTuple):
    point: Point
    architecture: Architecture | None
    refusal: Refusal | None
    by: ProposedBy

    @property
    def is_network(self) -> bool:
        return bool(self.architecture and self.architecture.networks)

    @property
    def params(self) -> float:
        return self.architecture.params if self.architecture else inf

    @property
    def excess(self) -> float:
        return self.refusal.excess if self.refusal else 0

    @property
    def is_too_slow(self) -> bool:
        return self.refusal is not None and self.refusal.cause == "too_slow"

    @property
    def is_too_large(self) -> bool:
        """For a limit, or for the time."""
        return self.refusal is not None and self.refusal.cause in ("limit", "too_slow")

    def suits(self, wanted: Wanted) -> bool:
        return wanted in ("any", "network" if self.is_network else "pipeline")


class Drafter:
    """Makes candidates from a space, and checks them against the limits, the time and the earlier trials."""

    def __init__(
        self, log: TrialLog, space: Space, problem: Problem, budget: Budget, latencies: Latencies
    ) -> None:
        self._info, self._space, self._problem = log.info, space, problem
        self._budget, self._latencies = budget, latencies
        self.allowed_seconds = inf
        """For a trial's whole training."""
        self.tried = {
            trial.architecture.key
            for trial in log.trials
            if trial.architecture and trial.cause in (None, "weak", "limit")
        }

    def given(self, parameters: dict[str, Any], by: ProposedBy) -> Candidate:
        point = Point()
        return self._draw(point, point.given(parameters), by)

    def sampled(self, trial: optuna.Trial, by: ProposedBy) -> Candidate:
        point = Point()
        return self._draw(point, point.sampled(trial), by)

    def resized(self, parent: dict[str, Any], names: Sequence[str], step: Step, by: ProposedBy) -> Candidate:
        point = Point()
        return self.checked(self._draw(point, resized(point, parent, names, step), by))

    def checked(self, candidate: Candidate) -> Candidate:
        """With the reason to refuse it now, if there is one."""
        if candidate.architecture and not candidate.refusal:
            return candidate._replace(refusal=self._refusal(candidate.architecture))
        return candidate

    def _draw(self, point: Point, draw: Draw, by: ProposedBy) -> Candidate:
        architecture, refusal = None, None
        try:
            architecture = self._space.draw(draw, self._problem)
            architecture.check()
        except Impossible as error:
            refusal = Refusal("impossible", f"impossible: {error}", IMPOSSIBLE)
        return Candidate(point, architecture, refusal, by)

    def _refusal(self, architecture: Architecture) -> Refusal | None:
        budget = self._budget
        seconds = budget.pace.of(architecture) * budget.work_left(architecture) if budget.seconds else 0
        latency_ms = (self._info.settings.max_latency_ms and self._latencies.known(architecture)) or 0
        refusal = over_limits(architecture, self._info, latency_ms, seconds, self.allowed_seconds)
        if architecture.key in self.tried:
            return Refusal("duplicate", "it was tried already", refusal.excess if refusal else 0)
        return refusal
