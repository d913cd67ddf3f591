"""Out-of-fold predictions of every architecture of the pool on every task of the suite. Each is fitted once."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.replay.pool import pool
from benchmarks.targets.suite_tasks import SuiteTask, one_thread, suite_tasks
from eegnas.data.dataset import Dataset
from eegnas.data.splitting import splits
from eegnas.models.fitted import Fold
from eegnas.runtime.latency import median_ms
from eegnas.searching.propose.encoding import Point
from eegnas.space.architecture import Architecture
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import load_space
from eegnas.workers.executor import Executor
from eegnas.workers.jobs import Job, Result
from eegnas.workers.placement import local_cores

SEED, FOLDS = 1, 5
"""The reported figures have other seeds."""


@dataclass(frozen=True, eq=False)
class Entry:
    name: str
    family: str
    probabilities: np.ndarray
    seconds: float
    latency_ms: float
    params: int


@dataclass(frozen=True, eq=False)
class Table:
    task: str
    y: np.ndarray
    groups: np.ndarray
    entries: dict[str, Entry]
    """An architecture that is impossible on the task is left out."""


def folds_of(data: Dataset) -> list[tuple[np.ndarray, np.ndarray]]:
    return splits.folds(data, np.arange(len(data.y)), FOLDS, seed=SEED, split="grouped")


def architecture_of(name: str, data: Dataset) -> Architecture:
    found = load_space("compact").draw(Point().given(pool()[name]), Problem.of(data))
    found.check()
    return found


@cache
def _executor() -> Executor:
    return Executor(threads=1)


def _fit(task: SuiteTask, name: str, path: Path) -> None:
    data = task.load()
    try:
        model = architecture_of(name, data)
    except Impossible:
        np.savez(path)
        return
    folds = [Fold(*rows, seed=k, ship=k == 0, watch=False) for k, rows in enumerate(folds_of(data))]
    results = list(_executor().run(Job(model, folds, load_space("compact").file.stages[-1].epochs), data))
    probabilities = np.empty((len(data.y), len(data.classes)), np.float32)
    for fold, result in zip(folds, results, strict=False):
        if not isinstance(result, Result):
            raise RuntimeError(f"{name} on {task.name}: {result}")
        probabilities[fold.held_out] = result.probabilities
    np.savez(
        unfinished := path.with_name(f"unfinished {path.name}"),
        family=model.family,
        probabilities=probabilities,
        seconds=sum(result.seconds for result in results),
        latency_ms=median_ms([results[0].onnx], 0.02)[0],
        params=model.params,
    )
    unfinished.rename(path)


def tables(folder: Path) -> list[Table]:
    """What the folder lacks is fitted first."""
    tasks, names = suite_tasks(), list(pool())
    paths = {(task.name, name): folder / f"{task.name} {name}.npz" for name in names for task in tasks}
    missing = [
        (task, name, path)
        for name in names
        for task in tasks
        if not (path := paths[task.name, name]).exists()
    ]
    if missing:
        print(f"Fitting {len(missing)} models.", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        with ProcessPoolExecutor(
            local_cores(), multiprocessing.get_context("spawn"), one_thread
        ) as processes:
            list(processes.map(_fit, *zip(*missing, strict=True)))
    return [_read(task, {name: paths[task.name, name] for name in names}) for task in tasks]


def _read(task: SuiteTask, paths: dict[str, Path]) -> Table:
    data, entries = task.load(), {}
    for name, path in paths.items():
        if stored := dict(np.load(path)):
            entries[name] = Entry(
                name, **{key: value if value.ndim else value.item() for key, value in stored.items()}
            )
    return Table(task.name, data.y, data.groups, entries)
