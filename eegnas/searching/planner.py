"""Decides what each free worker does next: a new trial, a survivor's next stage, or a finalist's refit.

Each stage of a trial is a job of its own. So a trial that waits for the gate's verdict holds no worker.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import inf

from eegnas.errors import RunError
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.observer import Observer
from eegnas.searching.propose.proposer import Proposer
from eegnas.searching.stage_jobs import CollectingTask, StageJobs
from eegnas.searching.status import StatusLine
from eegnas.space.architecture import Architecture, Baseline
from eegnas.study.objectives import costs, front_of, merit
from eegnas.study.records import Cause, Trial
from eegnas.workers.jobs import Job, Result, Stop, Task

_FAILURES_IN_A_ROW = 4
_LATER_WORK_PER_FIRST = 2.5
"""While new trials remain, later stages get at most this much work for each unit spent on first stages."""
_COHORT_TIME_SHARE = 0.25


class SearchPlanner:
    def __init__(
        self,
        jobs: StageJobs,
        proposer: Proposer,
        fronts: StageFronts,
        budget: Budget,
        reference: Architecture | Baseline | None,
        observers: Sequence[Observer],
        workers: int,
    ) -> None:
        self._jobs, self._proposer, self._budget = jobs, proposer, budget
        self._writer, self._settings = jobs.writer, jobs.writer.info.settings
        self._fronts, self._observers, self._workers = fronts, observers, workers
        self._status = StatusLine(self._writer, budget, observers, workers)
        self._idle: dict[int, Trial] = {}
        """Unfinished trials that no worker has."""
        self._front = front_of(self._writer.trials)
        self._work = [0.0, 0.0]
        """Handed out to first stages, and to later ones."""
        self._busy = self._failures = 0
        self._cheapest = inf
        self._closed = False
        self._refits_begun: set[int] = set()
        self._chores: list[tuple[Job, Callable[[Job, list[Result]], None]]] = []
        if reference and not self._writer.info.benchmark:
            self._chores.append((jobs.reference_job(reference), jobs.file_reference))
        if not self._writer.info.baseline:
            self._chores.append((jobs.baseline_job(), jobs.file_baseline))
        self._take_up_earlier_trials()

    def _take_up_earlier_trials(self) -> None:
        for _ in range(sum(trial.state == "waiting" for trial in self._writer.trials)):
            trial, refusal = self._proposer.ask()
            if refusal:
                self._end(trial, *refusal)
            else:
                self._place(trial)

    def tick(self) -> None:
        self._status.show(self._front)

    def next_task(self) -> Task | None:
        if self._failures >= _FAILURES_IN_A_ROW:
            reason = next(t.reason for t in reversed(self._writer.trials) if t.state == "failed")
            raise RunError(
                f"{self._failures} trials in a row failed, so the search stopped. The last: {reason}"
            )
        if self._chores:
            job, file = self._chores.pop(0)
            return self._task(job, partial(self._chore_done, job, file), self._budget.left)
        exploring = self._may_explore()
        survivor = self._best_survivor(exploring)
        if exploring and not (survivor and self._its_turn(survivor)):
            if trial := self._new_trial():
                return self._stage_task(trial)
            survivor = self._best_survivor(self._may_explore())
        if survivor:
            return self._stage_task(survivor)
        return self._refit_task()

    def _left(self) -> float:
        """Seconds for trials, once the front's refits have had theirs."""
        refits = [self._budget.factor(t) * self._budget.refit_work(t.built) for t in self._unrefitted()]
        return self._budget.left - sum(refits) / self._workers

    def _unrefitted(self) -> list[Trial]:
        several = len(self._jobs.split.folds) > 1
        return [
            t for t in self._front if several and not t.final.refitted and t.number not in self._refits_begun
        ]

    def _may_explore(self) -> bool:
        if self._left() < (0 if self._cheapest == inf else self._cheapest * self._budget.pace.factor):
            self._closed = True
        wanted = len(self._writer.trials) < (self._budget.trials or inf) and not self._proposer.exhausted
        return not self._closed and (wanted or any(not trial.stages for trial in self._idle.values()))

    def _its_turn(self, survivor: Trial) -> bool:
        last_chance = 1.5 * self._budget.seconds_to_finish(survivor) > self._left()
        return last_chance or self._work[1] <= _LATER_WORK_PER_FIRST * self._work[0]

    def _new_trial(self) -> Trial | None:
        if unstarted := [trial for trial in self._idle.values() if not trial.stages]:
            return unstarted[0]
        while self._may_explore() and (proposal := self._proposer.propose()):
            trial, refusal = proposal
            if not refusal:
                self._cheapest = min(self._cheapest, self._budget.work_left(trial.built))
                return trial
            self._end(trial, *refusal)
        return None

    def _cohort_is_in(self, exploring: bool) -> bool:
        budget, cohort = self._budget, self._settings.gate.cohort
        if self._settings.gate.kind != "pareto":
            return self._settings.gate.kind == "none" or self._writer.info.benchmark is not None
        if self._fronts.counts[0] >= min(cohort, max(2, (budget.trials or 2 * cohort) // 2)):
            return True
        return budget.elapsed > _COHORT_TIME_SHARE * (budget.seconds or inf) or not (exploring or self._busy)

    def _best_survivor(self, exploring: bool) -> Trial | None:
        """Prune what the gate objects to, and return the survivor nearest its stage's front that has time."""
        if not self._cohort_is_in(exploring):
            return None
        in_time, left = [], self._left()
        for trial in [trial for trial in self._idle.values() if trial.stages]:
            if why := self._fronts.objection(trial):
                self._end(trial, "weak", f"after {trial.stages[-1].epochs} epochs it {why}")
            elif self._budget.seconds_to_finish(trial) <= left:
                in_time.append(trial)
        return min(in_time, key=self._fronts.rank, default=None)

    def _task(
        self, job: Job, finish: Callable[[list[Result], Stop | None], None], left: float
    ) -> CollectingTask:
        def finished(results: list[Result], stop: Stop | None) -> None:
            self._busy -= 1
            run = self._writer.info.runs[-1]
            run.job_seconds += sum(result.seconds for result in results)
            run.step_seconds += sum(result.step_seconds for result in results)
            for result in results:
                self._status.note_device(result.device)
            finish(results, stop)

        self._busy += 1
        return CollectingTask(replace(job, seconds_left=left), self._jobs.dataset, finished)

    def _chore_done(
        self, job: Job, file: Callable[[Job, list[Result]], None], results: list[Result], stop: Stop | None
    ) -> None:
        if stop is None:
            file(job, results)
        elif file == self._jobs.file_reference and stop.kind == "error":
            raise RunError(f"The gate's reference could not be trained: {stop.cause}")
        else:
            self._status.say(f"No score for {job.model}: {stop.cause or 'the time ran out'}.")

    def _stage_task(self, trial: Trial) -> Task:
        self._idle.pop(trial.number, None)
        index = len(trial.stages)
        units = self._budget.stage_work(trial.built, index)
        self._work[index > 0] += units
        job = replace(self._jobs.stage_job(trial), expected_seconds=units * self._budget.factor(trial))
        task = self._task(job, partial(self._stage_done, trial, units), self._left())
        task.go_on = lambda results: not self._fronts.lost_race(trial, index, self._jobs.fold_scores(results))
        task.time = partial(self._jobs.time, trial)
        return task

    def _stage_done(self, trial: Trial, units: float, results: list[Result], stop: Stop | None) -> None:
        index = len(trial.stages)
        if stop and stop.kind == "out_of_time":
            self._closed = True
            self._writer.put_back(trial)
        elif stop and stop.kind == "over_latency":
            self._end(trial, "limit", stop.cause)
        elif stop:
            self._failures += 1
            self._end(trial, "error", stop.cause)
        else:
            self._failures = 0
            self._jobs.file_stage(trial, results)
            if self._fronts.ran_every_fold(trial, index):
                self._budget.pace.note(trial.stages[-1].seconds, units)
                self._fronts.enter(trial, index)
            self._place(trial)

    def _place(self, trial: Trial) -> None:
        index = len(trial.stages) - 1
        if trial.stages and not self._fronts.ran_every_fold(trial, index):
            why = self._fronts.lost_race(trial, index, trial.stages[-1].folds)
            self._end(trial, "weak", f"it {why or 'fell behind on the first folds'}")
        elif len(trial.stages) < len(self._settings.stages):
            self._idle[trial.number] = trial
        else:
            trial.values = [merit(trial.stages[-1].validation), *costs(trial, self._settings.objectives)]
            self._end(trial)
            self._front = front_of([*self._front, trial])

    def _end(self, trial: Trial, cause: Cause | None = None, reason: str | None = None) -> None:
        self._idle.pop(trial.number, None)
        trial.state = "complete" if cause is None else "failed" if cause == "error" else "pruned"
        trial.cause, trial.reason = cause, reason
        for observer in self._observers:
            observer.ending(self._writer, trial)
        self._writer.tell(trial)

    def _refit_task(self) -> Task | None:
        """Refits may run a little over the time: without one, a front model has no test score."""
        if not (waiting := self._unrefitted()):
            return None
        trial = waiting[0]
        self._refits_begun.add(trial.number)

        def finish(results: list[Result], stop: Stop | None) -> None:
            if stop:
                self._status.say(
                    f"Trial {trial.number} was not refitted: {stop.cause or 'the time ran out'}."
                )
            else:
                self._jobs.file_refit(trial, results[0])

        expected = self._budget.factor(trial) * self._budget.refit_work(trial.built)
        job = replace(self._jobs.refit_job(trial), expected_seconds=expected)
        return self._task(job, finish, self._budget.left + 0.15 * (self._budget.seconds or 0))
