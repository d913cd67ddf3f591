"""New trials: the starting points, and then Optuna's draws and larger versions of the ensemble's networks.

A refused draw teaches the sampler, and is no trial.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import Any, Literal, NamedTuple

import optuna

from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.latencies import Latencies
from eegnas.searching.propose.encoding import Point
from eegnas.searching.propose.growth import Step, resized, ways_to_grow
from eegnas.searching.propose.history import History, Scored, rank
from eegnas.searching.propose.limits import IMPOSSIBLE, Refusal, over_limits, over_the_device
from eegnas.searching.propose.neighbours import NeighbourSampler
from eegnas.searching.trial_log import TrialLog
from eegnas.space.architecture import Architecture
from eegnas.space.choices import Draw
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import Space
from eegnas.study.objectives import costs
from eegnas.study.records import ProposedBy, Trial

_SAMPLER_TRIES, _NEIGHBOUR_TRIES, _RANDOM_TRIES, _RESCUE_TRIES = 5, 15, 40, 150
_PARENTS = 5
_ROOM_FOR_A_MEMBER, _WORTH_A_STEP = 1 / 3, 2 / 3
"""Shares of the limit on parameters, and of the parameters before the step."""
_GROWTH_PER_DRAWN_SECOND = 2
"""After the starting points, growth gets at most this much training for each second that draws have had."""

Wanted = Literal["any", "network", "pipeline"]


class _Candidate(NamedTuple):
    point: Point
    architecture: Architecture | None
    refusal: Refusal | None
    by: ProposedBy

    @property
    def is_network(self) -> bool:
        return bool(self.architecture and self.architecture.networks)

    def suits(self, wanted: Wanted) -> bool:
        return wanted in ("any", "network" if self.is_network else "pipeline")


class _Proposal(NamedTuple):
    found: _Candidate | None
    refused: list[_Candidate]
    """The draws before it."""


class Proposer:
    def __init__(
        self,
        log: TrialLog,
        space: Space,
        problem: Problem,
        fronts: StageFronts,
        budget: Budget,
        latencies: Latencies,
    ) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._log, self._settings, self._space, self.problem = log, log.info.settings, space, problem
        self._fronts, self._budget, self._latencies = fronts, budget, latencies
        self._tried = {
            trial.architecture.key
            for trial in log.trials
            if trial.architecture and trial.cause in (None, "weak", "limit")
        }
        self._starts = [self._start(name) for name in space.file.search.start_with]
        if problem.people > 1:  # Many small fits favour the cheap models, in time and in accuracy.
            self._starts.sort(
                key=lambda start: (
                    budget.work_left(start.architecture) if start.architecture and not start.refusal else 0
                )
            )
        # A resumed search gets another seed, or it would draw its first trials again.
        self._rng = random.Random(self._settings.seed + 7919 * len(log.trials))
        self._history = History(self._rng.getrandbits(32))
        self._points: dict[int, Point] = {}
        self._known_costs: dict[int, list[float]] = {}
        self._allowed_seconds = inf
        self._nearest: list[_Candidate] = []
        self._ahead: _Proposal | None = None
        self.worth_growing: Callable[[], list[Trial]] = list
        """The planner sets it, where there are ensembles."""
        self.cheapened = 0
        """Trials that took the place of a draw which would have trained too long."""
        self.lacked_time = False
        """The last proposal came to nothing because of the time, and not because the space is used up."""

    @property
    def starts_with_a_pipeline(self) -> bool:
        return bool(self._starts) and not self._starts[0].is_network

    @property
    def has_starting_pipelines(self) -> bool:
        """Whether some still wait for their turn."""
        return not all(start.is_network for start in self._starts)

    def propose(self, seconds: float) -> Trial | None:
        """A new running trial that can finish within `seconds`."""
        self._allowed_seconds, ahead, self._ahead = seconds, self._ahead, None
        still_fits = ahead and ahead.found and not self._judged(ahead.found).refusal
        found, refused = ahead if ahead and still_fits else self._find()
        self.lacked_time = not found and any(map(_too_slow, refused))
        if not found:
            self._nearest = refused
            return None
        self.cheapened += any(map(_too_slow, refused))
        return self._begin(found)

    def propose_only(self, wanted: Wanted, seconds: float) -> Trial | None:
        """The same, but only one kind will do. Starting points of the other kind keep their turn."""
        self._allowed_seconds = seconds
        found = self._find(wanted).found
        return self._begin(found) if found else None

    def prepare(self, seconds: float) -> None:
        """Draw the next proposal ahead. It becomes a trial only once it is asked for."""
        if not (self._ahead or self._starts):
            self._allowed_seconds = seconds
            self._ahead = self._find()

    def _find(self, wanted: Wanted = "any") -> _Proposal:
        refused: list[_Candidate] = []
        for drawn in self._candidates(refused, wanted):
            if drawn.suits(wanted):
                if (candidate := self._judged(drawn)).refusal is None:
                    return _Proposal(candidate, refused)
                refused.append(candidate)
        return _Proposal(None, refused)

    def propose_quickest(self) -> Trial | None:
        """After a proposal that lacked time: the quickest of its draws, which cannot finish."""
        slow = [
            draw
            for draw in self._nearest
            if _too_slow(draw) and draw.architecture and draw.architecture.key not in self._tried
        ]
        return self._begin(min(slow, key=_excess)) if slow else None

    def _candidates(self, refused: list[_Candidate], wanted: Wanted) -> Iterator[_Candidate]:
        """`refused` grows as the caller turns them down."""
        for start in [start for start in self._starts if start.suits(wanted)]:
            self._starts.remove(start)
            yield self._shrunk_to_fit(start)
        if self._space.file.search.resize and self._growth_is_due():
            yield from filter(None, map(self._grown, self.worth_growing()))
        ranking = [] if wanted == "network" else rank(self._scored(), self._fronts.chance, self._rng)
        scratch = optuna.create_study(sampler=optuna.samplers.RandomSampler(self._rng.getrandbits(32)))
        at_random = scratch.sampler

        def sample(sampler: optuna.samplers.BaseSampler, by: ProposedBy) -> _Candidate:
            scratch.sampler = sampler
            return self._sample(scratch.ask(), by)

        if ranking and self._rng.random() < self._settings.neighbours:
            parents = [point for _, point in ranking[:_PARENTS]]
            for _ in range(_NEIGHBOUR_TRIES):
                (parent,) = self._rng.choices(
                    parents, [1 / (place + 1) ** 2 for place in range(len(parents))]
                )
                yield sample(NeighbourSampler(parent.encoded, self._rng), "neighbour")
        if self._settings.sampler == "tpe":
            self._history.revalue(ranking)
            for _ in range(_SAMPLER_TRIES):
                known = len(refused)
                yield self._sample(self._history.ask(), "sampler")
                for point, _, refusal, _ in refused[known:]:
                    if refusal and refusal.cause != "duplicate":
                        self._history.refuse(point, refusal.excess)
        for _ in range(_RANDOM_TRIES):
            yield sample(at_random, "sampler")
        # Under a tight limit random draws never fit. Walk there from the nearest miss.
        for _ in range(_RESCUE_TRIES if refused else 0):
            parent = min(reversed(refused), key=_excess).point
            yield sample(NeighbourSampler(parent.encoded, self._rng), "neighbour")

    def _growth_is_due(self) -> bool:
        grown = drawn = 0.0
        for trial in self._log.trials:
            seconds = sum(stage.seconds for stage in trial.stages)
            if trial.proposed_by == "growth":
                grown += seconds + (self._budget.seconds_to_finish(trial) if trial.state == "running" else 0)
            elif trial.proposed_by != "start":
                drawn += seconds
        return grown <= _GROWTH_PER_DRAWN_SECOND * drawn

    def _grown(self, parent: Trial) -> _Candidate | None:
        """The first larger version within the limits, unless the parent has had its turn."""
        for names in ways_to_grow(self._space.file.search.resize):
            child = self._resized(parent.parameters, names, 1, "growth")
            if child.point.parameters != parent.parameters and not _too_large(child):
                return None if child.refusal else child
        return None

    def _shrunk_to_fit(self, start: _Candidate) -> _Candidate:
        """A starting point that is over a limit or too slow gives way, by whichever step brings it nearest.

        Then it leaves room for an ensemble's other members, where a step saves enough.
        """
        nearest = self._weighed(start)
        while _too_large(nearest):
            smaller = min(self._steps_down(nearest), key=_excess, default=nearest)
            if _excess(smaller) >= _excess(nearest):
                return start
            nearest = smaller
        room = (self._settings.ensembles and self._settings.max_params) or inf
        while not nearest.refusal and _params(nearest) > _ROOM_FOR_A_MEMBER * room:
            smaller = min(self._steps_down(nearest), key=_params, default=nearest)
            if _params(smaller) > _WORTH_A_STEP * _params(nearest):
                break
            nearest = smaller
        return nearest

    def _steps_down(self, parent: _Candidate) -> list[_Candidate]:
        names = self._space.file.search.resize
        steps = [self._resized(parent.point.parameters, [name], -1, parent.by) for name in names]
        return [step for step in steps if not (step.refusal and step.refusal.cause == "impossible")]

    def _resized(
        self, parent: dict[str, Any], names: Sequence[str], step: Step, by: ProposedBy
    ) -> _Candidate:
        point = Point()
        return self._weighed(self._draw(point, resized(point, parent, names, step), by))

    def _start(self, name: str) -> _Candidate:
        point = Point()
        return self._draw(point, point.given(self._space.parameters_of(name, self.problem)), "start")

    def _sample(self, trial: optuna.Trial, by: ProposedBy) -> _Candidate:
        point = Point()
        return self._draw(point, point.sampled(trial), by)

    def _draw(self, point: Point, draw: Draw, by: ProposedBy) -> _Candidate:
        architecture, refusal = None, None
        try:
            architecture = self._space.draw(draw, self.problem)
            architecture.check()
        except Impossible as error:
            refusal = Refusal("impossible", f"impossible: {error}", IMPOSSIBLE)
        return _Candidate(point, architecture, refusal, by)

    def _weighed(self, candidate: _Candidate) -> _Candidate:
        """With the reason to refuse it now, if there is one."""
        if candidate.architecture and not candidate.refusal:
            return candidate._replace(refusal=self._refusal(candidate.architecture))
        return candidate

    def _judged(self, candidate: _Candidate) -> _Candidate:
        """The same, and a refusal is counted for the report."""
        candidate = self._weighed(candidate)
        if refusal := candidate.refusal:
            run = self._log.info.runs[-1]
            run.refused[refusal.cause] = run.refused.get(refusal.cause, 0) + 1
            run.last_refusals[refusal.cause] = refusal.reason
        return candidate

    def _refusal(self, architecture: Architecture) -> Refusal | None:
        seconds = (
            self._budget.pace.of(architecture) * self._budget.work_left(architecture)
            if self._budget.seconds
            else 0
        )
        latency_ms = (self._settings.max_latency_ms and self._latencies.known(architecture)) or 0
        refusal = over_limits(architecture, self._log.info, latency_ms, seconds, self._allowed_seconds)
        if architecture.key in self._tried:
            return Refusal("duplicate", "it was tried already", refusal.excess if refusal else 0)
        return refusal

    def _begin(self, candidate: _Candidate) -> Trial:
        trial = Trial(
            number=len(self._log.trials),
            architecture=candidate.architecture,
            parameters=candidate.point.parameters,
            proposed_by=candidate.by,
        )
        self._tried.add(trial.built.key)
        self._points[trial.number] = candidate.point
        self._log.begin(trial, candidate.point.choices)
        return trial

    def _scored(self) -> list[Scored]:
        return [
            Scored(self._point(trial), self._fronts.first_score(trial), self._costs(trial))
            for trial in self._log.trials
            if trial.stages
        ]

    def _costs(self, trial: Trial) -> list[float]:
        """Kept, since every proposal needs them for every trial."""
        if trial.number not in self._known_costs:
            self._known_costs[trial.number] = costs(trial, self._settings.objectives)
        return self._known_costs[trial.number]

    def _point(self, trial: Trial) -> Point:
        if trial.number not in self._points:
            point = self._points[trial.number] = Point()
            self._space.draw(point.given(trial.parameters), self.problem)
        return self._points[trial.number]

    def learn_of_limit(self, trial: Trial) -> None:
        """The trial's graph turned out to be over a limit."""
        refusal = trial.search_device and over_the_device(trial.search_device, self._settings)
        over = (trial.search_latency_ms or 1) / (self._settings.max_latency_ms or 1)
        excess = refusal.excess if refusal else math.log(over)
        self._history.refuse(self._point(trial), excess)
        if trial.proposed_by == "start":
            self._start_smaller(_Candidate(self._point(trial), trial.built, None, "start"), excess)

    def _start_smaller(self, start: _Candidate, excess: float) -> None:
        """It is tried again next, if it can lose as large a share of its parameters as it was over."""
        nearest, most = start, _params(start) / math.exp(excess)
        while _params(nearest) > most:
            smaller = min(self._steps_down(nearest), key=_params, default=nearest)
            if _params(smaller) >= _params(nearest):
                return
            nearest = smaller
        self._starts.insert(0, nearest._replace(refusal=None))


def _excess(candidate: _Candidate) -> float:
    return candidate.refusal.excess if candidate.refusal else 0


def _params(candidate: _Candidate) -> float:
    return candidate.architecture.params if candidate.architecture else inf


def _too_large(candidate: _Candidate) -> bool:
    return candidate.refusal is not None and candidate.refusal.cause in ("limit", "too_slow")


def _too_slow(candidate: _Candidate) -> bool:
    return candidate.refusal is not None and candidate.refusal.cause == "too_slow"
