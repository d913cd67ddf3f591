"""Our search against two others, and its model against MiniRocket. Needs the `peers` extra."""

import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from benchmarks.targets.accuracy import PAPER_FOLDS, best_model, three_class_search
from benchmarks.targets.hyperband import hyperband
from benchmarks.targets.runs import SEEDS, Runs
from eegnas.data.load import load_data
from eegnas.evaluation.cross_validation import Experiment
from eegnas.runtime.latency import median_ms, onnx_call, time_calls
from eegnas.space.architecture import Baseline
from eegnas.study.stored_study import StoredStudy, read_study

_NAMES = ("eegnas", "random", "Hyperband")
_SLOWEST_MS = 1.0
_FLOORS = (1 / 3, 0.9)
"""Counted from chance, a hypervolume is mostly about the fastest model; from 90 %, about those that one would use."""


def hypervolume(accuracies: list[float], latencies: list[float], floor: float) -> float:
    """In shares of the accuracy above the floor, times decades of latency below `_SLOWEST_MS`."""
    order = np.argsort(latencies)
    heights = np.maximum.accumulate(np.clip((np.array(accuracies)[order] - floor) / (1 - floor), 0, 1))
    edges = np.log10(np.minimum([*np.array(latencies)[order], _SLOWEST_MS], _SLOWEST_MS))
    return float(heights @ np.diff(edges))


def _front(study: StoredStudy) -> list[dict[str, Any]]:
    return [
        {
            "trained": sum(bool(own.stages) for own in study.trials),
            "validation": trial.validation.balanced_accuracy,
            "test": trial.final.test.balanced_accuracy,
            "graph": study.graph(trial).hex(),
        }
        for trial in study.front
        if trial.final.test
    ]


def _time_together(fronts: dict[str, list[dict[str, Any]]]) -> dict[str, list[float]]:
    times = iter(median_ms([bytes.fromhex(model["graph"]) for front in fronts.values() for model in front]))
    return {name: [next(times) for _ in front] for name, front in fronts.items()}


def _find_front(runs: Runs, name: str, seed: int) -> list[dict[str, Any]]:
    if name == "Hyperband":
        ours = f"peer-eegnas-{seed}"
        return runs.kept(f"peer-hyperband-{seed}", lambda: hyperband(read_study(ours, runs.db(ours)), 300))
    space = "compact" if name == "eegnas" else runs.unguided("compact")
    return _front(runs.search(f"peer-{name}-{seed}", "--space", space, "--time", "5m", "--seed", seed))


def _take_a_core(cores: Any) -> None:
    os.sched_setaffinity(0, {cores.get()})


def searches(runs: Runs) -> Iterator[str]:
    """Each search has one core to itself, and two run at a time."""
    context = multiprocessing.get_context("spawn")
    cores = context.Queue()
    for core in sorted(os.sched_getaffinity(0))[:2]:
        cores.put(core)
    with ProcessPoolExecutor(2, context, _take_a_core, (cores,)) as pool:
        # Ours go first, because Hyperband takes its folds from them.
        found = {
            (name, seed): pool.submit(_find_front, runs, name, seed) for name in _NAMES for seed in SEEDS
        }
    for seed in SEEDS:
        fronts = {name: found[name, seed].result() for name in _NAMES}
        latencies = runs.kept(f"peers-{seed}-speed", partial(_time_together, fronts))
        for name, front in fronts.items():
            volumes = [
                f"{part} from {floor:.0%} {hypervolume([model[part] for model in front], latencies[name], floor):.3f}"
                for part in ("validation", "test")
                for floor in _FLOORS
            ]
            yield f"seed {seed}, {name}: {front[0]['trained']} trained, {len(front)} on the front; {', '.join(volumes)}"


def minirocket(runs: Runs) -> Iterator[str]:
    study = three_class_search(runs)
    found = runs.kept("minirocket", _minirocket_accuracy)
    ours = best_model(runs)["accuracy"]
    found |= runs.kept("minirocket-speed", partial(_minirocket_speed, study.graph(study.front[0])))
    yield (
        f"MiniRocket {100 * found['accuracy']:.2f} % at {found['ms']:.3g} ms; ours {100 * ours:.2f} % at "
        f"{found['our_ms']:.3g} ms, {found['ms'] / found['our_ms']:.0f} times faster"
    )


def _minirocket_accuracy() -> dict[str, float]:
    """With aeon's defaults."""
    from aeon.classification.convolution_based import MiniRocketClassifier

    data = load_data("bonn:B-D-E")
    x, right = np.array(data.x), []
    for repeat in Experiment("", Baseline(baseline="spectral"), data, 0, **PAPER_FOLDS).jobs:
        for fold in (job.folds[0] for job in repeat):
            model = MiniRocketClassifier(random_state=fold.seed, n_jobs=2).fit(
                x[fold.train], data.y[fold.train]
            )
            right += list(model.predict(x[fold.held_out]) == data.y[fold.held_out])
    return {"accuracy": float(np.mean(right))}


def _minirocket_speed(graph: bytes) -> dict[str, float]:
    """Of its transform alone, which favours it."""
    from aeon.transformations.collection.convolution_based import MiniRocket

    x = np.array(load_data("bonn:B-D-E").x)
    transform = MiniRocket(random_state=0, n_jobs=1).fit(x)
    theirs, ours = time_calls([lambda: transform.transform(x[:1]), onnx_call(graph)], 1)
    return {
        "ms": float(np.median(theirs)),
        "our_ms": float(np.median(ours)),
    }
