"""One run of a search, from its plan to its tested front."""

from functools import partial

from eegnas.data.inspect.summary import inspect_dataset, short_form
from eegnas.progress import Progress
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.driver.best_model import assess_best_model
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
from eegnas.study.locks import claimed
from eegnas.study.records import Trial
from eegnas.study.store import Store
from eegnas.study.stored_study import StoredStudy
from eegnas.study.writer import StudyWriter
from eegnas.units import counted
from eegnas.workers.interrupts import Interrupts
from eegnas.workers.start import start_workers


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
    with store.explained(), claimed(store, request.name, request.space.name) as name:
        if stored := StoredStudy(store, name) if name in store.infos() else None:
            request.check_resumes(stored)
        request, electrodes = on_fewer_electrodes(request, stored.info if stored else None)
        inspection = inspect_dataset(request.dataset)
        writer, budget = open_study(store, name, request, inspection, electrodes)
        writer.before_ending = partial(hooks.ending, writer)
        run, expected = writer.info.runs[-1], request.compute.expected_workers
        inspection.warnings = writer.info.inspection["warnings"]
        for line in (
            *short_form(inspection),
            *describe_plan(writer.info, writer.trials, budget, expected),
        ):
            progress.say(line)
        with Interrupts() as interrupts:
            try:
                hooks.started(writer)
                _train(request, writer, budget, progress, interrupts)
            finally:
                for trial in writer.trials:
                    if trial.state == "running":
                        writer.put_back(trial)
                run.seconds, run.interrupted = budget.elapsed, interrupts.asked
                writer.save_info()
            time_and_test_front(writer, request.dataset, budget.split)
            choose_and_test_detectors(writer, request.dataset, budget.split)
            assess_best_model(
                writer, request.dataset, budget.split, 0 if interrupts.asked else budget.explanation_seconds
            )
            run.seconds, run.interrupted = budget.elapsed, interrupts.asked
            writer.save_info()
            hooks.finished(writer)
        return writer.read()


def _train(
    request: SearchRequest, writer: StudyWriter, budget: Budget, progress: Progress, interrupts: Interrupts
) -> None:
    space, settings, run = request.space, request.settings, writer.info.runs[-1]
    problem, gate = Problem.of(request.dataset), settings.gate
    benchmark = space.named(gate.reference, problem) if gate.kind == "benchmark" and gate.reference else None
    latencies = Latencies(writer.trials, settings, against_yardstick(writer.info.yardstick_ms))
    fronts = StageFronts(writer, len(budget.split.folds))
    jobs = StageJobs(writer, request.dataset, budget.split, latencies)
    proposer = Proposer(writer, space, problem, fronts, budget, latencies)
    with start_workers(request.compute) as workers:
        interrupts.listen()
        run.workers, run.devices, ready = workers.count, workers.devices, budget.elapsed
        progress.say(f"Running on {workers.devices}. {workers.remark}".strip())
        planner = SearchPlanner(
            jobs,
            proposer,
            fronts,
            budget,
            StatusLine(writer, budget, progress, workers.count),
            workers.count,
            benchmark,
            lambda: interrupts.asked,
        )
        workers.run(planner)
        run.worker_seconds = workers.count * (budget.elapsed - ready)
    if settings.ensembles:
        Ensembler(jobs).add_to_the_front()
    if planner.used_up_the_space:
        progress.say("The space has no untried architecture left within the limits.")
    if proposer.cheapened:
        progress.say(
            f"To fit the time, a cheaper architecture was drawn for {counted(proposer.cheapened, 'trial')}."
        )
