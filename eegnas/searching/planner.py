"""Decides what each free worker does next: a new trial, a survivor's next stage, or a finalist's refit.

Each stage of a trial is a job of its own. So a trial that waits for the gate's verdict holds no worker.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from eegnas.errors import RunError
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.ensembles import CandidatesSoFar
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.propose.proposer import Proposer
from eegnas.searching.stage_jobs import StageJobs
from eegnas.searching.status import StatusLine
from eegnas.searching.trial_queue import TrialQueue
from eegnas.space.architecture import Architecture
from eegnas.study.objectives import front_of, merit, told_values
from eegnas.study.records import Cause, Evidence, KeptModel, Trial
from eegnas.workers.interface import Task
from eegnas.workers.jobs import Job, Result, Stop

_FAILURES_IN_A_ROW = 4
_BASELINE_TIME_SHARE = 0.1
_HANDOVER_SECONDS = 0.1
"""The next trial is drawn this long after a task is handed out, while the workers are busy."""
_REFIT_OVERRUN = 0.1
"""The share of the time by which refits may run over."""
_REFIT_SECONDS_AFTER_A_STOP = 8
"""A search ends within 20 s of SIGTERM, and testing the front needs the rest."""

Finish = Callable[[list[Result], Stop | None], None]


class SearchPlanner:
    def __init__(
        self,
        jobs: StageJobs,
        proposer: Proposer,
        fronts: StageFronts,
        budget: Budget,
        status: StatusLine,
        workers: int,
        benchmark: Architecture | None = None,
        asked_to_stop: Callable[[], bool] = lambda: False,
    ) -> None:
        self._jobs, self._proposer, self._fronts, self._budget = jobs, proposer, fronts, budget
        self._log, self._settings = jobs.log, jobs.log.info.settings
        self._status, self._workers, self._asked_to_stop = status, workers, asked_to_stop
        self._queue = TrialQueue(self._log, proposer, fronts, budget, workers, self._end)
        self._running: dict[Task, str] = {}
        """Each with its name for the progress line."""
        self._front = front_of(self._log.trials)
        self._candidates = CandidatesSoFar(jobs) if self._settings.ensembles else None
        if self._candidates:
            proposer.worth_growing = self._candidates.worth_growing
        self._failures = 0
        self._prepare_at = inf
        self._stop_by: float | None = None
        """Once the user has asked for a stop: the elapsed time by which the refits must end."""
        self._refits: dict[int, Task] = {}
        self._benchmark = None if self._log.info.benchmark else benchmark
        self._baseline_is_due = not self._log.info.baseline
        for trial in self._log.trials:
            if trial.state == "waiting":
                self._take_up(trial)

    @property
    def used_up_the_space(self) -> bool:
        return self._queue.used_up_the_space

    def tick(self) -> None:
        if self._stop_by is None and self._asked_to_stop():
            self._stop_by = self._budget.elapsed + _REFIT_SECONDS_AFTER_A_STOP
            self._status.say(
                "Stopping: the front is being finished and tested. A second Ctrl-C stops at once."
            )
        if self._stop_by is not None:
            for task in self._running:
                task.cancelled = task not in self._refits.values() or self._budget.elapsed > self._stop_by
        elif self._budget.elapsed > self._prepare_at:
            self._prepare_at = inf
            self._queue.prepare(self._left())
        self._status.show(self._front, self._running.values())

    def next_task(self, networks: bool = True) -> Task | None:
        self.tick()
        if self._failures >= _FAILURES_IN_A_ROW:
            reason = next(t.reason for t in reversed(self._log.trials) if t.state == "failed")
            raise RunError(
                f"{self._failures} trials in a row failed, so the search stopped. The last: {reason}"
            )
        if self._stop_by is not None:
            return self._refit_task(networks)
        if not networks:
            return self._baseline_task() or self._pipeline_task()
        return (
            self.first_task()
            or self._benchmark_task()
            or self._baseline_task()
            or self._trial_task()
            or self._refit_task()
        )

    def first_task(self) -> Task | None:
        """A starting pipeline goes before the baseline, so that the search soon has a model to give."""
        if self._log.trials or not self._proposer.starts_with_a_pipeline:
            return None
        trial = self._queue.next_trial(self._left())
        return self._stage_task(trial) if trial else None

    def _pipeline_task(self) -> Task | None:
        trial = self._queue.next_pipeline(self._left())
        return self._stage_task(trial) if trial else None

    def _trial_task(self) -> Task | None:
        trial = self._queue.next_trial(self._left())
        if not (trial or self._front or any(task.job.accepts_partial for task in self._running)):
            trial = self._queue.last_resort(self._left())
        if not trial and self._front:
            self._queue.close(self._left())
        return self._stage_task(trial) if trial else None

    def _take_up(self, trial: Trial) -> None:
        self._log.resume(trial)
        if trial.cause:  # An earlier run was killed between its verdict and telling Optuna.
            self._end(trial, trial.cause, trial.reason)
        elif trial.architecture is None:
            self._end(trial, "impossible", "an earlier run stopped before it was drawn")
        else:
            self._place(trial)

    def _left(self) -> float:
        """Seconds for trials, once the front's refits and tests have had theirs."""
        budget = self._budget
        refits = sum(budget.factor(trial) * budget.refit_work(trial.built) for trial in self._unrefitted())
        tests = sum(budget.pace.of(trial.built) * budget.test_work(trial.built) for trial in self._front)
        return budget.left - refits / self._workers - tests

    def _unrefitted(self) -> list[Trial]:
        if len(self._jobs.split.folds) == 1:
            return []
        members = self._candidates.members() if self._candidates else []
        shipped = {trial.number: trial for trial in (*members, *self._front)}.values()
        return [t for t in shipped if t.status == "validated" and t.number not in self._refits]

    def _task(self, job: Job, name: str, finish: Finish, left: float) -> Task:
        def finished(results: list[Result], stop: Stop | None) -> None:
            del self._running[task]
            run = self._log.info.runs[-1]
            run.job_seconds += sum(result.seconds for result in results)
            run.step_seconds += sum(result.step_seconds for result in results)
            for result in results:
                self._status.note_device(result.device)
            finish(results, stop)

        task = Task(replace(job, seconds_left=left), self._jobs.dataset, finished)
        self._running[task] = name
        if (
            self._workers > 1
        ):  # With one, each draw hears every earlier trial, so that a seed gives the same again.
            self._prepare_at = self._budget.elapsed + _HANDOVER_SECONDS
        return task

    def _baseline_task(self) -> Task | None:
        """It keeps to a share of the time, but for its score on the test part and on one fold."""
        if not self._baseline_is_due:
            return None
        self._baseline_is_due, budget = False, self._budget
        seconds = _BASELINE_TIME_SHARE * budget.left * min(self._workers, 2)

        def go_on(results: list[Result]) -> bool:
            spent = sum(result.seconds for result in results)
            return spent < seconds or not self._jobs.baseline_validation(results)

        def finish(results: list[Result], stop: Stop | None) -> None:
            if self._jobs.baseline_validation(results):
                self._jobs.file_baseline(results)
            elif stop:
                self._status.say(f"The baseline has no score: {stop.cause or 'the time ran out'}.")

        job = self._jobs.baseline_job(self._proposer.problem, seconds / budget.pace.guess)
        task = self._task(job, "the baseline", finish, budget.left)
        task.go_on = go_on
        return task

    def _benchmark_task(self) -> Task | None:
        if not self._benchmark:
            return None
        job, self._benchmark = self._jobs.benchmark_job(self._benchmark), None

        def finish(results: list[Result], stop: Stop | None) -> None:
            if stop and stop.kind == "error":
                raise RunError(f"The gate's benchmark could not be trained: {stop.cause}")
            if stop is None:
                self._jobs.file_benchmark(job, results)

        return self._task(job, "the gate's benchmark", finish, self._budget.left)

    def _stage_task(self, trial: Trial) -> Task:
        evidence: list[Evidence] = []
        units = self._budget.stage_work(trial.built, len(trial.stages))
        self._queue.hand_out(trial, units)
        job = self._jobs.stage_job(trial, accepts_partial=not self._front)
        job = replace(job, expected_seconds=units * self._budget.factor(trial))

        def go_on(results: list[Result]) -> bool:
            evidence.append(self._jobs.evidence(results))
            if len(results) == len(self._jobs.split.folds):  # Only the refit is left.
                return self._may_ship(trial, results)
            return not self._lost_race(trial, evidence)

        name = f"trial {trial.number} ({trial.built.short_name})"
        task = self._task(job, name, partial(self._stage_done, trial, job, evidence), self._left())
        task.go_on, task.time = go_on, partial(self._jobs.time, trial)
        return task

    def _may_ship(self, trial: Trial, results: list[Result]) -> bool:
        """Whether a trial with these validation folds could be on the front, or in an ensemble."""
        probabilities = [result.probabilities for result in results]
        if self._candidates and self._candidates.admit(trial, np.concatenate(probabilities)):
            return True
        return not self._fronts.is_beaten(trial, merit(self._jobs.validated(probabilities).validation))

    def _lost_race(self, trial: Trial, evidence: list[Evidence]) -> bool:
        level, one_job = self._jobs.next_stage(trial).level, len(self._jobs.plan(trial)) == 1
        if one_job and trial.is_for_ensembles and self._settings.ensembles:
            return False  # One that loses alone can still be what an ensemble lacks.
        skipped_a_stage = level > len(trial.stages)
        racing = (
            self._fronts.count(level) >= self._settings.gate.cohort
            if skipped_a_stage
            else self._queue.cohort_is_in()
        )
        return racing and self._fronts.lost_race(trial, level, evidence) is not None

    def _stage_done(
        self,
        trial: Trial,
        job: Job,
        evidence: list[Evidence],
        results: list[Result],
        stop: Stop | None,
    ) -> None:
        self._queue.came_back(trial)
        folds = len(self._jobs.split.folds)
        results, refit = results[:folds], results[folds:]
        validated = len(results) == folds and not results[-1].cut_short
        if stop and stop.kind == "out_of_time" and not validated:
            if not self._front:
                self._jobs.file_unfinished(trial, results)
            self._log.put_back(trial)
        elif stop and stop.kind == "over_limit":
            self._proposer.learn_of_limit(trial)
            self._end(trial, "limit", stop.cause)
        elif stop and stop.kind == "error":
            self._failures += 1
            self._end(trial, "error", stop.cause)
        else:
            self._failures = 0
            self._queue.pace_changed()
            if len(evidence) < len(results):
                evidence.append(self._jobs.evidence(results))
            self._jobs.file_stage(trial, job, results, evidence)
            if refit:
                self._jobs.file_refit(trial, refit[0])
            if self._fronts.ran_every_fold(trial):
                seconds = sum(result.seconds for result in (*results, *refit))
                units = self._budget.stage_work(trial.built, len(trial.stages) - 1, refits=bool(refit))
                self._budget.pace.note(trial.built, seconds, units)
                self._fronts.enter(trial)
            self._place(trial)

    def _place(self, trial: Trial) -> None:
        plan, done = self._jobs.plan(trial), len(trial.stages)
        if done and not self._fronts.ran_every_fold(trial):
            why = self._fronts.lost_race(trial, plan[done - 1].level, trial.stages[-1].evidence)
            self._end(trial, "weak", f"it {why or 'fell behind on the first folds'}")
        elif done < len(plan):
            self._queue.add(trial)
        else:
            if done:
                trial.model = KeptModel.after(trial.stages[-1], "validated")
            trial.values = told_values(trial, self._front, self._settings.objectives)
            self._end(trial)
            self._front = front_of([*self._front, trial])

    def _end(self, trial: Trial, cause: Cause | None = None, reason: str | None = None) -> None:
        trial.state = "complete" if cause is None else "failed" if cause == "error" else "pruned"
        trial.cause, trial.reason = cause, reason
        if cause:
            trial.model = None
        self._log.tell(trial)

    def _refit_task(self, networks: bool = True) -> Task | None:
        """The best model first. One whose refit does not fit ships the model of its first fold."""
        budget = self._budget
        left = budget.left + _REFIT_OVERRUN * (budget.seconds or 0)
        if self._stop_by is not None:
            left = min(left, self._stop_by - budget.elapsed)
        for trial in self._unrefitted():
            expected = budget.factor(trial) * budget.refit_work(trial.built)
            if expected <= left and (networks or not trial.built.networks):
                job = replace(self._jobs.refit_job(trial), expected_seconds=expected)
                name = f"the refit of trial {trial.number}"
                task = self._refits[trial.number] = self._task(
                    job, name, partial(self._refit_done, trial), left
                )
                return task
        return None

    def _refit_done(self, trial: Trial, results: list[Result], stop: Stop | None) -> None:
        if stop is None:
            self._jobs.file_refit(trial, results[0])
        elif stop.kind == "error":
            self._status.say(f"Trial {trial.number} was not refitted: {stop.cause}.")
