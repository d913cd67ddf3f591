"""Which trial a free worker takes: a new one, or a survivor of the gate."""

from collections.abc import Callable
from math import inf

from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.gate.places import beyond_the_places
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.propose.proposer import Proposer
from eegnas.searching.trial_log import TrialLog
from eegnas.study.objectives import best_partly_trained
from eegnas.study.records import Cause, Trial
from eegnas.units import counted

_LATER_WORK_PER_FIRST, _LATER_WORK_WITH_FEW_PLACES = 2.5, 0.25
"""While new trials remain, later stages get at most this much work for each unit spent on first stages.

Where the places are few, they are kept for the end, when every trial can be compared.
"""
_TIME_KEPT_FOR_SURVIVORS = 0.4
"""Where the places are few, the largest share of the time that is kept from new trials."""
_COHORT_TIME_SHARE = 0.25
_FIRST_NETWORK_AFTER, _FIRST_NETWORK_MAY_TAKE = 1 / 3, 0.6
"""Shares of the time, and of what is left of it. The starting pipelines alone could fill a short search."""
_SHORTEST_LAST_RESORT_SECONDS = 5


class TrialQueue:
    """`left` is the seconds that remain for trials."""

    def __init__(
        self,
        log: TrialLog,
        proposer: Proposer,
        fronts: StageFronts,
        budget: Budget,
        workers: int,
        prune: Callable[[Trial, Cause, str], None],
    ) -> None:
        self._log, self._proposer, self._fronts, self._budget = log, proposer, fronts, budget
        self._workers, self._prune, self._gate = workers, prune, log.info.settings.gate
        self._share = self._gate.most_promoted
        self._idle: dict[int, Trial] = {}
        """Unfinished trials that no worker has."""
        self._out: dict[int, Trial] = {}
        """Those that a worker has."""
        self._work = [0.0, 0.0]
        """Handed out to first stages, and to later ones."""
        self._cohort_by = budget.elapsed + _COHORT_TIME_SHARE * budget.left
        self._network_by = budget.elapsed + _FIRST_NETWORK_AFTER * budget.left
        self._nothing_to_propose = self._no_pipeline_to_propose = False
        if any(trial.stages and trial.built.networks for trial in log.trials):
            self._network_by = inf

    @property
    def used_up_the_space(self) -> bool:
        return self._nothing_to_propose and not self._proposer.lacked_time

    def add(self, trial: Trial) -> None:
        self._idle[trial.number] = trial

    def hand_out(self, trial: Trial, work: float) -> None:
        self._idle.pop(trial.number, None)
        self._out[trial.number] = trial
        self._work[bool(trial.stages)] += work
        if trial.built.networks:
            self._network_by = inf

    def came_back(self, trial: Trial) -> None:
        del self._out[trial.number]

    def pace_changed(self) -> None:
        """What was too slow may fit now."""
        self._nothing_to_propose &= not self._proposer.lacked_time
        self._no_pipeline_to_propose = False

    def prepare(self, left: float) -> None:
        if self._may_explore():
            self._proposer.prepare(min(left, self._budget.longest_allowed()))

    def next_trial(self, left: float) -> Trial | None:
        exploring = self._may_explore()
        unstarted = self._unstarted(left)
        more_to_come = exploring or bool(unstarted)
        survivors = self._survivors(left, more_to_come)
        if survivors and (not more_to_come or self._their_turn(survivors, left)):
            return survivors[0]
        if unstarted:
            return unstarted[0]
        if exploring and (trial := self._propose(left)):
            return trial
        return next(iter(self._survivors(left, more_to_come=False)), None)

    def next_pipeline(self, left: float) -> Trial | None:
        """For a free core, while networks fill every GPU."""
        for trial in (*self._survivors(left, more_to_come=True), *self._unstarted(left)):
            if not trial.built.networks:
                return trial
        has_pipelines = not all(sample.networks for sample in self._budget.samples)
        if not (has_pipelines and self._may_explore()) or self._no_pipeline_to_propose:
            return None
        proposed = self._proposer.propose_pipeline(min(left, self._budget.longest_allowed()))
        self._no_pipeline_to_propose = proposed is None
        return proposed

    def last_resort(self, left: float) -> Trial | None:
        """When nothing can finish and no model is complete: a trial to train for as long as the time lasts."""
        has_a_model = bool(best_partly_trained(self._log.trials))
        if has_a_model and left < _SHORTEST_LAST_RESORT_SECONDS:
            return None
        if self._idle:
            return max(self._idle.values(), key=lambda trial: trial.score if trial.validation else -inf)
        if self._nothing_to_propose and not has_a_model:
            return self._proposer.propose_quickest()
        return None

    def close(self, left: float) -> None:
        """Where the places are few, prune the trials that get none, once no new trial can change that."""
        if not self._share or self._may_explore() or self._out:
            return
        surplus = self._surplus(left)
        for trial in self._ranked():
            why = f"scored {self._log.info.settings.metric.show(trial.value)}, and"
            if not self._fits(trial, left):
                self._end(trial, f"{why} the time went to more promising trials")
            elif trial.number in surplus:
                self._end(trial, f"{why} was not among the most promising {100 * self._share:g} %")

    def cohort_is_in(self, more_to_come: bool = True) -> bool:
        budget, gate = self._budget, self._gate
        if gate.kind != "pareto":
            return gate.kind == "none" or self._log.info.benchmark is not None
        if self._fronts.count(0) >= min(gate.cohort, max(2, (budget.trials or 2 * gate.cohort) // 2)):
            return True
        return budget.elapsed > self._cohort_by or not (more_to_come or self._out)

    def _may_explore(self) -> bool:
        return self._budget.trials_to_draw(self._log.trials) > 0 and not self._nothing_to_propose

    def _propose(self, left: float) -> Trial | None:
        seconds = min(left, self._budget.longest_allowed())
        if self._budget.elapsed > self._network_by:
            if trial := self._proposer.propose_starting_network(max(seconds, _FIRST_NETWORK_MAY_TAKE * left)):
                return trial
            self._network_by = inf
        trial = self._proposer.propose(seconds)
        self._nothing_to_propose = trial is None
        return trial

    def _fits(self, trial: Trial, left: float) -> bool:
        return self._budget.seconds_to_finish(trial) <= left

    def _unstarted(self, left: float) -> list[Trial]:
        return [trial for trial in self._idle.values() if not trial.stages and self._fits(trial, left)]

    def _survivors(self, left: float, more_to_come: bool) -> list[Trial]:
        """Prune what the gate objects to. Return those that may go on and can finish, the most promising first."""
        if not self.cohort_is_in(more_to_come):
            return []
        for trial in [trial for trial in self._idle.values() if trial.stages]:
            if why := self._fronts.objection(trial):
                self._end(trial, why)
        surplus = self._surplus(left)
        return [t for t in self._ranked() if t.number not in surplus and self._fits(t, left)]

    def _ranked(self) -> list[Trial]:
        def promise(trial: Trial) -> tuple[float, ...]:
            if self._share:
                return len(trial.stages), *self._fronts.promise(trial)
            return self._goes_first(trial), len(trial.stages), trial.score

        return sorted((trial for trial in self._idle.values() if trial.stages), key=promise, reverse=True)

    def _goes_first(self, trial: Trial) -> bool:
        """An ensemble can take only complete trials."""
        return self._fronts.leads(trial) or (trial.is_for_ensembles and self._log.info.settings.ensembles)

    def _surplus(self, left: float) -> set[int]:
        """Those for which no place is left. One that the time cannot train takes none."""
        if not self._share:
            return set()
        fitting = [trial for trial in self._ranked() if self._fits(trial, left)]
        return beyond_the_places(fitting, self._share, self._log.trials, self._idle.keys())

    def _their_turn(self, survivors: list[Trial], left: float) -> bool:
        """While there are new trials to begin, only those on the front of their stage go on, unless time presses."""
        budget, best = self._budget, survivors[0]
        if self._share and budget.seconds:
            needed = sum(map(budget.seconds_to_finish, survivors)) / self._workers
            if left <= min(needed, _TIME_KEPT_FOR_SURVIVORS * budget.seconds):
                return True
        if self._gate.kind == "pareto" and not self._goes_first(best):
            return False
        last_chance = 1.5 * budget.seconds_to_finish(best) > left
        per_first = _LATER_WORK_WITH_FEW_PLACES if self._share else _LATER_WORK_PER_FIRST
        return last_chance or self._work[1] <= per_first * self._work[0]

    def _end(self, trial: Trial, why: str) -> None:
        del self._idle[trial.number]
        self._prune(trial, "weak", f"after {counted(trial.stages[-1].epochs or 0, 'epoch')} it {why}")
