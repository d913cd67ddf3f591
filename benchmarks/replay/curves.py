"""Records what the card's gate is replayed on: every network of a search, trained through both stages on every fold.

EEGNAS_DATA=DATA python -m benchmarks.replay.curves FOLDER [--minutes 60] [--processes N] [--gpu]

The networks are those that the search's sampler proposes, since they differ less than random ones. Each seed has its
own split, and begins with the paper's winner. A network's file is written as soon as it is trained.
"""

import argparse
import multiprocessing
import time
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache
from itertools import cycle
from pathlib import Path
from queue import Empty, SimpleQueue

import numpy as np

from benchmarks.targets.suite_tasks import one_thread
from eegnas.data.dataset import Dataset
from eegnas.data.load import load_data
from eegnas.searching.budget.time_budget import Budget
from eegnas.searching.driver.timing import against_yardstick, yardstick_ms
from eegnas.searching.gate.stage_fronts import StageFronts
from eegnas.searching.latencies import Latencies
from eegnas.searching.options import SearchOptions
from eegnas.searching.propose.proposer import Proposer
from eegnas.searching.propose.samples import possible_samples
from eegnas.searching.settings import make_settings
from eegnas.searching.stage_jobs import StageJobs
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.study.info import SearchRun
from eegnas.study.records import Trial
from eegnas.study.split import SearchSplit
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Job, Result
from eegnas.workers.placement import local_cores
from tests.searching.simulation import MemoryLog

CARD = "kurdthongmee"
SEEDS = 1, 2
"""The gate is tuned on the first, and reported on the second."""


@cache
def card_data() -> Dataset:
    return load_data(**load_space(CARD).file.data.load_arguments())


@cache
def card_split(seed: int) -> SearchSplit:
    return SearchSplit.make(card_data(), make_settings(load_space(CARD), SearchOptions(seed=seed)), None)


@dataclass(frozen=True)
class Trained:
    stages: list[list[Result]]
    latency_ms: float


@cache
def _executor(gpu: bool) -> Executor:
    return Executor(threads=1, given_gpus=gpu)


def _results(job: Job, gpu: bool) -> list[Result]:
    messages = list(_executor(gpu).run(job, card_data()))
    results = [message for message in messages if isinstance(message, Result)]
    if len(results) < len(job.folds):
        raise RuntimeError(f"{job.model}: {messages[-1]}")
    return results


def train_both_stages(first: Job, usual_ms: float, gpu: bool = False) -> Trained:
    """`first` keeps every fold's weights, and ships the first fold's graph. `usual_ms` is the yardstick's latency."""
    early = _results(first, gpu)
    folds = [
        replace(fold, start=result.checkpoint, keep=False, ship=False)
        for fold, result in zip(first.folds, early, strict=True)
    ]
    late = _results(replace(first, folds=folds, epochs=load_space(CARD).file.stages[-1].epochs), gpu)
    return Trained([early, late], against_yardstick(usual_ms)(early[0].onnx))


class _Search:
    """The card's sampler, which hears each network's first stage as it does in a search."""

    def __init__(self, seed: int) -> None:
        space, problem, split = load_space(CARD), Problem.of(card_data()), card_split(seed)
        self.seed, search = seed, space.file.search
        log = MemoryLog(settings := make_settings(space, SearchOptions(seed=seed)))
        log.info.data.classes, log.info.runs = card_data().classes, [SearchRun(started=datetime.now())]
        samples = possible_samples(space, problem)
        self._budget = Budget(None, search.time, 0, settings.stages, split, search.longest_trial, samples)
        latencies, self._fronts = Latencies([], settings, float), StageFronts(log, len(split.folds))
        self._jobs = StageJobs(log, card_data(), split, latencies)
        self._proposer = Proposer(log, space, problem, self._fronts, self._budget, latencies)
        self._winner: Trial | None = Trial(number=10**6, architecture=space.named("winner", problem))

    def next_job(self) -> tuple[Trial, Job]:
        trial, self._winner = self._winner or self._proposer.propose(self._budget.longest_allowed()), None
        assert trial
        return trial, replace(self._jobs.stage_job(trial, accepts_partial=True), measure=False)

    def store(self, folder: Path, trial: Trial, job: Job, trained: Trained) -> None:
        early = trained.stages[0]
        if trial.parameters:
            trial.search_latency_ms = trained.latency_ms
            self._jobs.file_stage(trial, job, early, [self._jobs.evidence(early)])
            self._fronts.enter(trial)
            self._budget.pace.note(
                trial.built, trial.stages[0].seconds, self._budget.stage_work(trial.built, 0)
            )
        np.savez_compressed(
            folder / f"{self.seed}-{f'{trial.number:03}' if trial.parameters else 'winner'}.npz",
            trial=Trial(
                **trial.model_dump(include={"number", "architecture", "parameters"})
            ).model_dump_json(),
            latency_ms=trained.latency_ms,
            rows=self._jobs.split.validation(),
            probabilities=[np.concatenate([r.probabilities for r in stage]) for stage in trained.stages],
        )


def train_winner(seed: int) -> Trained:
    """As a trial of the search with that seed would be trained."""
    return train_both_stages(_Search(seed).next_job()[1], yardstick_ms())


def record(folder: Path, minutes: float, processes: int, gpu: bool) -> None:
    deadline, usual_ms = time.monotonic() + 60 * minutes, yardstick_ms()
    folder.mkdir(parents=True, exist_ok=True)
    searches = cycle([_Search(seed) for seed in SEEDS])
    done: SimpleQueue[tuple[_Search, Trial, Job, Trained | BaseException]] = SimpleQueue()
    with multiprocessing.get_context("spawn").Pool(processes, one_thread) as pool:

        def begin(search: _Search) -> None:
            trial, job = search.next_job()

            def ended(outcome: Trained | BaseException) -> None:
                done.put((search, trial, job, outcome))

            pool.apply_async(train_both_stages, (job, usual_ms, gpu), {}, ended, ended)

        for _ in range(processes):
            begin(next(searches))
        while (left := deadline - time.monotonic()) > 0:
            try:
                search, trial, job, outcome = done.get(timeout=left)
            except Empty:
                break
            if isinstance(outcome, Trained):
                search.store(folder, trial, job, outcome)
            else:
                print(f"Left out: {outcome}", flush=True)
            begin(next(searches))
    print(f"{len(list(folder.glob('*.npz')))} networks are in {folder}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--processes", type=int, default=local_cores())
    parser.add_argument("--gpu", action="store_true")
    record(**vars(parser.parse_args()))
