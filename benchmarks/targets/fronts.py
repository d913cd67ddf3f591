"""The search's front, against the same search with random draws, and against Hyperband. Needs the `peers` extra."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats import sem

from benchmarks.targets.hyperband import hyperband
from benchmarks.targets.runs import SEEDS, Runs
from benchmarks.targets.suite_tasks import SuiteTask, suite_tasks
from eegnas.runtime.latency import median_ms
from eegnas.study.records import drawn
from eegnas.study.stored_study import StoredStudy

_TASKS, _SECONDS = ("bonn5", "adhd", "ssvep"), 120
_NAMES = ("eegnas", "random", "Hyperband")
_SLOWEST_MS = 10.0
_FLOORS = {"chance": 0.0, "near the top": 0.75}
"""As shares of the way from chance to the best score that any search found. From chance, a hypervolume is mostly
about the fastest model; from near the top, about those that one would use."""

Front = list[dict[str, Any]]


def hypervolume(scores: list[float], latencies: list[float], floor: float, top: float) -> float:
    """In shares of the way from the floor to the top, times decades of latency below `_SLOWEST_MS`."""
    order = np.argsort(latencies)
    heights = np.maximum.accumulate(np.clip((np.array(scores)[order] - floor) / (top - floor), 0, 1))
    edges = np.log10(np.minimum([*np.array(latencies)[order], _SLOWEST_MS], _SLOWEST_MS))
    return float(heights @ np.diff(edges))


def _search(runs: Runs, task: SuiteTask, seed: int, name: str, space: object = "compact") -> StoredStudy:
    return runs.search(
        f"front-{task.name}-{seed}-{name}", *task.flags, "--space", space, "--time", _SECONDS, "--seed", seed
    )


def _front(study: StoredStudy) -> Front:
    return [
        {
            "trained": sum(study.proposed.values()),
            "validation": trial.score,
            "test": trial.final.test.metric.value,
            "graph": study.graph(trial).hex(),
        }
        for trial in study.front
    ]


def _time_together(fronts: dict[str, Front]) -> dict[str, list[float]]:
    times = iter(median_ms([bytes.fromhex(model["graph"]) for front in fronts.values() for model in front]))
    return {name: [next(times) for _ in front] for name, front in fronts.items()}


def compare(
    runs: Runs, task: SuiteTask, seed: int, ours: StoredStudy
) -> Iterator[tuple[str, dict[str, float]]]:
    fronts = {
        "eegnas": _front(ours),
        "random": _front(_search(runs, task, seed, "random", runs.with_random_draws("compact"))),
        "Hyperband": runs.kept(f"front-{task.name}-{seed}-hyperband", partial(hyperband, ours, _SECONDS)),
    }
    latencies = runs.kept(f"front-{task.name}-{seed}-speed", partial(_time_together, fronts))
    chance = 1 / len(ours.info.data.classes)
    for name, front in fronts.items():
        found = {"trained": front[0]["trained"]}
        for part in ("validation", "test"):
            top = max(model[part] for rival in fronts.values() for model in rival)
            for label, share in _FLOORS.items():
                scores, floor = [model[part] for model in front], chance + share * (top - chance)
                found[f"{part} from {label}"] = hypervolume(scores, latencies[name], floor, top)
        yield name, found


def fronts(runs: Runs) -> Iterator[str]:
    found: dict[str, list[dict[str, float]]] = {name: [] for name in _NAMES}
    trained, on_front = Counter[str](), Counter[str | None]()
    for task in suite_tasks(*_TASKS):
        for seed in SEEDS:
            ours = _search(runs, task, seed, "eegnas")
            trained.update(ours.proposed)
            on_front.update(trial.proposed_by for trial in drawn(ours.front))
            for name, figures in compare(runs, task, seed, ours):
                found[name].append(figures)
                yield f"{task.name}, seed {seed}, {name}: " + ", ".join(
                    f"{key} {value:.3g}" for key, value in figures.items()
                )
    for name, rows in found.items():
        yield f"mean, {name}: " + ", ".join(f"{key} {fmean(row[key] for row in rows):.3g}" for key in rows[0])
    for name in _NAMES[1:]:
        for key in found[name][0]:
            leads = np.array([a[key] - b[key] for a, b in zip(found["eegnas"], found[name], strict=True)])
            yield f"eegnas less {name}, {key}: {leads.mean():.2f} ± {sem(leads):.2f}; ahead in {sum(leads > 0)}"
    yield "on the fronts: " + ", ".join(f"{by} {on_front[by]} of {count}" for by, count in trained.items())
