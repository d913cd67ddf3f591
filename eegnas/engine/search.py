"""One run of a search, from its plan to its tested front."""

import random
from collections.abc import Sequence
from statistics import median

import numpy as np

from eegnas.data.inspection import inspect_dataset, short_form
from eegnas.engine.budget import Budget
from eegnas.engine.devices import describe_placement
from eegnas.engine.draws import at_random
from eegnas.engine.finals import finish_front
from eegnas.engine.launcher import Compute, local_cores, ray_running
from eegnas.engine.observer import Observer
from eegnas.engine.parts import Parts
from eegnas.engine.planner import SearchPlanner
from eegnas.engine.proposals import Proposer
from eegnas.engine.request import SearchRequest
from eegnas.engine.setup import open_study
from eegnas.engine.standings import Standings
from eegnas.engine.tasks import Bench
from eegnas.engine.timing import Latencies
from eegnas.errors import InputError
from eegnas.space.architecture import Architecture, Problem
from eegnas.space.layers import Impossible
from eegnas.space.space import Space
from eegnas.study.ledger import Ledger
from eegnas.study.locks import claimed
from eegnas.study.store import Store
from eegnas.study.study import Study
from eegnas.units import counted, format_seconds

_USUAL_SURVIVORS = 0.25
_START_SECONDS = 15


def run_search(request: SearchRequest, store: Store, observers: Sequence[Observer] = ()) -> Study:
    """Ctrl-C ends the search early, with its finished trials kept, and `interrupted` set on its run."""
    space, dataset, settings = request.space, request.dataset, request.settings
    problem = Problem.of(dataset)
    samples = possible_samples(space, problem)
    benchmark = settings.gate.kind == "benchmark" and settings.gate.reference
    reference = space.named(benchmark, problem) if benchmark else None
    parts = Parts.make(dataset, settings, request.outer)
    inspection = inspect_dataset(dataset)

    def say(*lines: str) -> None:
        for observer in observers:
            for line in lines:
                observer.say(line)

    with store.explained(), claimed(store, request.name, space.name) as name:
        if name in store.infos():
            request.check_resumes(Study(store, name))
        ledger, parts = open_study(store, name, space, dataset, settings, parts, inspection)
        budget = Budget(
            request.trials,
            request.seconds,
            request.began,
            settings.stages,
            parts,
            space.file.search.longest_trial,
            samples,
        )
        say(*short_form(inspection), *_plan(ledger, budget, request.compute))
        run = ledger.info.runs[-1]
        try:
            for observer in observers:
                observer.started(ledger, dataset)
            with ray_running(request.compute) as placement:
                from eegnas.engine.tuning import run_tasks

                run.workers, run.devices = placement.workers, str(placement)
                say(describe_placement(placement, request.compute))
                standings, ready = Standings(ledger, len(parts.folds)), budget.elapsed
                proposer = Proposer(ledger, space, problem, standings, budget.too_slow)
                bench = Bench(ledger, dataset, parts, Latencies(ledger))
                planner = SearchPlanner(bench, proposer, standings, budget, reference, observers, run.workers)
                run_tasks(planner, placement)
                run.worker_seconds = run.workers * (budget.elapsed - ready)
                if proposer.exhausted:
                    say("The space has no untried architecture left within the limits and the time.")
        except KeyboardInterrupt:
            run.interrupted = True
            say("Interrupted. Keeping the finished trials.")
        finally:
            for trial in ledger.trials:
                if trial.state == "running":
                    ledger.put_back(trial)
            run.seconds = budget.elapsed
            ledger.save_info()
        finish_front(ledger, dataset, parts)
        run.seconds = budget.elapsed
        ledger.save_info()
        for observer in observers:
            observer.finished(ledger, dataset)
        return ledger.read()


def possible_samples(space: Space, problem: Problem) -> list[Architecture]:
    """Some architectures of the space, to estimate the time from and to refuse a hopeless search at once."""
    rng, found, why = random.Random(0), [], ""
    for _ in range(1000):
        try:
            architecture = space.draw(at_random(rng, {}), problem)
            architecture.check()
            found.append(architecture)
        except Impossible as error:
            why = str(error)
        if len(found) == 30:
            break
    if not found:
        raise InputError(
            f"No architecture of {space.name} fits examples of {problem.samples:,} samples. In one, {why}. "
            "Change the space, or give a longer --window."
        )
    return found


def _plan(ledger: Ledger, budget: Budget, compute: Compute) -> list[str]:
    info, settings, samples = ledger.info, ledger.info.settings, budget.samples
    sizes = {name: f"{part.examples:,} ({part.groups:,} groups)" for name, part in info.parts.items()}
    parts = f"train {sizes['train']}, validation {sizes['validation']}"
    if len(budget.parts.folds) > 1:  # Then the two overlap, and would seem to add up to more than there is.
        parts = f"validation {sizes['validation']} over {len(budget.parts.folds)} folds"
    folds = [min(stage.folds, len(budget.parts.folds)) for stage in settings.stages]
    stages = ", then ".join(
        counted(stage.epochs, "epoch") + f" on {count} folds" * (count > 1) + " afresh" * stage.fresh
        for stage, count in zip(settings.stages, folds, strict=True)
    )
    gated = len(folds) > 1 and settings.gate.kind != "none"
    time = f"at most {format_seconds(budget.seconds)}" if budget.seconds else ""
    if budget.trials:
        first = median(budget.stage_work(a, 0) for a in samples)
        each = first + (_USUAL_SURVIVORS if gated else 1) * median(budget.work_left(a, 1) for a in samples)
        to_go = max(0, budget.trials - len(ledger.trials))
        expected = _START_SECONDS + each * to_go / (compute.workers or local_cores())
        if expected < (budget.seconds or np.inf):
            guess = f" if {_USUAL_SURVIVORS:.0%} of the trials pass the gate" * gated
            time = ", and ".join(filter(None, [f"roughly {format_seconds(expected)}{guess}", time]))
    return [
        f"Split: {info.split}. Examples: {parts}, test {sizes['test']}.",
        f'Study "{info.name}"{f", resumed after {len(ledger.trials)} trials" if ledger.trials else ""}: '
        f"{f'{budget.trials} trials' if budget.trials else 'trials'} from {info.space}; {stages}"
        f"{f', through the {settings.gate.kind} gate' * gated}.",
        f"Time: {time}.",
    ]
