"""One run of a search, from its plan to its tested front."""

from contextlib import ExitStack, suppress
from functools import partial

from eegnas.data.inspect.summary import Inspection, inspect_dataset, short_form
from eegnas.errors import InputError
from eegnas.progress import Progress
from eegnas.searching.advice.advisor import advise
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.driver.best_model import assess_best_model
from eegnas.searching.driver.calibration import assess_calibration
from eegnas.searching.driver.fewer_electrodes import on_fewer_electrodes
from eegnas.searching.driver.front_events import choose_and_test_detectors
from eegnas.searching.driver.front_testing import time_and_test_front
from eegnas.searching.driver.open_study import open_study
from eegnas.searching.driver.plan_text import describe_plan
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.driver.timing import against_yardstick
from eegnas.searching.ensembles import Ensembler
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.latencies import Latencies
from eegnas.searching.planner import SearchPlanner
from eegnas.searching.propose.proposer import Proposer
from eegnas.searching.stage_jobs import StageJobs
from eegnas.searching.status import StatusLine
from eegnas.space.problem import Problem
from eegnas.study.records import Trial
from eegnas.study.storage.locks import Claim, claimed
from eegnas.study.storage.store import Store
from eegnas.study.storage.writer import StudyWriter
from eegnas.study.stored_study import StoredStudy
from eegnas.units import counted
from eegnas.workers.in_process import InProcess
from eegnas.workers.interface import Task, Workers
from eegnas.workers.interrupts import Interrupts
from eegnas.workers.start import start_workers

_SECONDS_BEFORE_RAY = 5


class StudyHooks:
    """How the dashboard's extras hear of a search, without the search knowing them."""

    def started(self, writer: StudyWriter) -> None:
        """The study exists, and no trial of this run has begun."""

    def ending(self, writer: StudyWriter, trial: Trial) -> None:
        """The trial holds its last state, and is about to be frozen by Optuna."""

    def finished(self, writer: StudyWriter) -> None:
        """The front has been timed and tested."""


def run_search(request: SearchRequest, store: Store, progress: Progress, hooks: StudyHooks) -> StoredStudy:
    """Ctrl-C and SIGTERM end the search early, with a tested front and `interrupted` set on its run."""
    with Driver(store, progress, hooks) as driver, claimed(store, request.name, request.space.name) as claim:
        return driver.search(request, claim)


def _first_trial_is_quick(request: SearchRequest, budget: Budget) -> bool:
    """Ray takes several seconds to start. A search that begins with a quick pipeline has a model before that."""
    for name in request.space.file.search.start_with[:1]:
        with suppress(InputError):
            first = request.space.named(name, Problem.of(request.dataset))
            return budget.pace.of(first) * budget.work_left(first) <= _SECONDS_BEFORE_RAY
    return False


class _FirstTaskAlone:
    def __init__(self, planner: SearchPlanner) -> None:
        self._planner, self.tick = planner, planner.tick

    def next_task(self, networks: bool = True) -> Task | None:
        return self._planner.first_task()


class Driver(ExitStack):
    """Runs searches one after the other. It starts the workers once, and describes the data once."""

    def __init__(self, store: Store, progress: Progress, hooks: StudyHooks) -> None:
        super().__init__()
        self.store, self.progress, self._hooks = store, progress, hooks
        self.interrupts = self.enter_context(Interrupts())
        self.enter_context(store.explained())
        self._running = self.enter_context(ExitStack())
        self._workers: Workers | None = None
        self._inspections: dict[str, Inspection] = {}
        self._said: set[str] = set()

    def search(self, request: SearchRequest, claim: Claim, last: bool = True) -> StoredStudy:
        """The workers end with the training of the `last` search."""
        store = self.store
        if stored := StoredStudy(store, claim.name) if claim.name in store.infos() else None:
            request.check_resumes(stored)
        request, electrodes = on_fewer_electrodes(request, stored.info if stored else None)
        dataset = request.dataset
        if dataset.fingerprint not in self._inspections:
            self._inspections[dataset.fingerprint] = inspect_dataset(dataset)
        inspection = self._inspections[dataset.fingerprint]
        writer, budget = open_study(store, claim, request, inspection, electrodes)
        writer.before_ending = partial(self._hooks.ending, writer)
        warnings = list(dict.fromkeys([*writer.info.data.warnings, *writer.info.inspection["warnings"]]))
        self._say_once(*short_form(inspection.model_copy(update={"warnings": warnings})))
        for line in describe_plan(writer.info, writer.trials, budget, request.compute.expected_workers):
            self.progress.say(line)
        self.interrupts.listen()
        with writer.explained():
            try:
                self._hooks.started(writer)
                self._train(request, writer, budget, last)
            finally:
                self._note_the_run(writer, budget)
                for trial in writer.trials:
                    if trial.state == "running":
                        writer.put_back(trial)
            time_and_test_front(writer, dataset, budget.split)
            choose_and_test_detectors(writer, dataset, budget.split)
            assess_calibration(writer, dataset, budget.split)
            seconds_to_explain = 0 if self.interrupts.asked else budget.explanation_seconds
            assess_best_model(writer, dataset, budget.split, seconds_to_explain)
            self._note_the_run(writer, budget)
            self._hooks.finished(writer)
            return writer.read()

    def _say_once(self, *lines: str) -> None:
        for line in lines:
            if line not in self._said:
                self.progress.say(line)
        self._said.update(lines)

    def _note_the_run(self, writer: StudyWriter, budget: Budget) -> None:
        run = writer.info.runs[-1]
        run.seconds, run.interrupted = budget.elapsed, self.interrupts.asked
        writer.save_info()

    def _train(self, request: SearchRequest, writer: StudyWriter, budget: Budget, last: bool) -> None:
        space, settings, run = request.space, request.settings, writer.info.runs[-1]
        problem, gate = Problem.of(request.dataset), settings.gate
        benchmark = (
            space.named(gate.reference, problem) if gate.kind == "benchmark" and gate.reference else None
        )
        latencies = Latencies(writer.trials, settings, against_yardstick(writer.info.yardstick_ms))
        fronts = StageFronts(writer, len(budget.split.folds))
        jobs = StageJobs(writer, request.dataset, budget.split, latencies)
        proposer = Proposer(writer, space, problem, fronts, budget, latencies)

        def planner_for(workers: int) -> SearchPlanner:
            status = StatusLine(writer, budget, self.progress, workers)
            return SearchPlanner(
                jobs, proposer, fronts, budget, status, workers, benchmark, lambda: self.interrupts.asked
            )

        if not self._workers and request.compute.workers != 0 and _first_trial_is_quick(request, budget):
            InProcess().run(_FirstTaskAlone(planner_for(1)))
        workers = self._workers = self._workers or self._running.enter_context(start_workers(request.compute))
        run.workers, run.devices, ready = workers.count, workers.devices, budget.elapsed
        self._say_once(f"Running on {workers.devices}. {workers.remark}".strip())
        planner, run.job_seconds = planner_for(workers.count), 0
        workers.run(planner)
        run.worker_seconds = workers.count * (budget.elapsed - ready)
        if last:
            self._running.close()
        if settings.ensembles:
            Ensembler(jobs).add_to_the_front()
        if not (request.outer or self.interrupts.asked):
            run.advice = advise(jobs, budget)
        if planner.used_up_the_space:
            self.progress.say("The space has no untried architecture left within the limits.")
        if proposer.cheapened:
            self.progress.say(
                f"To fit the time, a cheaper architecture was drawn for {counted(proposer.cheapened, 'trial')}."
            )
