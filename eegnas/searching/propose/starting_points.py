"""The architectures that a space names to begin with. One that is too large is made smaller, or skipped."""

import math
from collections.abc import Iterator
from operator import attrgetter

from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.propose.candidates import Candidate, Drafter, Wanted
from eegnas.space.problem import Problem
from eegnas.space.space import Space
from eegnas.study.info import Settings

_ROOM_FOR_A_MEMBER, _WORTH_A_STEP = 1 / 3, 2 / 3
"""Shares of the limit on parameters, and of the parameters before the step."""


class StartingPoints:
    def __init__(
        self, drafter: Drafter, space: Space, problem: Problem, settings: Settings, budget: Budget
    ) -> None:
        self._drafter, self._resize = drafter, space.file.search.resize
        self._room = _ROOM_FOR_A_MEMBER * ((settings.ensembles and settings.max_params) or math.inf)
        self.waiting = [
            drafter.given(space.parameters_of(name, problem), "start")
            for name in space.file.search.start_with
        ]
        if problem.people > 1:  # Many small fits favour the cheap models, in time and in accuracy.
            self.waiting.sort(
                key=lambda start: (
                    budget.work_left(start.architecture) if start.architecture and not start.refusal else 0
                )
            )

    def in_turn(self, wanted: Wanted) -> Iterator[Candidate]:
        """Each that is yielded has had its turn. Those of the other kind keep theirs."""
        for start in [start for start in self.waiting if start.suits(wanted)]:
            self.waiting.remove(start)
            yield self._shrunk_to_fit(start)

    def retry_smaller(self, start: Candidate, excess: float) -> None:
        """For one whose graph was over a limit. It comes next, if it can lose that share of its parameters."""
        nearest, most = start, start.params / math.exp(excess)
        while nearest.params > most:
            smaller = self._step_down(nearest, "params")
            if smaller.params >= nearest.params:
                return
            nearest = smaller
        self.waiting.insert(0, nearest._replace(refusal=None))

    def _shrunk_to_fit(self, start: Candidate) -> Candidate:
        """Then it leaves room for an ensemble's other members, where a step saves enough."""
        nearest = as_named = self._drafter.checked(start)
        while nearest.is_too_large:
            smaller = self._step_down(nearest, "excess")
            if smaller.excess >= nearest.excess:
                return as_named
            nearest = smaller
        while not nearest.refusal and nearest.params > self._room:
            smaller = self._step_down(nearest, "params")
            if smaller.params > _WORTH_A_STEP * nearest.params:
                break
            nearest = smaller
        return nearest

    def _step_down(self, parent: Candidate, measure: str) -> Candidate:
        """Along the one choice that lowers this attribute most."""
        steps = [
            self._drafter.resized(parent.point.parameters, [name], -1, parent.by) for name in self._resize
        ]
        possible = [step for step in steps if not (step.refusal and step.refusal.cause == "impossible")]
        return min(possible, key=attrgetter(measure), default=parent)
