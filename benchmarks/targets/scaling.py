"""Two workers against one, on the same trials, beside two plain training processes against one."""

import multiprocessing
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import numpy as np

from benchmarks.targets.runs import SEEDS, Runs
from eegnas.data.load import load_data
from eegnas.files import write_file
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Fold, Job

# The trials cost the same, whichever the sampler draws.
_SPACE = """
data: bonn:B-D-E
choices: {rate: {min: 0.003, max: 0.03, log: true}}
input: {scale: root}
layers: [difference, conv: {filters: 16, kernel: 32, stride: 16}, log_power: {size: 100%, stride: 50%}, batch_norm,
         conv: {filters: 16, kernel: 1}, global_pool]
recipe: {learning_rate: $rate, epoch_steps: 100, crop: 4s}
stages: [{epochs: 30}]
"""
_TRIALS = 20


def _plain_seconds(_: int) -> float:
    data, executor = load_data("bonn:B-D-E"), Executor(threads=1)
    model = load_space("compact").named("spectrum", Problem.of(data))
    fold = Fold(np.arange(len(data.y)), np.empty(0, int), seed=0)
    list(executor.run(Job(model, [fold], 1), data))
    began = time.monotonic()
    list(executor.run(Job(model, [fold], 60), data))
    return time.monotonic() - began


def _plain_rate(processes: int) -> float:
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        return sum(1 / seconds for seconds in pool.map(_plain_seconds, range(processes)))


def scaling(runs: Runs) -> Iterator[str]:
    write_file(runs.folder / "even.yaml", _SPACE)
    search = "--space", "even.yaml", "--trials", _TRIALS, "--seed", SEEDS[0]
    studies = [runs.search(f"workers-{n}", *search, "--workers", n) for n in (1, 2)]
    one, two = (study.info.runs[-1].seconds for study in studies)
    plain = runs.kept("workers-plain", lambda: _plain_rate(2) / _plain_rate(1))
    each = [median(trial.stages[0].seconds for trial in study.trials) for study in studies]
    yield f"{_TRIALS} trials take {one:.0f} s and {two:.0f} s: {one / two:.2f} times; plain processes {plain:.2f}"
    yield f"  a trial takes {each[0]:.1f} s on the lone worker's two threads, and {each[1]:.1f} s on one of two workers"
