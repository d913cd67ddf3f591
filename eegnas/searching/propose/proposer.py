"""New trials: the starting points, and then Optuna's draws and larger versions of the ensemble's networks.

A refused draw teaches the sampler, and is no trial.
"""

import math
import random
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import NamedTuple

import optuna

from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.latencies import Latencies
from eegnas.searching.propose.candidates import Candidate, Drafter, Wanted
from eegnas.searching.propose.encoding import Point
from eegnas.searching.propose.growth import ways_to_grow
from eegnas.searching.propose.history import History, Scored, rank
from eegnas.searching.propose.limits import over_the_device
from eegnas.searching.propose.neighbours import NeighbourSampler
from eegnas.searching.propose.starting_points import StartingPoints
from eegnas.searching.trial_log import TrialLog
from eegnas.space.problem import Problem
from eegnas.space.space import Space
from eegnas.study.objectives import costs
from eegnas.study.records import ProposedBy, Trial

_SAMPLER_TRIES, _NEIGHBOUR_TRIES, _RANDOM_TRIES, _RESCUE_TRIES = 5, 15, 40, 150
_PARENTS = 5
_GROWTH_PER_DRAWN_SECOND = 2
"""After the starting points, growth gets at most this much training for each second that draws have had."""


class _Proposal(NamedTuple):
    found: Candidate | None
    refused: list[Candidate]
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
        self._fronts, self._budget = fronts, budget
        self._drafter = Drafter(log, space, problem, budget, latencies)
        self._starts = StartingPoints(self._drafter, space, problem, self._settings, budget)
        # A resumed search gets another seed, or it would draw its first trials again.
        self._rng = random.Random(self._settings.seed + 7919 * len(log.trials))
        self._history = History(self._rng.getrandbits(32))
        self._points: dict[int, Point] = {}
        self._known_costs: dict[int, list[float]] = {}
        self._nearest: list[Candidate] = []
        self._ahead: _Proposal | None = None
        self.worth_growing: Callable[[], list[Trial]] = list
        """The planner sets it, where there are ensembles."""
        self.cheapened = 0
        """Trials that took the place of a draw which would have trained too long."""
        self.lacked_time = False
        """The last proposal came to nothing because of the time, and not because the space is used up."""

    @property
    def starts_with_a_pipeline(self) -> bool:
        return bool(self._starts.waiting) and not self._starts.waiting[0].is_network

    def propose(self, seconds: float) -> Trial | None:
        """A new running trial that can finish within `seconds`."""
        self._drafter.allowed_seconds, ahead, self._ahead = seconds, self._ahead, None
        still_fits = ahead and ahead.found and not self._judged(ahead.found).refusal
        found, refused = ahead if ahead and still_fits else self._find()
        self.lacked_time = not found and any(draw.is_too_slow for draw in refused)
        if not found:
            self._nearest = refused
            return None
        self.cheapened += any(draw.is_too_slow for draw in refused)
        return self._begin(found)

    def propose_pipeline(self, seconds: float) -> Trial | None:
        """The same, but no network will do. The starting networks keep their turn."""
        self._drafter.allowed_seconds = seconds
        found = self._find("pipeline").found
        return self._begin(found) if found else None

    def propose_starting_network(self, seconds: float) -> Trial | None:
        """Ahead of the starting pipelines. A drawn network that fits where none of these does is too weak to help."""
        self._drafter.allowed_seconds = seconds
        found = next((start for start in self._starts.in_turn("network") if not start.refusal), None)
        return self._begin(found) if found else None

    def prepare(self, seconds: float) -> None:
        """Draw the next proposal ahead. It becomes a trial only once it is asked for."""
        if not (self._ahead or self._starts.waiting):
            self._drafter.allowed_seconds = seconds
            self._ahead = self._find()

    def _find(self, wanted: Wanted = "any") -> _Proposal:
        refused: list[Candidate] = []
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
            if draw.is_too_slow and draw.architecture and draw.architecture.key not in self._drafter.tried
        ]
        return self._begin(min(slow, key=attrgetter("excess"))) if slow else None

    def _candidates(self, refused: list[Candidate], wanted: Wanted) -> Iterator[Candidate]:
        """`refused` grows as the caller turns them down."""
        yield from self._starts.in_turn(wanted)
        if self._space.file.search.resize and self._growth_is_due():
            yield from filter(None, map(self._grown, self.worth_growing()))
        ranking = rank(self._scored(), self._fronts.chance, self._rng)
        scratch = optuna.create_study(sampler=optuna.samplers.RandomSampler(self._rng.getrandbits(32)))
        at_random = scratch.sampler

        def sample(sampler: optuna.samplers.BaseSampler, by: ProposedBy) -> Candidate:
            scratch.sampler = sampler
            return self._drafter.sampled(scratch.ask(), by)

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
                yield self._drafter.sampled(self._history.ask(), "sampler")
                for point, _, refusal, _ in refused[known:]:
                    if refusal and refusal.cause != "duplicate":
                        self._history.refuse(point, refusal.excess)
        for _ in range(_RANDOM_TRIES):
            yield sample(at_random, "sampler")
        # Under a tight limit random draws never fit. Walk there from the nearest miss.
        for _ in range(_RESCUE_TRIES if refused else 0):
            parent = min(reversed(refused), key=attrgetter("excess")).point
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

    def _grown(self, parent: Trial) -> Candidate | None:
        """The first larger version within the limits, unless the parent has had its turn."""
        for names in ways_to_grow(self._space.file.search.resize):
            child = self._drafter.resized(parent.parameters, names, 1, "growth")
            if child.point.parameters != parent.parameters and not child.is_too_large:
                return None if child.refusal else child
        return None

    def _judged(self, candidate: Candidate) -> Candidate:
        """Checked, and its refusal is counted for the report."""
        candidate = self._drafter.checked(candidate)
        if refusal := candidate.refusal:
            run = self._log.info.runs[-1]
            run.refused[refusal.cause] = run.refused.get(refusal.cause, 0) + 1
            run.last_refusals[refusal.cause] = refusal.reason
        return candidate

    def _begin(self, candidate: Candidate) -> Trial:
        trial = Trial(
            number=len(self._log.trials),
            architecture=candidate.architecture,
            parameters=candidate.point.parameters,
            proposed_by=candidate.by,
        )
        self._drafter.tried.add(trial.built.key)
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
            self._starts.retry_smaller(Candidate(self._point(trial), trial.built, None, "start"), excess)
