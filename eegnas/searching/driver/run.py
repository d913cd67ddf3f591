"""One run of a search, from its plan to its tested front."""

from collections.abc import Sequence

from eegnas.data.inspect.summary import inspect_dataset, short_form
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.driver.front_testing import time_and_test_front
from eegnas.searching.driver.open_study import open_study
from eegnas.searching.driver.plan_text import describe_plan
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.latencies import Latencies
from eegnas.searching.observer import Observer
from eegnas.searching.planner import SearchPlanner
from eegnas.searching.propose.proposer import Proposer
from eegnas.searching.propose.samples import possible_samples
from eegnas.searching.stage_jobs import StageJobs
from eegnas.space.architecture import Problem
from eegnas.study.locks import claimed
from eegnas.study.split import SearchSplit
from eegnas.study.store import Store
from eegnas.study.stored_study import StoredStudy
from eegnas.workers.devices import describe_placement
from eegnas.workers.ray.launcher import ray_running


def run_search(request: SearchRequest, store: Store, observers: Sequence[Observer] = ()) -> StoredStudy:
    """Ctrl-C ends the search early, with its finished trials kept, and `interrupted` set on its run."""
    space, dataset, settings = request.space, request.dataset, request.settings
    problem = Problem.of(dataset)
    samples = possible_samples(space, problem)
    benchmark = settings.gate.kind == "benchmark" and settings.gate.reference
    reference = space.named(benchmark, problem) if benchmark else None
    split = SearchSplit.make(dataset, settings, request.outer)
    inspection = inspect_dataset(dataset)

    def say(*lines: str) -> None:
        for observer in observers:
            for line in lines:
                observer.say(line)

    with store.explained(), claimed(store, request.name, space.name) as name:
        if name in store.infos():
            request.check_resumes(StoredStudy(store, name))
        writer, split = open_study(store, name, space, dataset, settings, split, inspection)
        budget = Budget(
            request.trials,
            request.seconds,
            request.began,
            settings.stages,
            split,
            space.file.search.longest_trial,
            samples,
        )
        say(*short_form(inspection), *describe_plan(writer, budget, request.compute))
        run = writer.info.runs[-1]
        try:
            for observer in observers:
                observer.started(writer, dataset)
            with ray_running(request.compute) as placement:
                from eegnas.workers.ray.dispatch import run_tasks

                run.workers, run.devices = placement.workers, str(placement)
                say(describe_placement(placement, request.compute))
                fronts, ready = StageFronts(writer, len(split.folds)), budget.elapsed
                proposer = Proposer(writer, space, problem, fronts, budget.too_slow)
                jobs = StageJobs(writer, dataset, split, Latencies(writer))
                planner = SearchPlanner(jobs, proposer, fronts, budget, reference, observers, run.workers)
                run_tasks(planner, placement)
                run.worker_seconds = run.workers * (budget.elapsed - ready)
                if proposer.exhausted:
                    say("The space has no untried architecture left within the limits and the time.")
        except KeyboardInterrupt:
            run.interrupted = True
            say("Interrupted. Keeping the finished trials.")
        finally:
            for trial in writer.trials:
                if trial.state == "running":
                    writer.put_back(trial)
            run.seconds = budget.elapsed
            writer.save_info()
        time_and_test_front(writer, dataset, split)
        run.seconds = budget.elapsed
        writer.save_info()
        for observer in observers:
            observer.finished(writer, dataset)
        return writer.read()
