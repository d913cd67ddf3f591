"""The default search on every task of the suite: nested in five folds, with two minutes for each."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.targets.runs import SEEDS, Runs
from benchmarks.targets.suite_tasks import SuiteTask, suite_tasks
from eegnas.metrics.metric import balanced_accuracy
from eegnas.study.stored_study import StoredStudy, read_study

_FOLDS, _SMALL = 5, 10_000


def nested_search(runs: Runs, task: SuiteTask) -> tuple[Any, list[StoredStudy]]:
    """The pooled result and each outer fold's study. Those keep every complete trial's validation predictions."""
    name = f"suite-{task.name}"
    flags = "--nested", _FOLDS, "--time", "2m", "--seed", SEEDS[0], "--name", name, "--db", runs.db(name)
    pooled = runs.kept(name, lambda: runs.eegnas("search", *task.flags, *flags))["nested"]
    return pooled, [read_study(f"{name}.fold{k + 1}", runs.db(name)) for k in range(_FOLDS)]


def _small_models(studies: list[StoredStudy]) -> float:
    """The pooled score of each fold's best front model within the size, or else of its smallest."""
    chosen = (min(study.front, key=lambda trial: max(trial.built.params, _SMALL)) for study in studies)
    parts = [study.predictions(trial, "test") for study, trial in zip(studies, chosen, strict=True)]
    _, y, probabilities = map(np.concatenate, zip(*parts, strict=True))
    return balanced_accuracy(y, probabilities)


def suite(runs: Runs) -> Iterator[str]:
    rows = []
    for task in suite_tasks():
        pooled, studies = nested_search(runs, task)
        rows.append(
            (pooled["balanced_accuracy"], _small_models(studies), pooled["baseline"]["balanced_accuracy"])
        )
        low, high = pooled["interval"]
        yield (
            f"{task.name}: {100 * rows[-1][0]:.1f} [{100 * low:.1f}, {100 * high:.1f}], {pooled['params']:,} "
            f"parameters, {pooled['latency_ms']:.2g} ms; small {100 * rows[-1][1]:.1f}; "
            f"baseline {100 * rows[-1][2]:.1f}; chosen: "
            + ", ".join(fold["family"] for fold in pooled["folds"])
        )
    yield "mean: {:.1f}; small {:.1f}; baseline {:.1f}".format(
        *(100 * fmean(own) for own in zip(*rows, strict=True))
    )
